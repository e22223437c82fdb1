import * as fc from "fast-check";
import { Diagnostics } from "../../src/input/diagnostics.ts";
import { Source } from "../../src/input/source.ts";
import { parseProgram } from "../../src/program/program.ts";

/** Checks a property with a fixed seed, so that a failure can be had again. */
export const holds = (property, numRuns = 300) => fc.assert(property, { seed: 20261221, numRuns });

export function scratchFolder() {
  const path = Deno.realPathSync(Deno.makeTempDirSync());
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}

/** Each problem as `line:column message fix`. */
export const described = (list) =>
  list.map(({ line, column, message, fix }) => `${line}:${column} ${message}. ${fix}`).join("\n");

export function parsed(text) {
  const problems = new Diagnostics();
  const program = parseProgram(new Source("p.md", text), problems);
  return { program, errors: described(problems.list()), notices: described(problems.notices) };
}

const utf16 = (text, littleEndian) =>
  Uint8Array.from(
    text.split("").flatMap((char) => {
      const pair = [char.charCodeAt(0) >> 8, char.charCodeAt(0) & 255];
      return littleEndian ? pair.reverse() : pair;
    }),
  );

/** A text, which may hold é and €, in each way that people save one. */
export function savedWays(text) {
  const utf8 = (value) => new TextEncoder().encode(value);
  let line = 0;
  return Object.entries({
    "UTF-8": utf8(text),
    "a BOM": utf8(`\uFEFF${text}`),
    "CRLF": utf8(text.replaceAll("\n", "\r\n")),
    "CR": utf8(text.replaceAll("\n", "\r")),
    "mixed line ends": utf8(text.replaceAll("\n", () => line++ % 2 ? "\n" : "\r\n")),
    "blank lines first": utf8(`\n \n${text}`),
    "UTF-16 LE": utf16(`\uFEFF${text.replaceAll("\n", "\r\n")}`, true),
    "UTF-16 BE": utf16(`\uFEFF${text}`, false),
    "UTF-16 without a BOM": utf16(text, true),
    "Windows-1252": Uint8Array.from(text, (char) => char === "€" ? 0x80 : char.charCodeAt(0)),
  });
}
