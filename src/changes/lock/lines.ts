// A lock as a sorted list of lines, each of which starts with its key and a tab. Its changes are merged by key, so
// those of different items never conflict.
import { type ChangeSet, FILE_MODE, type FileDelta, type FileVersion } from "../change_set.ts";
import { bytesOfContent, type Contents, objectIdOf, verifyContent } from "../contents.ts";
import { toBytes } from "../../system/files.ts";

/** The lines of each key, joined. After a merge of git's, a key can have several. */
export type LockLines = ReadonlyMap<string, string>;

const CONFLICT_MARKER = /^(<{7}|={7}|>{7}|\|{7})( |$)/;

export const isLockPath = (path: string): boolean => path.endsWith(".md.lock");

export function parseLines(text: string): LockLines {
  const lines = new Map<string, string>();
  for (const line of new Set(text.split(/\r?\n/))) {
    if (line === "" || CONFLICT_MARKER.test(line)) continue;
    const [key = ""] = line.split("\t", 1);
    lines.set(key, lines.has(key) ? `${lines.get(key)}\n${line}` : line);
  }
  return lines;
}

/** An empty line removes its key. The text keeps the line ends that it has. */
export function withLines(text: string, changed: Iterable<[key: string, line: string]>): string {
  const lines = [...new Map([...parseLines(text), ...changed]).values()].filter(Boolean);
  const sorted = lines.sort().map((line) => `${line}\n`).join("");
  return text.includes("\r\n") ? sorted.replaceAll("\n", "\r\n") : sorted;
}

export const isOfLine = ({ after, before }: FileDelta): boolean => (after ?? before)!.key !== undefined;

/** A line says that its session has succeeded, so it goes nowhere with the work of one that has not. */
export const withoutLines = (changes: ChangeSet): ChangeSet => changes.filter((delta) => !isOfLine(delta));

/** The contents are the two lines alone. The whole lock for each of its items would grow with the square of them. */
export function changeOfLine(
  { path, key, before, after }: { path: string; key: string; before: string; after: string },
  hashing: { sha256: boolean },
): { delta: FileDelta; contents: Contents } {
  const contents = new Map<string, Uint8Array>();
  function versionOfLine(line: string): FileVersion {
    const id = objectIdOf(toBytes(line), hashing);
    contents.set(id, toBytes(line));
    return { path, mode: FILE_MODE, id, key };
  }
  return { delta: { before: versionOfLine(before), after: versionOfLine(after) }, contents };
}

function lineOf({ id, path }: FileVersion, contents: Contents): string {
  const content = contents.get(id);
  if (!content) throw new Error(`the session's line of ${path} is no longer stored`);
  verifyContent(content, id, path);
  return new TextDecoder().decode(bytesOfContent(content));
}

/** The lock's text after the change. An undo leaves a line that a later session has written. */
export function mergeLine(text: string, { before, after }: FileDelta, contents: Contents, isUndo = false): string {
  const present = parseLines(text).get(after!.key!) ?? "";
  const wanted = lineOf(after!, contents);
  if (present === wanted || (isUndo && present !== lineOf(before!, contents))) return text;
  return withLines(text, [[after!.key!, wanted]]);
}
