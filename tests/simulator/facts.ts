// What the files of a folder are, as a set of facts. Every line that anyone writes is unique, so a set of facts says
// whose work is where, with no merge to imitate.
import { join } from "node:path";
import { listFolder, readAt } from "../../src/system/files.ts";
import { LOCK, REPORT, TEST_REPORT } from "./layout.ts";

/** A path, a tab, and what is so of it: that it exists, has a line, is executable or private, or is a link. */
export type Fact = string;

export type Facts = ReadonlySet<Fact>;

export type Change = { added: Facts; removed: Facts };

export const NO_CHANGE: Change = { added: new Set(), removed: new Set() };

/** A large file has its lines first, and then only zeros. */
const READ_BYTES = 1 << 14;

export const pathOf = (fact: Fact): string => fact.slice(0, fact.indexOf("\t"));
export const textOf = (fact: Fact): string => fact.slice(fact.indexOf("\t") + 1);

export const select = (facts: Facts, test: (fact: Fact) => unknown): Facts => new Set([...facts].filter(test));

export function readHead(path: string): string {
  using file = Deno.openSync(path);
  return new TextDecoder().decode(readAt(file, 0, READ_BYTES)).replaceAll("\0", "");
}

/** A link into the folder itself is the same fact in the project, under any of its names, and in a copy. */
function describeFile(root: string, path: string, isLink: boolean): string[] {
  const file = join(root, path);
  if (isLink) {
    const target = Deno.readLinkSync(file).replace(`${root}/`, "<top>/");
    return [`is a link to ${target.replace(/^\/var\/tmp\/[^/]+\/project[-\d]*\//, "<top>/")}`];
  }
  const mode = Deno.statSync(file).mode!;
  const lines = readHead(file).split("\n").filter(Boolean);
  return [...lines, ...mode & 0o100 ? ["is executable"] : [], ...mode & 0o004 ? [] : ["is private"]];
}

function listFacts(root: string, folder: string): Fact[] {
  return listFolder(join(root, folder)).flatMap(({ name, isDirectory, isSymlink }) => {
    const path = join(folder, name);
    if (name === ".git" || name === ".clawform" || [REPORT, TEST_REPORT, LOCK].includes(path)) return [];
    if (isDirectory) return listFacts(root, path);
    return ["exists", ...describeFile(root, path, isSymlink)].map((text) => `${path}\t${text}`);
  });
}

export const readFacts = (root: string): Facts => new Set(listFacts(root, ""));

export function between(before: Facts, after: Facts): Change {
  return { added: after.difference(before), removed: before.difference(after) };
}

/** What the changes come to, one after another. */
export function inTurn(changes: Change[]): Change {
  return changes.reduce((earlier, later) => ({
    added: earlier.added.difference(later.removed).union(later.added.difference(earlier.removed)),
    removed: earlier.removed.difference(later.added).union(later.removed.difference(earlier.added)),
  }), NO_CHANGE);
}

/** Everything that any of the changes does. */
export function anyOf(changes: Change[]): Change {
  return {
    added: new Set(changes.flatMap(({ added }) => [...added])),
    removed: new Set(changes.flatMap(({ removed }) => [...removed])),
  };
}

export const reversed = ({ added, removed }: Change): Change => ({ added: removed, removed: added });

export function partOf({ added, removed }: Change, test: (fact: Fact) => unknown): Change {
  return { added: select(added, test), removed: select(removed, test) };
}

export function without(change: Change, other: Change): Change {
  return { added: change.added.difference(other.added), removed: change.removed.difference(other.removed) };
}

export const factsIn = ({ added, removed }: Change): Facts => added.union(removed);

export const pathsIn = (change: Change): Set<string> => new Set([...factsIn(change)].map(pathOf));

export const isEmpty = (change: Change): boolean => factsIn(change).size === 0;

/** Leaves out what has only gone along with a renamed file. That is whatever the file held by then, of anyone's. */
export function withoutMoves(change: Change): Change {
  const textsOf = (facts: Facts): Set<string> => new Set([...facts].map(textOf));
  const moved = textsOf(change.added).intersection(textsOf(change.removed));
  return partOf(change, (fact) => textOf(fact) === "exists" || !moved.has(textOf(fact)));
}

export function describeChange({ added, removed }: Change): string {
  const mark = (sign: string, facts: Facts): string[] => [...facts].map((fact) => `${sign}${fact.replace("\t", ": ")}`);
  return [...mark("+ ", added), ...mark("- ", removed)].join("\n");
}
