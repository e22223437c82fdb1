// The values that `--each` and `--each-line` give a variable. A program that declares it runs once for each.
import { isAbsolute } from "node:path";
import { isLockPath } from "../changes/lock/lines.ts";
import type { Diagnostics } from "../input/diagnostics.ts";
import { nameOfInput, readStream } from "../input/stream.ts";
import { suggest } from "../input/suggest.ts";
import type { Program } from "../program/program.ts";
import { decodeLeniently } from "../system/decode.ts";
import { sha256 } from "../system/digest.ts";
import { parseJson } from "../system/json.ts";
import { isInside, realPath, relativeTo } from "../system/paths.ts";
import { plural } from "../system/text.ts";
import { matcherOf } from "../sources/read.ts";
import { newestFirst } from "../store/history/read.ts";
import { readLock } from "../store/lock_file.ts";
import { findItemPaths } from "./item_paths.ts";
import { lockPathOf } from "./job.ts";
import type { Project } from "./project.ts";
import { unquoteName } from "./quoted_names.ts";
import type { ItemOptions, JobOptions, Shard } from "./options.ts";

const LARGEST_LIST_MIB = 16;

/** An item is a part of names, labels and records. */
const LONGEST_VALUE = 4096;

/** With `mayBeFinished`, the command skips what is done, so there need be nothing left. */
type ItemSearch =
  & { project: Project; programs: Program[]; isForStatus?: boolean }
  & Pick<JobOptions, "mayBeFinished" | "findRemoved">;

async function readLines({ root }: Project, file: string, diagnostics: Diagnostics): Promise<string[]> {
  const name = nameOfInput(file);
  const reading = await readStream(file, LARGEST_LIST_MIB);
  if (reading.type === "failed") {
    diagnostics.add(
      undefined,
      `the list for --each-line, ${name}, ${reading.predicate}`,
      "Name a text file, or - for stdin.",
    );
    return [];
  }
  const text = decodeLeniently(reading.bytes);
  const lines = text.split(/\r\n?|\n/);
  // That is how "cf output" prints the outputs of items. Lines that are each a JSON value are fine.
  if (/^[[{]$/.test(lines[0]!) && parseJson(text) !== undefined) {
    const fix = "Give one value a line. This takes the texts out of JSON: jq -r '.. | strings'";
    diagnostics.add(undefined, `the list for --each-line, ${name}, is one JSON value`, fix);
    return [];
  }
  const unfit = lines.findIndex((line) => line.includes("\0") || line.length > LONGEST_VALUE);
  const names = lines.map((line) => line.length > LONGEST_VALUE ? line : unquoteName(root, line));
  const values = [...new Set(names.flatMap((line) => line?.trim() ? line : []))];
  const padded = lines.findIndex((line) => /\S[ \t]+$/.test(line));
  if (padded !== -1) {
    const message = "this line ends in a space, which is a part of its value";
    diagnostics.notice({ file: name, line: padded + 1 }, message, "Remove it, unless it is meant.");
  }
  if (names.includes(undefined)) {
    const place = { file: name, line: names.indexOf(undefined) + 1 };
    const fix = "List the files from the project's folder, or with git -c core.quotePath=false.";
    diagnostics.add(place, "git has quoted this name, and the project has no such file", fix);
  } else if (unfit !== -1) {
    const fix = `Give one value a line, as text of up to ${LONGEST_VALUE} characters.`;
    diagnostics.add({ file: name, line: unfit + 1 }, "this line is too long, or is not text", fix);
  } else if (values.length === 0) {
    diagnostics.add(undefined, `the list for --each-line, ${name}, is empty`, "Give one value a line.");
  }
  return values;
}

/** A migration that renames its files ends with a pattern that matches nothing. */
function matchesSucceededItem({ root, store }: Project, programs: Program[], pattern: string): boolean {
  const matches = matcherOf({ root, patterns: [pattern], values: new Map() });
  const ids = new Set(programs.map(({ id }) => id));
  return newestFirst(store).some(({ kind, status, program_id, item }) =>
    kind === "apply" && status === "success" && ids.has(program_id) && item !== null && matches(item)
  );
}

function matchesLockedItem({ root, store }: Project, programs: Program[], pattern: string): boolean {
  const matches = matcherOf({ root, patterns: [pattern], values: new Map() });
  const locks = programs.flatMap((program) => lockPathOf(program) ?? []);
  return locks.some((path) => readLock(store, path).keys().some(matches));
}

async function findPaths(search: ItemSearch, pattern: string, diagnostics: Diagnostics): Promise<string[]> {
  const { project, programs, mayBeFinished, isForStatus } = search;
  const removed = await search.findRemoved?.(programs, pattern, diagnostics) ?? [];
  const paths = [...await findItemPaths(project.root, pattern), ...removed];
  if (paths.length > 0) return paths;
  const isLocked = (mayBeFinished || isForStatus) && matchesLockedItem(project, programs, pattern);
  if (isLocked || (mayBeFinished && matchesSucceededItem(project, programs, pattern))) {
    diagnostics.notice(undefined, `--each matches nothing any more, so no item is left to do: ${pattern}`);
  } else {
    diagnostics.add(undefined, `--each matches nothing: ${pattern}`, "Patterns start at the project's root.");
  }
  return [];
}

async function hashOf(value: string): Promise<number> {
  return Number.parseInt((await sha256(value)).slice(0, 12), 16);
}

/** `count` of the values, picked by their hashes. So they are spread over all, and are the same each time. */
export async function pickSample(values: Iterable<string>, count: number): Promise<Set<string>> {
  const hashed = await Promise.all([...new Set(values)].map(async (value) => ({ value, hash: await hashOf(value) })));
  return new Set(hashed.sort((one, other) => one.hash - other.hash).slice(0, count).map(({ value }) => value));
}

/** It goes by the value alone, so an item stays in its shard whatever other items come and go. */
async function isInShard(value: string, { index, count }: Shard): Promise<boolean> {
  return await hashOf(value) % count === index - 1;
}

function checkVariable(name: string, programs: Program[], diagnostics: Diagnostics): void {
  const declarations = programs.flatMap(({ variables }) => variables);
  const own = declarations.filter((declaration) => declaration.name === name);
  if (own.length === 0) {
    const declared = declarations.map((declaration) => declaration.name);
    const fix = suggest(name, declared, `Add "${name}: {}" under "variables" in the program.`);
    diagnostics.add(undefined, `${name}, the variable of the items, is not declared`, fix);
  }
  for (const { place } of own.filter(({ sensitive }) => sensitive)) {
    diagnostics.add(
      place,
      `${name} is sensitive, and an item's value is shown and stored`,
      "Give the items another variable.",
    );
  }
}

/** A lock names each item as it was given, and a clone has its files in another place. */
function checkFitForLock(
  { project: { root }, programs }: ItemSearch,
  values: string[],
  diagnostics: Diagnostics,
): void {
  if (!programs.some(({ lock }) => lock)) return;
  const absolute = values.find((value) => isAbsolute(value) && isInside(root, realPath(value)));
  if (absolute === undefined) return;
  const fix = `Give paths from the project's root, as in ${relativeTo(root, realPath(absolute))}.`;
  diagnostics.add(undefined, `the item ${absolute} is a path of this machine, which a lock cannot hold`, fix);
}

/** With a shard, there may be none although nothing is wrong. */
export async function listItems(
  search: ItemSearch,
  { variable, source, shard }: ItemOptions,
  diagnostics: Diagnostics,
): Promise<string[]> {
  checkVariable(variable, search.programs, diagnostics);
  if (source.type === "values") return source.values;
  const found = source.type === "glob"
    ? await findPaths(search, source.pattern, diagnostics)
    : await readLines(search.project, source.file, diagnostics);
  const values = found.filter((value) => !isLockPath(value));
  if (values.length === 0 && found.length > 0) {
    diagnostics.add(undefined, `${found[0]} is a lock, and a lock is never an item`, "Name other files.");
  }
  checkFitForLock(search, values, diagnostics);
  if (!shard) return values;

  const isOwn = await Promise.all(values.map((value) => isInShard(value, shard)));
  const share = values.filter((_, index) => isOwn[index]);
  if (share.length === 0 && values.length > 0) {
    diagnostics.notice(
      undefined,
      `shard ${shard.index}/${shard.count} has none of the ${plural(values.length, "item")}`,
    );
  }
  return share;
}
