// What a line keeps of a session's work: just enough to tell, with no history, whether it is in the files.
//
// It has a sign for each of a few files, as `<path>:<kind>`. The kind is `made`, `gone`, or the digests of a changed
// file before and after, followed by those of some lines that the session added. The first may be several, joined by `+`.
import { join } from "node:path";
import { type FileDelta, isOfFolder, isOfSubmodule, LINK_MODE, pathOfDelta } from "../../changes/change_set.ts";
import { bytesOfContent, type Contents } from "../../changes/contents.ts";
import { lstat, orNothing, stat } from "../../system/files.ts";
import { digestOf, parsePairs } from "./entry.ts";

const MOST_FILES = 8;
const MOST_LINES = 4;
const MOST_EARLIER_STATES = 4;
const DIGITS = 8;

const shortDigest = (content: string | Uint8Array): string => digestOf(content).slice(0, DIGITS);

/** Spaces do not count, since a formatter takes nothing back. */
function linesOf(bytes: Uint8Array): Set<string> {
  return new Set(new TextDecoder().decode(bytes).split("\n").map((line) => line.replace(/\s+/g, "")).filter(Boolean));
}

function signOf({ before, after }: FileDelta, contents: Contents): string | undefined {
  if (!after) return "gone";
  if (!before || before.path !== after.path) return "made";
  const [from, to] = [before, after].map(({ id }) => contents.get(id)).map((content) =>
    content && bytesOfContent(content)
  );
  if (!from || !to || after.mode === LINK_MODE || shortDigest(from) === shortDigest(to)) return undefined;
  // The longest lines are the least likely to come back by chance.
  const added = [...linesOf(to).difference(linesOf(from))].sort((one, other) => other.length - one.length);
  return [from, to, ...added.slice(0, MOST_LINES)].map(shortDigest).join(".");
}

const nameOf = (path: string): string => encodeURIComponent(path).replaceAll("%2F", "/");

/** By the file's name in the line. */
export type Signs = Map<string, string>;

/** The `files` must hold no secret, and be ones that git does not ignore. */
export function signsOfChanges(files: readonly FileDelta[], contents: Contents): Signs {
  const sample = files.filter((delta) => !isOfFolder(delta) && !isOfSubmodule(delta)).slice(0, MOST_FILES);
  return new Map(sample.flatMap((delta) => {
    const sign = signOf(delta, contents);
    return sign ? [[nameOf(pathOfDelta(delta)), sign]] : [];
  }));
}

/** For files of which it is only known that the work needs them. */
export const signsOfPresence = (paths: string[]): Signs => new Map(paths.map((path) => [nameOf(path), "made"]));

export const parseSigns = (work: string): Signs => parsePairs(work, ",", ":");

/** A checkout after several runs that were not committed brings back a state from before the last one. */
export function withEarlierStates(own: Signs, earlier: Signs[]): Signs {
  const statesIn = (sign = ""): string[] => sign.includes(".") ? sign.slice(0, sign.indexOf(".")).split("+") : [];
  return new Map([...own].map(([name, sign]) => {
    if (statesIn(sign).length === 0) return [name, sign];
    const states = new Set([sign, ...earlier.map((signs) => signs.get(name))].flatMap(statesIn));
    return [name, [...states].slice(0, MOST_EARLIER_STATES).join("+") + sign.slice(sign.indexOf("."))];
  }));
}

/** Of two signs for a file the earlier counts, and those that no longer hold in `folder` are left out. */
export function describeWork(folder: string, all: Signs[]): string {
  const signs: Signs = new Map();
  for (const [name, sign] of all.flatMap((some) => [...some])) {
    if (signs.size < MOST_FILES && !signs.has(name) && holds(folder, name, sign)) signs.set(name, sign);
  }
  return [...signs].map(([name, sign]) => `${name}:${sign}`).sort().join();
}

/** A few added lines may all have been corrected by hand since, so they count only if there were enough of them. */
function holds(root: string, name: string, sign = ""): boolean {
  const path = join(root, orNothing(() => decodeURIComponent(name)) ?? name);
  if (sign === "made" || sign === "gone") return (lstat(path) !== undefined) === (sign === "made");
  const bytes = stat(path)?.isFile ? orNothing(() => Deno.readFileSync(path)) : undefined;
  const [before, after, ...added] = sign.split(".");
  const present = bytes && shortDigest(bytes);
  if (present === after) return true;
  if (!present || before!.split("+").includes(present)) return false;
  if (added.length < MOST_LINES) return true;
  return linesOf(bytes!).values().some((line) => added.includes(shortDigest(line)));
}

/** One file is enough, since a commit can have the line and only a part of the work. */
export function isTakenBack(root: string, work: string): boolean {
  return parseSigns(work).entries().some(([name, sign]) => !holds(root, name, sign));
}
