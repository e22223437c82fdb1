// Codex's own log of a conversation. A command that the sandbox refuses at once is there, and often in no event.
import { join } from "node:path";
import { listFolder, orNothing, readAt } from "../../system/files.ts";
import { asObject, asText, parseJson } from "../../system/json.ts";
import type { Agent } from "../provider.ts";
import { codexHome } from "./settings.ts";

/** A conversation is filed under the day on which it began. */
const DAYS_SEARCHED = 3;
const BYTES_READ = 4 << 20;

const newestFirst = (folder: string): string[] =>
  listFolder(folder).map(({ name }) => join(folder, name)).sort().reverse();

function findRollout(agent: Agent, conversation: string): string | undefined {
  const days = newestFirst(join(codexHome(agent), "sessions")).values().flatMap(newestFirst).flatMap(newestFirst);
  return days.take(DAYS_SEARCHED).flatMap(newestFirst).find((path) => path.endsWith(`-${conversation}.jsonl`));
}

function readEnd(path: string): string {
  using file = Deno.openSync(path);
  const { size } = file.statSync();
  return new TextDecoder().decode(readAt(file, Math.max(0, size - BYTES_READ), Math.min(size, BYTES_READ)));
}

/** Every text in a tool's output. A script that calls the tools prints their results as JSON. */
function textsIn(value: unknown, depth = 0): string[] {
  if (depth > 8) return [];
  if (typeof value === "object" && value !== null) {
    return Object.values(value).flatMap((one) => textsIn(one, depth + 1));
  }
  if (typeof value !== "string") return [];
  const parsed = value.startsWith("{") ? parseJson(value) : undefined;
  return parsed === undefined ? [value] : textsIn(parsed, depth + 1);
}

/** What the tools printed towards the end of a conversation. Empty if its log cannot be found. */
export function readToolOutputs(agent: Agent, conversation: string): string[] {
  const path = findRollout(agent, conversation);
  const log = (path && orNothing(() => readEnd(path))) || "";
  return log.split("\n")
    .filter((line) => line.includes("_call_output"))
    .map((line) => asObject(asObject(parseJson(line)).payload))
    .filter(({ type }) => asText(type).endsWith("_call_output"))
    .flatMap(({ output }) => textsIn(output));
}
