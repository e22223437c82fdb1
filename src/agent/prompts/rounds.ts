// What an agent is told about the rounds. Its size does not depend on their number.
import { bestOf, formatFigure, type Metric, type Round } from "../../core/rounds.ts";
import { clip, fenced } from "../../system/text.ts";
import { joinLines, type PromptPart } from "./markdown.ts";

const LISTED_ROUNDS = 12;
const LONGEST_CELL = 160;

/** `played` has the rounds before this one, those of earlier sessions too, and `of` is the number of the last. */
export type RoundBriefing = { round: number; of: number; played: readonly Round[]; followsOwnRound?: boolean };

function rowOf({ round, outcome, figure, note, message }: Round): string {
  const cell = (text: string): string => clip(text.replace(/\s+/g, " "), LONGEST_CELL);
  const parts = [outcome !== "done" && outcome, figure !== null && formatFigure(figure), cell(note), cell(message)];
  return `${round} | ${parts.filter(Boolean).join(" | ")}`;
}

function tableOf(played: readonly Round[]): PromptPart {
  const rounds = played.filter(({ outcome }) => outcome !== "baseline");
  if (rounds.length === 0) return undefined;
  const heading = rounds.length > LISTED_ROUNDS ? `The last ${LISTED_ROUNDS} rounds:` : "The rounds so far:";
  return `${heading}\n${fenced(rounds.slice(-LISTED_ROUNDS).map(rowOf).join("\n"))}`;
}

const ONE_PIECE = "You need not finish the task now. You may do one piece of it well, and report " +
  `"partial" with the reason "program_blocked". The next round goes on from your files. ` +
  `Report "success" only when the whole task is done, and "failure" only if more rounds would not help.`;

function metricInstructions({ run, better }: Metric, best: number | null | undefined): string {
  // A dry run has measured nothing.
  const figure = typeof best === "number" ? formatFigure(best) : "[the baseline]";
  return joinLines(
    `This command is run after your round, and its figure should be ${better}. The best so far is ${figure}.`,
    fenced(run),
    `Make one change that really improves what it measures, and report "success". Your change is kept if the checks ` +
      "pass and the figure is clearly better, and is reverted for you otherwise. The files are now in the best state " +
      `so far. Do not repeat an idea that was reverted. If you have none left, change nothing and report "failure".`,
  );
}

export function roundsSection(briefing: RoundBriefing | undefined, metric: Metric | undefined): PromptPart {
  if (!briefing) return undefined;
  const { round, of, played } = briefing;
  const best = bestOf(played)?.figure;
  return joinLines(
    "## Rounds",
    `This is round ${round} of at most ${of}. Each is a new conversation. Later rounds see your report's "message", ` +
      "so say there what you did.",
    metric ? metricInstructions(metric, best) : ONE_PIECE,
    tableOf(played),
  );
}
