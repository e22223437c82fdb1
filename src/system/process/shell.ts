// Turning a script that a person wrote into a command line.
import { shellQuote } from "../text.ts";
import { type CommandLine, findExecutable, findTool, isWindows } from "./executable.ts";

/**
 * Makes bash accept what `sh` does. It starts in POSIX mode, in which it reads no start-up file, and then leaves that
 * mode. Its `echo` expands `\n` if that of `sh` does.
 */
const LIKE_SH = [
  "set +o posix",
  "shopt -s expand_aliases",
  String.raw`[ "$(/bin/sh -c 'echo "\0101"')" != A ] || shopt -s xpg_echo`,
];

/** Runs the first argument, which itself sees no arguments. */
const RUN_WHOLE = [`script_text=$1`, "shift", `eval "$script_text"`];

/**
 * Runs the arguments as the lines of a script, up to the first that fails. `set -e` alone passes over a line such as
 * `a && b` or `! a`, but not over an `eval` of it. So lines are gathered until the shell can parse them, which keeps
 * a loop or a here-document together, and each such statement gets an `eval` of its own.
 */
const RUN_BY_LINE = [
  "set -e",
  "script_text=",
  `for script_line in "$@"; do set --`,
  `script_text="$script_text$script_line\n"`,
  `if (eval "if false; then :; \${script_text}fi") 2>/dev/null; then eval "$script_text"; script_text=; fi`,
  "done",
  `eval "$script_text"`,
];

const HERE_DOCUMENT = /<<-?\s*(["']?)(\w+)\1([^\n]*)\n[^]*?^\s*\2$/gm;
const QUOTED_OR_COMMENT = /\\.|'[^']*'|"(?:[^"\\]|\\.)*"|(?<=^|\s)#[^\n]*/gs;
const EXIT_STATUS = /\$\{?\?/;
const SET_COMMAND = /(?:^|[;&|({]|\b(?:then|do|else))[ \t]*set[ \t]/m;

/** Of a string or a comment, only a `$?` in double quotes has any effect on how failures are handled. */
function keepOnlyExitStatus(text: string): string {
  return text.startsWith('"') && EXIT_STATUS.test(text) ? "$?" : "_";
}

/** Whether a script deals with failing lines itself, by reading `$?` or by calling `set`. */
function handlesFailures(script: string): boolean {
  // `$3` is the rest of the line that opens the here-document.
  const code = script.replace(HERE_DOCUMENT, "$3").replace(QUOTED_OR_COMMENT, keepOnlyExitStatus);
  return EXIT_STATUS.test(code) || SET_COMMAND.test(code);
}

/**
 * Runs a script with bash, or with `sh` where there is none. One of several lines fails at the first line that fails,
 * unless it handles failures itself. No shell is taken from `untrusted`.
 */
export function shellCommand(script: string, untrusted: string): CommandLine {
  if (isWindows) return { command: "cmd.exe", args: ["/d", "/s", "/c", script] };
  const lines = script.trim().split("\n");
  const byLine = lines.length > 1 && !handlesFailures(script);
  const runner = byLine ? RUN_BY_LINE : RUN_WHOLE;
  const words = byLine ? lines : [script];
  const bash = findTool("bash", untrusted) ?? findExecutable("/bin/bash", "/");
  if (!bash) return { command: "/bin/sh", args: ["-c", runner.join("; "), "sh", ...words] };
  const bashRunner = [...LIKE_SH, ...runner].join("; ");
  return { command: bash, args: ["--posix", "--norc", "-c", bashRunner, "bash", ...words] };
}

/** Lines of shell that set these variables. The names must be valid ones. */
export function exportLines(env: Record<string, string>): string {
  return Object.entries(env).map(([name, value]) => `export ${name}=${shellQuote(value)}\n`).join("");
}
