// The one way a failure is worded: at the end of a session, by `cf show` and by `cf status`.
import type { SessionFields } from "../core/record.ts";
import { type FailedCommand, resultName } from "../core/result.ts";
import { clip } from "../system/text.ts";
import { indented, sanitize } from "./terminal/sanitize.ts";
import type { Style } from "./terminal/style.ts";

const MOST_OUTPUT_LINES = 12;
const MOST_COMMAND_LINES = 12;
const LONGEST_LINE = 300;

/** Test runners color their output even in a pipe. */
// deno-lint-ignore no-control-regex
const COLOR_CODE = /\x1b\[[\d;]*m/g;

/** What to call a failure before its message. Most messages need nothing, since they say what kind they are. */
export function labelOf({ result, reason }: Pick<SessionFields, "result" | "reason">): string | undefined {
  const isBlocked = reason === "sandbox_blocked";
  if (result === "partial") return isBlocked ? "partial, then blocked by the sandbox" : "partial";
  if (result === "failure") return isBlocked ? "blocked by the sandbox" : "failed";
  return ["provider_error", "conflict", "not_ready"].includes(result) ? resultName(result) : undefined;
}

export function lastLinesOf(output: string): string[] {
  const lines = output.replace(COLOR_CODE, "").trimEnd().split("\n").slice(-MOST_OUTPUT_LINES);
  // A progress bar redraws its line after each carriage return.
  const drawn = lines.map((line) => line.trimEnd().split("\r").at(-1)!);
  return output.trim() ? drawn.map((line) => sanitize(clip(line, LONGEST_LINE))) : [];
}

/** The command as a terminal would have shown it, with the end of its output. */
export function failedCommandLines(failed: FailedCommand | undefined, indent: string, style: Style): string[] {
  if (!failed) return [];
  const [first, ...others] = indented(failed.command.trim(), "");
  const rest = others.length < MOST_COMMAND_LINES ? others : [...others.slice(0, MOST_COMMAND_LINES - 2), "…"];
  const command = [`$ ${first}`, ...rest.map((line) => `> ${line}`)].map((line) => style.paint("bold", line));
  const output = lastLinesOf(failed.output);
  const printed = output.length > 0 ? output : [style.paint("dim", "(it printed nothing)")];
  return [...command, ...printed].map((line) => (indent + line).trimEnd());
}
