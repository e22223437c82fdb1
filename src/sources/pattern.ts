// A pattern of `sources`, as one matcher for each name in a path.
import { expand } from "brace-expansion";
// @ts-types="@types/picomatch"
import picomatch from "picomatch";
import { posix } from "node:path";
import { fillReferences, type Reference } from "../program/references.ts";
import { isLinux } from "../system/process/executable.ts";

export type Segment =
  | { type: "literal"; name: string }
  /** It matches its own text too, since `[id]` is a common name for a folder. */
  | { type: "wildcard"; name: string; expression: RegExp }
  | { type: "any_folders" };

/** An absolute one begins with a literal that has an empty name. */
export type Glob = readonly Segment[];

/** Braces give a pattern several globs. */
export type Pattern = { excludes: boolean; globs: Glob[] };

/** While a pattern is taken apart, a value's punctuation is hidden in this form. No path holds a NUL. */
const HIDDEN = /\0(\d*);/g;
const HIDDEN_NOTHING = "\0;";
const PUNCTUATION = /[\0!"$()*+,?@[\\\]^{|}-]/g;

const WILDCARD = /[*?[]|[+@!]\(/;
const EXTENDED_GROUP = /[?*+@!]\(/;

const MATCH_OPTIONS = { dot: true, nobrace: true, nonegate: true, posix: true, flags: isLinux ? "s" : "si" };

/** An empty value leaves a mark, so that `${{ var.DIR }}/**` does not come to mean the whole disk. */
function hide(value: string): string {
  return value.replace(PUNCTUATION, (character) => `\0${character.charCodeAt(0)};`) || HIDDEN_NOTHING;
}

function reveal(text: string, prefix = ""): string {
  return text.replace(HIDDEN, (_, code: string) => code && prefix + String.fromCharCode(Number(code)));
}

function toExpression(text: string): RegExp {
  // Picomatch reads these as a regular expression would, but in a name such as `(auth)` they are plain text.
  const plainCharacters = EXTENDED_GROUP.test(text) ? /"/g : /["()|]/g;
  const escaped = text.replace(plainCharacters, "\\$&");
  return picomatch.makeRe(reveal(escaped, "\\"), { ...MATCH_OPTIONS, fastpaths: false });
}

function toSegment(text: string): Segment {
  if (text === "**") return { type: "any_folders" };
  const name = reveal(text);
  return WILDCARD.test(text) ? { type: "wildcard", name, expression: toExpression(text) } : { type: "literal", name };
}

function toGlob(text: string): Glob {
  const parts = posix.normalize(text).split("/");
  const segments = parts.filter((part) => !["", "."].includes(reveal(part))).map(toSegment);
  return text.startsWith("/") ? [{ type: "literal", name: "" }, ...segments] : segments;
}

/** A reference without a value must not widen the pattern, so it becomes a name that no file has. */
function valueIn(values: ReadonlyMap<string, string>, { kind, name }: Reference): string {
  return (kind === "var" ? values.get(name) : undefined) ?? "\0";
}

const PLAIN_PATH = /^(\w[\w.-]*\/)*\w[\w.-]*$/;

/** The one path that a pattern names, if it has nothing in it that would have to be parsed. */
export function asPlainPath(written: string, values: ReadonlyMap<string, string>): string | undefined {
  const path = fillReferences(written, (reference) => valueIn(values, reference));
  return PLAIN_PATH.test(path) ? path : undefined;
}

/** The values of the variables are filled in as literal text. A backslash that is written stands for a slash. */
export function parsePattern(written: string, values: ReadonlyMap<string, string>): Pattern {
  const excludes = written.startsWith("!");
  const filled = fillReferences(excludes ? written.slice(1) : written, (reference) => hide(valueIn(values, reference)));
  const text = filled.replaceAll("\\", "/");
  // Braces may be part of a name, so the text as it stands is one of the alternatives.
  const alternatives = new Set([...expand(text), text]);
  const globs = [...alternatives].filter((alternative) => reveal(alternative) !== "").map(toGlob);
  return { excludes, globs };
}
