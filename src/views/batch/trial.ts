// The table that ends a trial, and what can be concluded from it.
import { sumSpending } from "../../core/batch/summary.ts";
import { type Conclusion, USUAL_GAP } from "../../core/trial/conclusion.ts";
import type { TrialRow } from "../../core/trial/rows.ts";
import { formatDuration } from "../../input/duration.ts";
import { plural } from "../../system/text.ts";
import { describeCost, describeUsage, formatCount } from "../format.ts";
import { sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";
import { makeTable } from "../terminal/table.ts";
import { showIfKnown } from "../usage_columns.ts";

/** One cell for each tenth, and one for 0. */
const BAR_CELLS = 11;

const LEGEND =
  "FIRST passed at the first attempt. FALSE claims of success failed a check. TIME and TOKENS are medians.";

const percent = (rate: number): number => Math.round(100 * rate);

/** `···━━━━●━━·`: the interval on a scale from 0 to 100%, with the rate that was seen. */
function barOf({ passed, runs, interval: [low, high] }: TrialRow): string {
  const cellOf = (rate: number): number => Math.round(rate * (BAR_CELLS - 1));
  return Array.from({ length: BAR_CELLS }, (_, cell) => {
    if (cell === cellOf(passed / runs)) return "●";
    return cell >= cellOf(low) && cell <= cellOf(high) ? "━" : "·";
  }).join("");
}

function describeInterval(row: TrialRow): string {
  const [low, high] = row.interval.map(percent);
  return row.runs === 0 ? "-" : `${barOf(row)} ${low}-${high}%`;
}

function tableLines(rows: TrialRow[], style: Style): string[] {
  const right = { width: 7, align: "right" } as const;
  const table = makeTable<TrialRow>([
    { title: "CANDIDATE", cell: ({ name }) => name, isItem: () => true },
    { title: "PASSED", width: 9, align: "right", cell: ({ passed, runs }) => `${passed}/${runs}` },
    { title: "95% INTERVAL", width: 20, cell: describeInterval },
    { title: "FIRST", ...right, cell: ({ first_attempt }) => `${first_attempt}` },
    { title: "FALSE", ...right, cell: ({ refuted }) => `${refuted}` },
    { title: "TIME", ...right, cell: (row) => showIfKnown(row.median_duration_ms, formatDuration) },
    { title: "TOKENS", ...right, cell: (row) => showIfKnown(row.median_tokens, formatCount) },
    {
      title: "$/PASS",
      width: 9,
      align: "right",
      cell: (row) => describeCost({ ...row, cost_usd: row.cost_per_pass }) ?? "-",
    },
  ], rows);
  return [table.heading(style), ...rows.map((row) => table.row(row, style))];
}

function apartLines({ name, provider_errors, stopped, no_agent }: TrialRow): string[] {
  const parts = [
    provider_errors > 0 && `${provider_errors} with an error of the provider's or of the machine's`,
    stopped > 0 && `${stopped} stopped or never begun`,
    no_agent > 0 && `${no_agent} that ended before any agent started`,
  ].filter(Boolean);
  return parts.length > 0 ? [sanitizeName(`Not counted for ${name}: ${parts.join(", ")}.`)] : [];
}

function describeConclusion(conclusion: Conclusion, rows: TrialRow[]): string {
  const nameOf = (place: number): string => rows[place]!.name;
  if (conclusion.type === "nothing_to_compare") {
    return rows.length > 1 ? "It cannot tell which is better, since not every candidate has a judged run." : "";
  }
  if (conclusion.type === "winner") {
    const chance = conclusion.chance < 0.0001 ? "p < 0.0001" : `p = ${conclusion.chance.toPrecision(2)}`;
    return `The winner is ${nameOf(conclusion.winner)}: it passes more often than luck would explain (${chance}).`;
  }
  const { leader, rival, isAhead, needed: { count, of } } = conclusion;
  const gap = isAhead ? "A gap of this size" : `A gap of ${percent(USUAL_GAP)} points`;
  const amount = of === "runs"
    ? `${plural(count, "run")} of each`
    : `${plural(count, "item")}, since runs of one item are alike`;
  return `It cannot tell ${nameOf(leader)} from ${nameOf(rival)}. ${gap} would take about ${amount}.`;
}

export function trialLines(rows: TrialRow[], conclusion: Conclusion, style: Style): string[] {
  const sentence = sanitizeName(describeConclusion(conclusion, rows));
  return [
    "",
    ...tableLines(rows, style),
    style.paint("dim", LEGEND),
    ...rows.flatMap(apartLines).map((line) => style.paint("yellow", line)),
    `In all | ${describeUsage(sumSpending(rows))}`,
    ...sentence ? ["", style.paint(conclusion.type === "winner" ? "green" : "bold", sentence)] : [],
  ];
}

/** For `--json`. Candidates are given by their names. */
export function conclusionData(conclusion: Conclusion, rows: TrialRow[]): object {
  const needed = conclusion.type === "cannot_tell" ? conclusion.needed : undefined;
  return {
    winner: conclusion.type === "winner" ? rows[conclusion.winner]!.name : null,
    p: conclusion.type === "winner" ? conclusion.chance : null,
    runs_needed: needed?.of === "runs" ? needed.count : null,
    items_needed: needed?.of === "items" ? needed.count : null,
    message: describeConclusion(conclusion, rows),
  };
}
