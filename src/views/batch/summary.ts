// A batch as a whole: a row for each job, the totals, and the failures by their cause. It closes a run too.
import { type BatchRow, type BatchSummary, groupFailures } from "../../core/batch/summary.ts";
import type { ProjectionEvent } from "../../core/events.ts";
import { splitJobName } from "../../core/record.ts";
import { resultName } from "../../core/result.ts";
import { formatDuration } from "../../input/duration.ts";
import { listSome, plural } from "../../system/text.ts";
import { countFiles } from "../changes.ts";
import { failedCommandLines, labelOf } from "../failure.ts";
import { describeCost, describeUsage, formatCount } from "../format.ts";
import { indented, oneLine, sanitizeName } from "../terminal/sanitize.ts";
import type { Color, Style } from "../terminal/style.ts";
import { makeTable } from "../terminal/table.ts";
import { showIfKnown, usageColumns } from "../usage_columns.ts";
import { rungLines } from "./rungs.ts";

/** Of more jobs, the totals and the failures say enough. */
const MOST_ROWS = 50;
const LONGEST_MESSAGE = 400;

/** How much the end of a run shows. `cf show --batch` has all of it. */
const BRIEF = { causes: 5, jobs: 10 };
const FULL = { causes: Infinity, jobs: Infinity };

const INDENT = "  ";

function colorOf({ result, session }: BatchRow): Color {
  if (session) return session.status === "success" ? "green" : "red";
  return result === "up_to_date" || result === "done_since" ? "green" : "yellow";
}

function describeResult({ result, session }: BatchRow): string {
  const isHeld = session?.landing === "held" && !session.overtaken;
  const fate = isHeld ? "held" : session?.isUndone ? "undone" : session?.landing === "discarded" && "discarded";
  return fate ? `${resultName(result)}, ${fate}` : resultName(result);
}

function tableLines(rows: BatchRow[], style: Style): string[] {
  if (rows.length > MOST_ROWS) return [];
  const table = makeTable<BatchRow>([
    { title: "PROGRAM", cell: ({ job }) => job, isItem: ({ job }) => splitJobName(job) !== undefined },
    { title: "RESULT", width: 25, cell: describeResult, color: colorOf },
    {
      title: "FILES",
      width: 5,
      align: "right",
      cell: ({ session }) => showIfKnown(session && countFiles(session), formatCount),
    },
    ...usageColumns(({ session }: BatchRow) => session ?? {}, 7),
  ], rows);
  return [table.heading(style), ...rows.map((row) => table.row(row, style))];
}

const WITHOUT_AGENT = ["up_to_date", "already_done", "not_ready", "skipped", "not_begun"];

/** `298 success, 2 check failed | tokens: in=1.2M …` */
function totalLines({ rows, spent }: BatchSummary): string[] {
  const counts = [...Map.groupBy(rows, describeResult)].map(([result, own]) =>
    `${own.length} ${result.replace(", ", " and ")}`
  );
  const skipped = Map.groupBy(rows.filter(({ result }) => result === "skipped"), ({ reason = "" }) => reason);
  const hadAgent = spent.input_tokens !== null || rows.some(({ result }) => !WITHOUT_AGENT.includes(result));
  return [
    hadAgent ? `${counts.join(", ")} | ${describeUsage(spent)}` : counts.join(", "),
    ...[...skipped].map(([reason, own]) => sanitizeName(`${own.length} skipped: ${reason}`)),
  ];
}

const shortIdOf = ({ session }: BatchRow): string => session?.session_id?.split("-").at(-1) ?? "";

function causeLines(rows: BatchRow[], mostJobs: number, style: Style): string[] {
  const sample = rows[0]!;
  const { error, fix, failedCommand } = sample.failure!;
  const text = [labelOf(sample.session!), oneLine(failedCommand?.problem ?? error, LONGEST_MESSAGE)].filter(Boolean)
    .join(": ");
  const isOfOneProgram = new Set(rows.map(({ session }) => session!.program_id)).size === 1;
  const nameOf = (row: BatchRow): string => (isOfOneProgram ? row.session!.item : null) ?? row.job;
  const names = rows.map((row) => `${nameOf(row)} (${shortIdOf(row)})`);
  const ofSample = rows.length > 1 && failedCommand
    ? [style.paint("dim", sanitizeName(`${INDENT}As in ${nameOf(sample)}:`))]
    : [];
  return [
    "",
    style.paint("red", `${rows.length} × ${text}`),
    INDENT + sanitizeName(listSome(names, mostJobs)),
    ...ofSample,
    ...failedCommandLines(failedCommand, INDENT, style),
    ...fix ? indented(fix, INDENT) : [],
    // Those commands take the latest session by default.
    ...fix && /"cf (continue|land|undo|diff)"/.test(fix)
      ? [`${INDENT}Name the session there, as in "cf continue --session ${sanitizeName(shortIdOf(sample))}".`]
      : [],
  ];
}

export function batchLines(summary: BatchSummary, detail: "brief" | "full", style: Style): string[] {
  const most = detail === "brief" ? BRIEF : FULL;
  const groups = groupFailures(summary.rows);
  const notShown = groups.length - most.causes;
  return [
    ...tableLines(summary.rows, style),
    ...totalLines(summary),
    ...[...summary.rungs].flatMap(([program, rungs]) => rungLines(program, rungs, style)),
    ...groups.slice(0, most.causes).flatMap((rows) => causeLines(rows, most.jobs, style)),
    ...notShown > 0 ? ["", `and ${plural(notShown, "more cause")}, which "cf show --batch" lists`] : [],
  ];
}

export const isHeldSuccess = ({ session }: BatchRow): boolean =>
  session?.status === "success" && session.landing === "held" && !session.overtaken;

/** `target` names the batch, and is empty where it is the latest. */
export function batchStepLines({ rows, earlier }: BatchSummary, target: string, style: Style): string[] {
  const isOpen = ({ result, failure }: BatchRow): boolean =>
    Boolean(failure) || result === "skipped" || result === "not_begun";
  const hasArrived = ({ session }: BatchRow): boolean =>
    session !== undefined && session.files_total > 0 && !session.isUndone && [null, "landed"].includes(session.landing);
  const applies = rows.filter(({ session }) => session?.kind === "apply");
  if (applies.length === 0 || rows.some(({ result }) => result === "running")) return [];
  const arrived = [...earlier, ...applies].filter(hasArrived);
  // One session without a patch, as outside git or after a full disk, is enough for both commands to refuse.
  const hasPatches = arrived.length > 0 && arrived.every(({ session }) => !session?.changes?.not_compared);
  const isReversible = ({ session }: BatchRow): boolean =>
    !session?.changes?.files.some(({ irreversible }) => irreversible);
  const steps = [
    ...rows.some(isHeldSuccess) ? [["Look at each, and land it", "cf diff SESSION, cf land SESSION"]] : [],
    ...rows.some(isOpen) ? [["Go on", `cf continue --batch${target && ` --session${target}`}`]] : [],
    ...hasPatches ? [["See the changes", `cf diff --batch${target}`]] : [],
    ...hasPatches && arrived.every(isReversible) ? [["Take them back", `cf undo --batch${target}`]] : [],
  ];
  const lines = steps.map(([label, command]) =>
    `${INDENT}${style.paint("dim", `${label}:`)} ${sanitizeName(command!)}`
  );
  return lines.length > 0 ? ["", ...lines] : [];
}

/** `At this rate, the rest (290 items) would take about 1.2M tokens, $3.10 and 25m, one at a time.` */
export function describeProjection({ items, tokens, cost_usd, duration_ms, parallel }: ProjectionEvent): string {
  const time = formatDuration(Math.max(1, Math.round((duration_ms ?? 0) / 1000)) * 1000);
  const amounts = [tokens !== null && `${formatCount(tokens)} tokens`, describeCost({ cost_usd })].filter(Boolean);
  const pace = parallel > 1 ? `${parallel} at a time` : "one at a time";
  const all = amounts.length > 0 ? `${amounts.join(", ")} and ${time}` : time;
  return `At this rate, the rest (${plural(items, "item")}) would take about ${all}, ${pace}.`;
}

/** For `--json`. */
export function batchData(summary: BatchSummary): object {
  const { rows, spent } = summary;
  const identify = ({ job, session }: BatchRow): object => ({
    job,
    item: splitJobName(job)?.item ?? null,
    session_id: session?.session_id ?? null,
  });
  const results = [...Map.groupBy(rows, ({ result }) => result)].map(([result, own]) => [result, own.length]);
  const failures = groupFailures(rows).map((own) => {
    const { result, failure: { error, failedCommand } } = own[0]!;
    const { command = null, output = null } = failedCommand ?? {};
    return { result, count: own.length, error, command, output, jobs: own.map(identify) };
  });
  const rungs = [...summary.rungs].flatMap(([program_id, own]) => own.map((rung) => ({ program_id, ...rung })));
  const jobs = rows.map((row) => ({ ...identify(row), result: row.result, landing: row.session?.landing ?? null }));
  return { results: Object.fromEntries(results), ...spent, ...rungs.length > 0 && { rungs }, failures, jobs };
}
