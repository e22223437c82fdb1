// A session's rounds, one by one and as a table with a small chart.
import { formatFigure, type Round } from "../core/rounds.ts";
import { plural } from "../system/text.ts";
import { oneLine } from "./terminal/sanitize.ts";
import type { Color, Style } from "./terminal/style.ts";

const BARS = [..."▁▂▃▄▅▆▇█"];
const MOST_BARS = 60;
const MOST_ROWS = 20;
const LONGEST_NOTE = 48;

export const ROUND_COLORS: Record<Round["outcome"], Color | undefined> = {
  baseline: undefined,
  kept: "green",
  reverted: "yellow",
  done: undefined,
};

/** `round 3 kept: 81.5 (-12%)` */
export function describeRound({ round, outcome, figure, note, files }: Round): string {
  const shown = figure === null ? "" : formatFigure(figure);
  if (outcome === "baseline") return `baseline: ${shown}`;
  if (outcome === "done") return `round ${round}: ${oneLine(note)}; ${plural(files, "file")} changed`;
  return `round ${round} ${outcome}: ${shown ? `${shown} (${oneLine(note)})` : oneLine(note)}`;
}

/** One bar for each of the latest rounds. One that was not measured is a dot. */
function chartLine(rounds: readonly Round[], style: Style): string {
  const shown = rounds.slice(-MOST_BARS);
  const figures = shown.flatMap(({ figure }) => figure ?? []);
  const low = Math.min(...figures);
  const high = Math.max(...figures);
  const barOf = (figure: number): string => BARS[Math.round((figure - low) / (high - low || 1) * (BARS.length - 1))]!;
  const bars = shown.map(({ figure, outcome }) =>
    style.paint(ROUND_COLORS[outcome], figure === null ? "·" : barOf(figure))
  );
  return `${bars.join("")} ${style.paint("dim", `between ${formatFigure(low)} and ${formatFigure(high)}`)}`;
}

function rowOf({ round, outcome, figure, note, message, files }: Round, isMeasured: boolean): string {
  const figures = isMeasured
    ? `${outcome.padEnd(8)} ${(figure === null ? "-" : formatFigure(figure)).padStart(8)} `
    : "";
  const words = outcome === "kept" || outcome === "done" ? [note, message] : [note];
  const text = oneLine(words.filter(Boolean).join(": "), LONGEST_NOTE);
  return `${`${round}`.padStart(5)} ${figures}${`${files}`.padStart(5)} ${text}`.trimEnd();
}

/** Of many rounds, the latest that were not reverted are listed. `rounds.tsv` has them all. */
export function roundsLines(rounds: readonly Round[], folder: string, style: Style): string[] {
  const isMeasured = rounds.some(({ figure }) => figure !== null);
  const listed = rounds.length > MOST_ROWS
    ? rounds.filter(({ outcome }) => outcome !== "reverted").slice(-MOST_ROWS)
    : rounds;
  const lines = [
    style.paint("dim", `ROUND ${isMeasured ? "OUTCOME    FIGURE " : ""}FILES NOTE`),
    ...listed.map((round) => style.paint(ROUND_COLORS[round.outcome], rowOf(round, isMeasured))),
  ];
  if (listed.length < rounds.length) {
    lines.push(`and ${rounds.length - listed.length} more in ${style.path(`${folder}/rounds.tsv`)}`);
  }
  return isMeasured
    ? [...lines, chartLine(rounds, style), style.paint("dim", style.path(`${folder}/progress.svg`))]
    : lines;
}
