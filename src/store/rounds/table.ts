// A session's rounds for people: `rounds.tsv` and `progress.svg`.
import type { Round } from "../../core/rounds.ts";
import type { SessionFiles } from "../session_files.ts";
import { drawChart } from "./chart.ts";

/** A cell is one line, and a spreadsheet must not take the agent's words for a formula or a quoted field. */
const textCell = (text: string): string => text.replace(/\p{Cc}+/gu, " ").trim().replace(/^(?=[=+@"-])/, "'");

function tableOf(rounds: readonly Round[]): string {
  const rows = rounds.map(({ round, outcome, figure, samples, files, note, message }) =>
    [round, outcome, figure ?? "", samples.join(" "), files, textCell(note), textCell(message)].join("\t")
  );
  return ["round\toutcome\tfigure\tsamples\tfiles\tnote\tmessage", ...rows, ""].join("\n");
}

/** Everything must be redacted. There is a chart only where there is a `metric`, which is its command. */
export function saveRounds(
  files: SessionFiles,
  rounds: readonly Round[],
  about: { title: string; metric?: string },
): void {
  files.write("roundsTable", tableOf(rounds));
  if (about.metric !== undefined) files.write("chart", drawChart(rounds, about.title, about.metric));
}
