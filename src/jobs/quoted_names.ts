// Git prints a name with unusual characters in quotes, as in "caf\303\251.js". An item must have the real one.
import { resolve } from "node:path";
import { concat, lstat, orNothing, toBytes } from "../system/files.ts";

const QUOTED = /^"((?:[^"\\]|\\[abfnrtv"\\]|\\[0-3][0-7]{2})+)"$/;
const PIECE = /\\[0-7]{3}|\\.|[^\\]+/g;
const OCTAL = /\\[0-3][0-7]{2}/;

const ESCAPES: Record<string, string> = { a: "\x07", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };

function bytesOf(piece: string): Uint8Array {
  if (!piece.startsWith("\\")) return toBytes(piece);
  if (piece.length === 4) return Uint8Array.of(parseInt(piece.slice(1), 8));
  return toBytes(ESCAPES[piece[1]!] ?? piece[1]!);
}

/**
 * The name that a line stands for, if the project has such a file. Any other line is text that happens to be in quotes,
 * unless it has git's octal escapes. Then there is no telling what was meant, and it gives nothing.
 */
export function unquoteName(projectRoot: string, line: string): string | undefined {
  const inner = QUOTED.exec(line)?.[1];
  if (!inner?.includes("\\") || lstat(resolve(projectRoot, line))) return line;
  const bytes = concat(inner.match(PIECE)!.map(bytesOf));
  const name = orNothing(() => new TextDecoder("utf-8", { fatal: true }).decode(bytes));
  if (name !== undefined && lstat(resolve(projectRoot, name))) return name;
  return OCTAL.test(inner) ? undefined : line;
}
