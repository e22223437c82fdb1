// A session's rounds: `rounds.json` for Clawform, and `rounds.tsv` and `progress.svg` for people.
import type { Round } from "../core/rounds.ts";
import { asList, asNumber, asObject, asText, type JsonObject } from "../system/json.ts";
import { drawChart } from "./rounds_chart.ts";
import type { SessionFiles } from "./session_files.ts";

const OUTCOMES: readonly Round["outcome"][] = ["baseline", "kept", "reverted", "done"];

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
  files.write("rounds", { rounds });
  files.write("roundsTable", tableOf(rounds));
  if (about.metric !== undefined) files.write("chart", drawChart(rounds, about.title, about.metric));
}

function parseRound(stored: JsonObject): Round {
  return {
    round: asNumber(stored.round) ?? 0,
    outcome: OUTCOMES.find((outcome) => outcome === stored.outcome) ?? "done",
    note: asText(stored.note),
    samples: asList(stored.samples).filter((sample) => typeof sample === "number"),
    figure: typeof stored.figure === "number" ? stored.figure : null,
    files: asNumber(stored.files) ?? 0,
    message: asText(stored.message),
  };
}

/** With those of the sessions that it continues. */
export function loadRounds(files: SessionFiles): Round[] {
  return asList(files.json("rounds")?.rounds).map(asObject).map(parseRound);
}
