// Scripts for cmd.exe, the shell of Windows.
import type { CommandLine } from "./executable.ts";

const COMMENT = /^@?(?:rem(?:\s|$)|::)/i;

/** A line that would take the ones after it in: as part of its last branch, or of the body of an `if` or a `for`. */
const NEEDS_BRACKETS = /[&|]|^@?(?:if|for)\b/i;

const QUOTED_OR_ESCAPED = /"[^"]*"|\^./g;

const codeOf = (line: string): string => line.replace(QUOTED_OR_ESCAPED, "");

function bracket(statement: string): string {
  return NEEDS_BRACKETS.test(codeOf(statement)) ? `(${statement})` : statement;
}

/** Takes lines off `lines` up to the end of the block that they are in, and returns them as one line. */
function takeBlock(lines: string[], isInner: boolean): string {
  const statements: string[] = [];
  while (lines.length > 0 && !(isInner && lines[0]!.startsWith(")"))) {
    let statement = lines.shift()!;
    // What closes a block may open the next, as in `) else (`.
    while (codeOf(statement).endsWith("(") && lines.length > 0) {
      statement += takeBlock(lines, true);
      statement += lines.shift() ?? "";
    }
    statements.push(statement);
  }
  return statements.length === 1 ? statements[0]! : statements.map(bracket).join("&&");
}

/**
 * One line that stops at the script's first failure. cmd.exe would run only the first of several lines. A batch file
 * will not do either: a line such as `npm test` starts another batch file, which never comes back.
 */
export function joinForCmd(script: string): string {
  const lines = script.replace(/\^\r?\n/g, "").split("\n").map((line) => line.trim());
  return takeBlock(lines.filter((line) => line !== "" && !COMMENT.test(line)), false);
}

/** With `/s`, it takes the outer quotes off and leaves the rest as it is. */
export function cmdCommand(executable: string, script: string): CommandLine {
  return { command: executable, args: ["/d", "/s", "/c", `"${joinForCmd(script)}"`], isVerbatim: true };
}
