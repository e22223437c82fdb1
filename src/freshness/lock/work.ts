// What a line keeps of a session's work: just enough to tell, with no history, whether all of it has been taken back.
//
// It has a sign for each of a few files, as `<path>:<kind>`. The kind is `made`, `gone`, or the digests of a changed
// file before and after, followed by those of some lines that the session added.
import { join } from "node:path";
import { type FileDelta, isOfFolder, isOfSubmodule, LINK_MODE, pathOfDelta } from "../../changes/change_set.ts";
import { bytesOfContent, type Contents } from "../../changes/contents.ts";
import { lstat, orNothing, stat } from "../../system/files.ts";
import { digestOf } from "./entry.ts";

const MOST_FILES = 8;
const MOST_LINES = 4;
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

/** The `files` must hold no secret, and be ones that git does not ignore. Those of the `item` come first. */
export function describeWork(files: readonly FileDelta[], contents: Contents, item = ""): string {
  const rankOf = (delta: FileDelta): number => pathOfDelta(delta).startsWith(item) ? 0 : 1;
  const sample = files.filter((delta) => !isOfFolder(delta) && !isOfSubmodule(delta))
    .sort((one, other) => rankOf(one) - rankOf(other)).slice(0, MOST_FILES);
  return sample.flatMap((delta) => {
    const sign = signOf(delta, contents);
    return sign ? `${encodeURIComponent(pathOfDelta(delta)).replaceAll("%2F", "/")}:${sign}` : [];
  }).sort().join();
}

function isStillThere(root: string, sign: string): boolean {
  const [name = "", kind = ""] = sign.split(":");
  const path = join(root, orNothing(() => decodeURIComponent(name)) ?? name);
  if (kind === "made" || kind === "gone") return (lstat(path) !== undefined) === (kind === "made");
  const bytes = stat(path)?.isFile ? orNothing(() => Deno.readFileSync(path)) : undefined;
  const [before, after, ...added] = kind.split(".");
  const present = bytes && shortDigest(bytes);
  if (!bytes || present === before) return false;
  return present === after || added.length === 0 ||
    linesOf(bytes).values().some((line) => added.includes(shortDigest(line)));
}

export function isTakenBack(root: string, work: string): boolean {
  return work !== "" && !work.split(",").some((sign) => isStillThere(root, sign));
}
