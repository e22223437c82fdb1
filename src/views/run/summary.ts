// The lines that end a job.
import type { NoSessionEvent, OutcomeEvent } from "../../core/events.ts";
import type { ResultType } from "../../core/result.ts";
import { describeGain } from "../../core/rounds.ts";
import { formatDuration } from "../../input/duration.ts";
import { clip, shellQuote } from "../../system/text.ts";
import { changeLines, changeWarnings, gitChangeLines } from "../changes.ts";
import { describeUsage, resultName } from "../format.ts";
import { indented, oneLine, sanitizeName } from "../terminal/sanitize.ts";
import type { Color, Style } from "../terminal/style.ts";

const LONGEST_ERROR = 1000;
const LONGEST_MESSAGE = 400;
const MOST_FILES = 20;

/** Lines up a text with the one behind the sign in the line above. */
const UNDER_SIGN = "   ";

function failureMark(result: ResultType): { sign: string; color: Color } {
  switch (result) {
    case "partial":
      return { sign: "🟡", color: "yellow" };
    case "cancelled":
      return { sign: "🛑", color: "yellow" };
    case "over_budget":
      return { sign: "💸", color: "yellow" };
    case "timeout":
      return { sign: "⌛", color: "yellow" };
    default:
      return { sign: "❌", color: "red" };
  }
}

function failureHeading({ result, reason }: OutcomeEvent): string {
  if (result === "cancelled") return "";
  return reason ? `${resultName(result)} (${sanitizeName(reason)}): ` : `${resultName(result)}: `;
}

/** What went wrong and what to do. These go to stderr. */
export function failureLines(event: OutcomeEvent, style: Style): string[] {
  const { sign, color } = failureMark(event.result);
  const error = clip(event.error ?? "", LONGEST_ERROR);
  const [firstLine = "", ...otherLines] = indented(error, UNDER_SIGN);
  const headline = `${sign} ${failureHeading(event)}${firstLine.trimStart()}`;
  const fixLines = event.fix ? indented(event.fix, UNDER_SIGN) : [];
  return [style.paint(color, headline), ...otherLines, ...fixLines];
}

function savedPlanLines({ summary, folder, program_path }: OutcomeEvent, style: Style): string[] {
  const planFile = style.path(`${folder}/plan.md`);
  const program = sanitizeName(shellQuote(program_path ?? ""));
  return [
    ...indented(summary ?? "", "  "),
    style.paint("green", `✅ The plan is saved, and you may edit it: ${planFile}`),
    `${UNDER_SIGN}Carry it out with: cf apply -f ${program} --plan`,
  ];
}

export function successLines(event: OutcomeEvent, style: Style, { withSummary }: { withSummary: boolean }): string[] {
  if (event.kind === "plan") return savedPlanLines(event, style);
  const gain = describeGain(event.rounds ?? []);
  if (gain !== undefined) return [style.paint("green", `✅ ${gain}`)];
  const { summary, agent_message: message } = event;
  const lines: string[] = [];
  if (withSummary && summary && message && summary !== message) lines.push(`💬 ${oneLine(summary, LONGEST_MESSAGE)}`);
  const headline = oneLine(message ?? summary ?? "success", LONGEST_MESSAGE);
  lines.push(style.paint("green", `✅ ${headline}`));
  return lines;
}

function landingLines({ landing, session_id, status, copy }: OutcomeEvent, style: Style): string[] {
  if (landing === "landed") return [style.paint("green", "landed in the project")];
  if (landing !== "held") return [];
  const lines = [
    "held: the project has none of these changes",
    `  see them: cf diff ${session_id}`,
    `  land them${status === "success" ? "" : " anyway"}: cf land ${session_id}`,
    `  go on with them: cf continue --session ${session_id}`,
  ];
  if (copy) lines.push(`  no patch can hold all of them, so the copy is kept: ${copy}`);
  return lines.map((line) => style.paint("yellow", sanitizeName(line)));
}

export function totalLines(event: OutcomeEvent, style: Style, { verbose }: { verbose: boolean }): string[] {
  const total = style.paint("dim", `total | ${formatDuration(event.duration_ms ?? 0)} | ${describeUsage(event)}`);
  const { changes } = event;
  const expectsNoChanges = event.kind === "plan" || event.attempts === 0;
  const changedNothing = changes.files.length === 0 && changes.unreported.length === 0 && !changes.git &&
    !event.landing;
  if (expectsNoChanges && changedNothing) return [total];
  const mostFiles = verbose ? Infinity : MOST_FILES;
  return [
    total,
    ...changeLines(event, style, mostFiles),
    ...changeWarnings(changes, style),
    ...gitChangeLines(changes, style),
    ...landingLines(event, style),
  ];
}

export function noSessionLine(jobId: string, { result, message }: NoSessionEvent, style: Style): string {
  if (result === "dry_run") return style.paint("dim", `Dry run: ${message}.`);
  if (result === "up_to_date") return style.paint("green", sanitizeName(`✅ ${jobId} is up to date (${message})`));
  return style.paint("yellow", sanitizeName(`⏩ ${jobId} was skipped: ${message}`));
}
