// The commands that a user may want after a session.
import { SUMMARY } from "../../core/answers/outputs.ts";
import type { GivenValue, OutcomeEvent } from "../../core/events.ts";
import { jobName } from "../../core/record.ts";
import type { ResultType } from "../../core/result.ts";
import { shellQuote } from "../../system/text.ts";
import { sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";

type NextStep = { label: string; command: string };

const GAP = "    ";
const INDENT = "  ";

/** After the other results, going on would meet the same wall, or the fix has named the command already. */
const WORTH_GOING_ON: ResultType[] = [
  "partial",
  "failure",
  "check_failed",
  "conflict",
  "no_verdict",
  "timeout",
  "cancelled",
];

const LANDING_LABELS: Partial<Record<ResultType, string>> = {
  success: "Land them",
  conflict: "Land them, once that is settled",
};

function asFlag({ name, value }: GivenValue): string {
  return `--var ${value === undefined ? `${name}=…` : shellQuote(`${name}=${value}`)}`;
}

function planSteps({ status, program_path, display }: OutcomeEvent): NextStep[] {
  const command = [`cf apply -f ${shellQuote(program_path ?? "")} --plan`, ...display?.given?.map(asFlag) ?? []].join(
    " ",
  );
  return status === "success" ? [{ label: "Carry it out", command }] : [];
}

/** `id` is empty where the commands' default, the latest session, is this one. */
function applySteps({ result, reason, landing, changes, attempts, display }: OutcomeEvent, id: string): NextStep[] {
  const steps: NextStep[] = [];
  const add = (label: string, ...words: string[]): void => {
    steps.push({ label, command: ["cf", ...words].filter(Boolean).join(" ") });
  };
  const mayGoOn = WORTH_GOING_ON.includes(result) && reason !== "sandbox_blocked" && attempts > 0;
  if (result === "already_done") steps.push({ label: "To start the agent anyway, add", command: "--reset" });
  // The other values are stored with the session.
  const secrets = display?.given?.filter(({ isSensitive }) => isSensitive) ?? [];
  if (mayGoOn) add("Go on", "continue", id && `--session ${id}`, ...secrets.map(asFlag));
  const hasPatch = changes.not_compared === null && changes.files.length + changes.unreported.length > 0;
  const unreported = changes.files.length === 0 || display?.hasHiddenTampering ? "--unreported" : "";
  if (hasPatch) add("See the changes", "diff", id, unreported);
  const mayBeAnothers = unreported !== "" && changes.overlapped.length > 0;
  const toUndo = [...changes.files, ...unreported ? changes.unreported : []].filter(({ path }) =>
    !display?.onlyCopies?.includes(path)
  );
  const canUndo = !toUndo.some(({ irreversible }) => irreversible);
  if (landing === "held") {
    add(LANDING_LABELS[changes.in_the_way ? "conflict" : result] ?? "Land them anyway", "land", id);
  } else if (!canUndo) return steps;
  else if (landing === "landed") add("Take them back", "undo", id);
  else if (hasPatch && toUndo.length > 0 && !mayBeAnothers) add("Take them back", "undo", id, unreported);
  return steps;
}

function answerSteps(event: OutcomeEvent): NextStep[] {
  const { status, read_only, outputs, program_path, program_id, item } = event;
  if (status !== "success") return [];
  const command = `cf output ${shellQuote(jobName({ program_id: program_path ?? program_id, item }))}`;
  return [
    ...read_only ? [{ label: "The answer", command: `${command} ${SUMMARY}` }] : [],
    ...outputs ? [{ label: "The outputs", command }] : [],
  ];
}

/** Nothing goes on from a trial's run, and the commands would take the latest apply instead. */
function stepsByKind(event: OutcomeEvent, id: string): NextStep[] {
  if (event.kind === "trial") return [];
  return [...event.kind === "plan" ? planSteps(event) : applySteps(event, id), ...answerSteps(event)];
}

/** `isOneOfSeveral` says that other sessions of the same command may end later. */
export function nextStepLines(event: OutcomeEvent, isOneOfSeveral: boolean, columns: number, style: Style): string[] {
  const shortId = event.session_id.split("-").at(-1)!;
  const mayNotBeLatest = isOneOfSeveral || event.changes.overlapped.length > 0;
  const details = { label: "Details", command: `cf show ${shortId}` };
  const steps = [...stepsByKind(event, mayNotBeLatest ? shortId : ""), details];

  const rows: string[][] = [];
  let width = Infinity;
  for (const { label, command } of steps) {
    const length = `${label}: ${command}`.length;
    const fits = rows.length > 0 && width + GAP.length + length <= columns;
    if (!fits) rows.push([]);
    width = fits ? width + GAP.length + length : INDENT.length + length;
    rows.at(-1)!.push(`${style.paint("dim", `${label}:`)} ${sanitizeName(command)}`);
  }
  return rows.map((row) => INDENT + row.join(GAP));
}
