// From a move to the words that the user types.
import type { HistoryRecord } from "../../src/core/record.ts";
import { ITEMS } from "./layout.ts";
import type { RunCommand, SideCommand } from "./moves.ts";

const PLACES = { in_place: [], copy: ["--isolate"], hold: ["--no-land"] };

/** The oldest, where there are not so many. */
function pick(records: HistoryRecord[], age: number): string | undefined {
  return (records[age] ?? records.at(-1))?.session_id ?? undefined;
}

/** Nothing for a command that has no session to act on yet. */
export function argsOf(command: RunCommand | SideCommand, history: HistoryRecord[]): string[] | undefined {
  const applies = history.filter(({ kind }) => kind === "apply");
  const given = (...words: (string | false | undefined)[]): string[] | undefined =>
    words.includes(undefined) ? undefined : words.filter((word) => typeof word === "string");
  switch (command.type) {
    case "apply": {
      const { program, place, parallel, skips, cutShort, json } = command;
      const items = program === "items" ? ["--each", `ITEM=${ITEMS}`, "--parallel", parallel ? "2" : "1"] : [];
      if (program === "items" && cutShort) items.push(cutShort, "1");
      return given("apply", `${program}.md`, ...PLACES[place], ...items, skips ?? false, json && "--json");
    }
    case "continue": {
      const { age, lands, batch } = command;
      return given("continue", "--session", pick(applies, age), batch && "--batch", lands && "--isolate", "Go on");
    }
    case "trial":
      return given("trial", `${command.program}.md`, "--runs", "2", command.json && "--json");
    case "discard":
      return given(
        "discard",
        pick(applies.filter(({ landing }) => landing === "held"), command.age),
        command.batch && "--batch",
      );
    case "land":
      return given("land", pick(applies.filter(({ landing }) => landing !== null), command.age));
    case "undo": {
      const inProject = applies.filter(({ isolated, landing }) => !isolated || landing === "landed");
      return given(
        "undo",
        pick(inProject, command.age),
        command.unreported && "--unreported",
        command.batch && "--batch",
      );
    }
    case "commit": {
      const { age, batch, unreported, toBranch } = command;
      return given(
        "commit",
        pick(applies, age),
        batch && "--batch",
        unreported && "--unreported",
        toBranch && "--branch=reviewed",
      );
    }
    case "status":
      return given("status");
    case "check":
      return given("check", `${command.program}.md`, command.isolates && "--isolate");
    case "prune":
      return given("prune", "--keep", `${command.keep}`, command.held && "--held");
  }
}

/** The session that a command line names, or else the one that it takes by default. */
export function findSubject([verb, ...words]: string[], history: HistoryRecord[]): HistoryRecord | undefined {
  if (verb !== "continue" && verb !== "land" && verb !== "undo") return undefined;
  const name = words.find((word) => /^([\d-]{16})?\w{4}$/.test(word));
  if (name) return history.find(({ session_id }) => session_id!.endsWith(name));
  return history.find(({ kind, landing }) => kind === "apply" && (verb !== "land" || landing === "held"));
}
