// Turning paths into the project into paths into its copy, and back, wherever in a text they stand.
import { basename, dirname, sep } from "node:path";
import { listFolder, orNothing, toBytes } from "../../system/files.ts";

/** A folder of the user's, and the one that stands in for it. */
export type Counterparts = { original: string; copy: string };

/** A path begins a word, or follows a scheme as in `file://`, or a flag as in `-I`. */
const PATH_START = String.raw`(?<=^|[^\w./\\~-]|:/{2,3}|(?:^|\s)-[A-Za-z])`;
const NAME_END = String.raw`(?![\p{L}\p{N}_+~@-]|\.[\p{L}\p{N}])`;

export const LARGEST_REWRITTEN_BYTES = 8 << 20;

/** Matches one of the folders, but none of their neighbours whose names only begin in the same way, as `app copy` does. */
function patternFor(folders: string[]): RegExp {
  const alternatives = folders.toSorted((a, b) => b.length - a.length).map((folder) => {
    const name = basename(folder);
    const longer = listFolder(dirname(folder)).filter((other) => other.name !== name && other.name.startsWith(name));
    const exceptions = longer.map((other) => `(?!${RegExp.escape(other.name.slice(name.length))})`);
    return RegExp.escape(folder) + exceptions.join("");
  });
  return new RegExp(`${PATH_START}(?:${alternatives.join("|")})${NAME_END}`, "gu");
}

/** Whether a text has a path at or below the folder. */
export const namesFolder = (text: string, folder: string): boolean =>
  text.includes(folder) && patternFor([folder]).test(text);

/** Nothing if the bytes stay as they are, as those of a binary file do. */
export function rewriteBytes(bytes: Uint8Array, rewrite: (text: string) => string): Uint8Array | undefined {
  if (bytes.length > LARGEST_REWRITTEN_BYTES || bytes.includes(0)) return undefined;
  const text = orNothing(() => new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes));
  const rewritten = text && rewrite(text);
  return rewritten === text ? undefined : toBytes(rewritten!);
}

export class Relocation {
  readonly #pairs: Counterparts[] = [];
  readonly #waysBack: Counterparts[] = [];
  /** By the copy's spelling, so that it holds for each spelling of the project. */
  readonly #kept: string[] = [];
  readonly #patterns = new Map<keyof Counterparts, RegExp>();

  /** The first pair that is added for a copy is the one by which its paths go back. */
  add(pair: Counterparts): void {
    this.#pairs.push(pair);
    if (sep === "\\") {
      this.#pairs.push({ original: pair.original.replaceAll(sep, "/"), copy: pair.copy.replaceAll(sep, "/") });
    }
    this.#patterns.clear();
  }

  /** For a folder that only stands above the copy. The user's own is as good as that, so its paths only go back. */
  addWayBack(pair: Counterparts): void {
    this.#waysBack.push(pair);
    this.#patterns.clear();
  }

  /** Paths at and below these, which are given as they would be in the copy, go on leading to the project. */
  keep(paths: string[]): void {
    this.#kept.push(...paths);
  }

  readonly toCopy = (text: string): string =>
    this.#replace(text, "original", ({ original, copy }, rest) => this.#isKept(copy, rest) ? original : copy);

  readonly toProject = (text: string): string => this.#replace(text, "copy", ({ original }) => original);

  #isKept(copy: string, rest: string): boolean {
    const text = copy + rest;
    return this.#kept.filter((path) => path.length > copy.length).some((path) =>
      text.startsWith(path) && !/[\w.-]/.test(text.charAt(path.length))
    );
  }

  #replace(text: string, side: keyof Counterparts, choose: (pair: Counterparts, rest: string) => string): string {
    const pairs = side === "copy" ? [...this.#pairs, ...this.#waysBack] : this.#pairs;
    if (!pairs.some((pair) => text.includes(pair[side]))) return text;
    if (!this.#patterns.has(side)) this.#patterns.set(side, patternFor(pairs.map((pair) => pair[side])));
    return text.replace(this.#patterns.get(side)!, (folder, at: number) => {
      const pair = pairs.find((candidate) => candidate[side] === folder)!;
      return choose(pair, text.slice(at + folder.length));
    });
  }
}
