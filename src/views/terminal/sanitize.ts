// deno-lint-ignore-file no-control-regex
// Text from agents, programs and history must not be able to drive the terminal.
import { clip } from "../../system/text.ts";

/** Control characters but tab and LF, and those that reorder or break a line. */
const UNSAFE = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g;

/** Shows each control character as its picture (`␛`), so that nothing is hidden either. */
export function sanitize(text: string): string {
  return text.replaceAll("\r\n", "\n").replace(
    UNSAFE,
    (char) => char < " " ? String.fromCharCode(0x2400 + char.charCodeAt(0)) : "\uFFFD",
  );
}

/** For a name, which must stay on its line. */
export const sanitizeName = (text: string): string => sanitize(text).replaceAll("\n", "␊").replaceAll("\t", "␉");

/** The start of a text, on one line. */
export function oneLine(text: string, limit = 200): string {
  return clip(sanitize(clip(text.trim(), limit * 4).replace(/[ \t\r\n]+/g, " ")), limit);
}

export const indented = (text: string, by: string): string[] =>
  sanitize(text).trimEnd().split("\n").map((line) => by + line);

/** One line of JSON, with the unsafe characters that JSON allows written as escapes. */
export function jsonLine(value: object): string {
  return `${
    JSON.stringify(value).replace(UNSAFE, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`)
  }\n`;
}
