// Turning a script that a person wrote into a command line.
import { shellLine, shellQuote } from "../text.ts";
import { cmdCommand } from "./cmd.ts";
import { type CommandLine, findExecutable, findTool, isWindows, OS, windowsProgram } from "./executable.ts";

/** The syntax that a shell speaks. Of an `other` one, only `-c` is assumed. */
export type Dialect = "bash" | "posix" | "cmd" | "powershell" | "other";

const DIALECTS: [RegExp, Dialect][] = [
  [/^bash$/, "bash"],
  [/^(sh|ash|dash|ksh|zsh)$/, "posix"],
  [/^cmd$/, "cmd"],
  [/^(pwsh|powershell)$/, "powershell"],
];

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

/** `C:\Git\bin\Bash.exe` is `bash`. */
export function shellName(shell: string): string {
  return shell.replace(/^.*[\\/]|\.exe$/gi, "").toLowerCase();
}

export function dialectOf(shell: string): Dialect {
  return DIALECTS.find(([pattern]) => pattern.test(shellName(shell)))?.[1] ?? "other";
}

/** Whether a script of several lines can be made to fail at the first line that fails. */
export const stopsAtFailure = (shell: string): boolean => ["bash", "posix", "cmd"].includes(dialectOf(shell));

/** bash, or `sh` where there is none, and on Windows cmd.exe. No shell is taken from `untrusted`. */
export function defaultShell(untrusted: string): string {
  if (isWindows) return windowsProgram("cmd.exe");
  return findTool("bash", untrusted) ?? findExecutable("/bin/bash", "/") ?? "/bin/sh";
}

/** A statement that is only `[[ … ]]` or `(( … ))`, in a script whose strings are blanked out. */
const BARE_TEST =
  /(?<=(?:^|[;{]|\b(?:do|then|else))[ \t]*)(?:\[\[ (?:(?!\]\]).)*\]\]|\(\((?:(?!\)\))[^;\n])*\)\))(?=[ \t]*(?:;|$))/gm;

/** The bash of macOS, 3.2, goes on after such a statement has failed, in spite of `set -e`. To a later one this is the same. */
export function withFailingTests(script: string): string {
  const blank = (text: string): string => text.replace(/./g, text.startsWith("#") ? " " : "_");
  const code = script.replace(HERE_DOCUMENT, blank).replace(QUOTED_OR_COMMENT, blank);
  let mended = script;
  for (const match of [...code.matchAll(BARE_TEST)].reverse()) {
    const end = match.index + match[0].length;
    mended = `${mended.slice(0, end)} || false${mended.slice(end)}`;
  }
  return mended;
}

function posixCommand(shell: string, written: string): CommandLine {
  const script = OS === "darwin" && dialectOf(shell) === "bash" ? withFailingTests(written) : written;
  const lines = script.trim().split("\n");
  const byLine = lines.length > 1 && !handlesFailures(script);
  const words = byLine ? lines : [script];
  const isBash = dialectOf(shell) === "bash";
  const runner = [...isBash ? LIKE_SH : [], ...byLine ? RUN_BY_LINE : RUN_WHOLE].join("; ");
  const options = isBash ? ["--posix", "--norc", "-c"] : ["-c"];
  if (!isWindows) return { command: shell, args: [...options, runner, shellName(shell), ...words] };
  // Git's bash splits a Windows command line by rules of its own, which lose backslashes.
  const env = { CLAWFORM_SCRIPT: `set -- ${shellLine(words)}; ${runner}` };
  return { command: shell, args: [...options, `eval "$CLAWFORM_SCRIPT"`], env };
}

/** A script of several lines fails at the first line that fails, unless it handles failures itself. */
export function shellCommand(script: string, shell: string): CommandLine {
  switch (dialectOf(shell)) {
    case "bash":
    case "posix":
      return posixCommand(shell, script);
    case "cmd":
      return cmdCommand(shell, script);
    case "powershell":
      return { command: shell, args: ["-NoProfile", "-NonInteractive", "-Command", script] };
    case "other":
      return { command: shell, args: ["-c", script] };
  }
}

/** Lines of shell that set these variables. The names must be valid ones. */
export function exportLines(env: Record<string, string>): string {
  return Object.entries(env).map(([name, value]) => `export ${name}=${shellQuote(value)}\n`).join("");
}
