// The values that `--each` and `--each-line` give a variable. A program that declares it runs once for each.
import type { Diagnostics } from "../input/diagnostics.ts";
import { nameOfInput, readStream } from "../input/stream.ts";
import { suggest } from "../input/suggest.ts";
import type { Program } from "../program/program.ts";
import { decodeLeniently } from "../system/decode.ts";
import { sha256 } from "../system/digest.ts";
import { plural } from "../system/text.ts";
import { matchPaths } from "../sources/match.ts";
import type { ItemOptions, Shard } from "./options.ts";

const LARGEST_LIST_MIB = 16;

/** An item is a part of names, labels and records. */
const LONGEST_VALUE = 4096;

async function readLines(file: string, diagnostics: Diagnostics): Promise<string[]> {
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
  const lines = decodeLeniently(reading.bytes).split(/\r\n?|\n/);
  const unfit = lines.findIndex((line) => line.includes("\0") || line.length > LONGEST_VALUE);
  const values = [...new Set(lines.filter((line) => line.trim() !== ""))];
  if (unfit !== -1) {
    const fix = `Give one value a line, as text of up to ${LONGEST_VALUE} characters.`;
    diagnostics.add({ file: name, line: unfit + 1 }, "this line is too long, or is not text", fix);
  } else if (values.length === 0) {
    diagnostics.add(undefined, `the list for --each-line, ${name}, is empty`, "Give one value a line.");
  }
  return values;
}

function findPaths(projectRoot: string, pattern: string, diagnostics: Diagnostics): string[] {
  const paths = matchPaths(projectRoot, pattern);
  if (paths.length === 0) {
    diagnostics.add(undefined, `--each matches nothing: ${pattern}`, "Patterns start at the project's root.");
  }
  const installed = paths.filter((path) => path.split("/").includes("node_modules"));
  if (installed.length > 0 && !pattern.includes("node_modules")) {
    const fix = "Narrow the pattern, or list git's files: git ls-files '*.js' | cf … --each-line NAME=-";
    diagnostics.notice(undefined, `--each matches ${plural(installed.length, "path")} in node_modules`, fix);
  }
  return paths;
}

/** It goes by the value alone, so an item stays in its shard whatever other items come and go. */
async function isInShard(value: string, { index, count }: Shard): Promise<boolean> {
  const hash = Number.parseInt((await sha256(value)).slice(0, 12), 16);
  return hash % count === index - 1;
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

/** With a shard, there may be none although nothing is wrong. */
export async function listItems(
  projectRoot: string,
  programs: Program[],
  { variable, source, shard }: ItemOptions,
  diagnostics: Diagnostics,
): Promise<string[]> {
  checkVariable(variable, programs, diagnostics);
  if (source.type === "values") return source.values;
  const values = source.type === "glob"
    ? findPaths(projectRoot, source.pattern, diagnostics)
    : await readLines(source.file, diagnostics);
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
