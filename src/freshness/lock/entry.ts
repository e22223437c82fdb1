// One line of a lock. It is a stored format, and the same on every system.
import { hash } from "node:crypto";
import { resolve } from "node:path";
import type { LockLines } from "../../changes/lock/lines.ts";
import { lstat } from "../../system/files.ts";
import { parseJson } from "../../system/json.ts";

/** All but the names are digests. `values` has one for each variable that is not sensitive. */
export type LockEntry = {
  /** The variable of the items, for the line of an item. It `isPath` if the item was a file or folder. */
  each?: string;
  isPath: boolean;
  values: ReadonlyMap<string, string>;
  sources: string;
  needs: string;
  /** What tells whether the work has been taken back. */
  work: string;
  /** It makes the line differ, and with it the `needs` of other programs, when an answer does. */
  outputs: string;
  /** The words of an answer that has outputs too. They count only for a program that is told them. */
  answer: string;
  program: string;
  /** For a line that `--unfinished` has rewritten: a digest of the one that its session wrote. */
  origin?: string;
};

const DIGITS = 16;

const [CARRIAGE_RETURN, NEWLINE] = [13, 10];

function withPlainLineEnds(content: string | Uint8Array): string | Uint8Array {
  if (typeof content === "string") return content.replaceAll("\r\n", "\n");
  if (!content.includes(CARRIAGE_RETURN)) return content;
  return content.filter((byte, at) => byte !== CARRIAGE_RETURN || content[at + 1] !== NEWLINE);
}

/** Line ends make no difference. */
export function digestOf(content: string | Uint8Array): string {
  return hash("sha256", withPlainLineEnds(content), "hex").slice(0, DIGITS);
}

/** A name stands as it is, unless it could be taken for a part of the line or for a marker of git's. */
export const keyOfName = (name: string): string => /\p{Cc}|^["<=>|]/u.test(name) ? JSON.stringify(name) : name;

export function nameOfKey(key: string): string {
  const name = key.startsWith('"') ? parseJson(key) : key;
  return typeof name === "string" ? name : key;
}

export function formatEntry(key: string, entry: LockEntry): string {
  const { each, isPath, values, sources, needs, work, outputs, answer, program, origin } = entry;
  const fields = {
    [isPath ? "each_path" : "each"]: each,
    program,
    values: [...values].map(([name, digest]) => `${name}:${digest}`).sort().join(),
    sources,
    needs,
    work,
    outputs,
    answer,
    origin,
  };
  const text = Object.entries(fields).filter(([, value]) => value).map(([name, value]) => `${name}=${value}`).join(" ");
  return `${key}\t${text} sum=${digestOf(`${key}\t${text}`).slice(0, 8)}`;
}

/** `between` stands between two pairs, and `within` between a name and its value. */
export function parsePairs(text: string, between: string, within: string): Map<string, string> {
  const pairs = new Map<string, string>();
  for (const pair of text.split(between)) {
    const at = pair.indexOf(within);
    if (at !== -1) pairs.set(pair.slice(0, at), pair.slice(at + 1));
  }
  return pairs;
}

/** Nothing for a line that is damaged. A field that this release does not know is passed over. */
function parseEntry(line: string): LockEntry | undefined {
  const sumAt = line.lastIndexOf(" sum=");
  if (sumAt === -1 || line.slice(sumAt).trim() !== `sum=${digestOf(line.slice(0, sumAt)).slice(0, 8)}`) {
    return undefined;
  }
  const fields = parsePairs(line.slice(line.indexOf("\t") + 1, sumAt), " ", "=");
  return {
    each: fields.get("each_path") ?? fields.get("each"),
    isPath: fields.has("each_path"),
    values: parsePairs(fields.get("values") ?? "", ",", ":"),
    sources: fields.get("sources") ?? "",
    needs: fields.get("needs") ?? "",
    work: fields.get("work") ?? "",
    outputs: fields.get("outputs") ?? "",
    answer: fields.get("answer") ?? "",
    program: fields.get("program") ?? "",
    origin: fields.get("origin"),
  };
}

const ANSWER_FIELD = / answer=(\w+)(?: origin=\w+)? sum=\w+$/;

/** It stays the same when a line is accepted for a new program, since the work does, and when an answer is reworded. */
export function originOf(line: string): string {
  return line.match(/ origin=(\w+) sum=\w+$/)?.[1] ?? digestOf(line.replace(ANSWER_FIELD, ""));
}

/** The same, but it changes with the words of an answer too. */
export const identityOf = (line: string): string => originOf(line) + (line.match(ANSWER_FIELD)?.[1] ?? "");

/** A status lists a lock's items and then judges each, and checking a line's sum is much of the cost of both. */
const parsed = new WeakMap<LockLines, Map<string, LockEntry[]>>();

/** The lines of one key that are not damaged. */
export function findEntries(lock: LockLines, key: string): LockEntry[] {
  if (!parsed.has(lock)) parsed.set(lock, new Map());
  const byKey = parsed.get(lock)!;
  if (!byKey.has(key)) {
    byKey.set(
      key,
      lock.get(key)?.split("\n").map(parseEntry).filter((one) => one !== undefined) ?? [],
    );
  }
  return byKey.get(key)!;
}

/** Whether the line with this key is of a file or a folder that is no longer there. */
export function isGoneItem(root: string, lock: LockLines, key: string): boolean {
  return Boolean(findEntries(lock, key)[0]?.isPath) && !lstat(resolve(root, nameOfKey(key)));
}
