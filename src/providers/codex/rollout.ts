// Codex's own log of a conversation. A command that the sandbox refuses at once is there, and often in no event.
import { join } from "node:path";
import { listFolder, orNothing, readAt } from "../../system/files.ts";
import { asObject, asText, parseJson } from "../../system/json.ts";
import type { Agent } from "../provider.ts";
import { codexHome } from "./settings/layers.ts";

/** A conversation is filed under the local day on which it began, and the clock may have been set back since. */
export const RECENT_DAYS = 3;

const BYTES_READ = 4 << 20;
const DEEPEST_NESTING = 8;

/** Ends the type of each entry that holds a tool's output. */
const TOOL_OUTPUT = "_call_output";

/** The entries are named for their dates, so their names sort by age. */
function newestFirst(folder: string): string[] {
  const paths = listFolder(folder).map(({ name }) => join(folder, name));
  return paths.sort().reverse();
}

/** The logs of the latest days that have any, newest first. The iterators are lazy, so older folders are not listed. */
export function listRollouts(agent: Agent, dayCount: number): IteratorObject<string> {
  const years = newestFirst(join(codexHome(agent), "sessions")).values();
  const months = years.flatMap(newestFirst);
  const days = months.flatMap(newestFirst);
  return days.take(dayCount).flatMap(newestFirst);
}

export function findRollout(agent: Agent, conversation: string, dayCount = Infinity): string | undefined {
  return listRollouts(agent, dayCount).find((path) => path.endsWith(`-${conversation}.jsonl`));
}

function readEnd(path: string): string {
  using file = Deno.openSync(path);
  const { size } = file.statSync();
  const length = Math.min(size, BYTES_READ);
  return new TextDecoder().decode(readAt(file, size - length, length));
}

/** Every text in a tool's output. A script that calls the tools prints their results as JSON. */
function textsIn(value: unknown, depth = 0): string[] {
  if (depth > DEEPEST_NESTING) return [];
  if (typeof value === "object" && value !== null) {
    return Object.values(value).flatMap((inner) => textsIn(inner, depth + 1));
  }
  if (typeof value !== "string") return [];
  const parsed = value.startsWith("{") ? parseJson(value) : undefined;
  return parsed === undefined ? [value] : textsIn(parsed, depth + 1);
}

/** What the tools printed towards the end of a conversation. Empty if its log cannot be found. */
export function readToolOutputs(agent: Agent, conversation: string): string[] {
  const path = findRollout(agent, conversation);
  if (!path) return [];
  const log = orNothing(() => readEnd(path)) ?? "";
  return log.split("\n")
    .filter((line) => line.includes(TOOL_OUTPUT))
    .map((line) => asObject(asObject(parseJson(line)).payload))
    .filter(({ type }) => asText(type).endsWith(TOOL_OUTPUT))
    .flatMap(({ output }) => textsIn(output));
}
