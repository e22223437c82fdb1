// deno-lint-ignore-file no-control-regex
// Text from agents, programs and history must not be able to drive the terminal.
import { clip } from "../../system/text.ts";

/** Control characters but tab and LF, and those that reorder or break a line. */
const UNSAFE = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g;

/** Unicode has a picture for each character below the space, in the same order, from here on. */
const FIRST_CONTROL_PICTURE = 0x2400;
const REPLACEMENT_CHARACTER = "\uFFFD";

const LONGEST_LINE = 200;

/** `oneLine` reads this many times its limit, so that a huge text is cheap and some white space can still collapse. */
const READ_AHEAD_FACTOR = 4;

function pictureOf(char: string): string {
  return char < " " ? String.fromCharCode(FIRST_CONTROL_PICTURE + char.charCodeAt(0)) : REPLACEMENT_CHARACTER;
}

/** Shows each control character as its picture (`␛`), so that nothing is hidden either. */
export function sanitize(text: string): string {
  return text.replaceAll("\r\n", "\n").replace(UNSAFE, pictureOf);
}

/** For a name, which must stay on its line. */
export function sanitizeName(text: string): string {
  return sanitize(text).replaceAll("\n", "␊").replaceAll("\t", "␉");
}

/** The start of a text, sanitized and on one line. */
export function oneLine(text: string, limit = LONGEST_LINE): string {
  const start = clip(text.trim(), limit * READ_AHEAD_FACTOR);
  const collapsed = start.replace(/[ \t\r\n]+/g, " ");
  return clip(sanitize(collapsed), limit);
}

/** The same for a command, in which a line's end has a meaning. */
export function commandLine(command: string): string {
  const start = clip(command.trim(), LONGEST_LINE * READ_AHEAD_FACTOR);
  return oneLine(start.replace(/\\\r?\n/g, " ").replace(/\n\s*/g, " ↵ "));
}

/** The lines of a text, sanitized, each behind `indent`. */
export function indented(text: string, indent: string): string[] {
  const lines = sanitize(text).trimEnd().split("\n");
  return lines.map((line) => indent + line);
}

function jsonEscapeOf(char: string): string {
  const hex = char.charCodeAt(0).toString(16).padStart(4, "0");
  return `\\u${hex}`;
}

/** One line of JSON, with the unsafe characters that JSON allows written as escapes. */
export function jsonLine(value: object): string {
  const json = JSON.stringify(value).replace(UNSAFE, jsonEscapeOf);
  return `${json}\n`;
}
