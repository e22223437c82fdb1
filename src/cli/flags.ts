// Flags that several commands share.
import { Command, Option } from "@commander-js/extra-typings";
import { resolve } from "node:path";
import { SANDBOX_MODES, type SandboxMode } from "../core/sandbox_mode.ts";
import { usageError } from "../input/diagnostics.ts";
import { isStdin } from "../input/stream.ts";
import type { JobOptions, Purpose } from "../jobs/options.ts";
import { stat } from "../system/files.ts";
import { host } from "../system/host.ts";
import { shellQuote } from "../system/text.ts";
import type { Progress } from "../views/run/human.ts";
import { type ItemFlags, itemOptionsFrom } from "./item_flags.ts";
import { asChoice, asLimit, collect } from "./values.ts";

/** 0.0.11's other spellings. */
const MODE_ALIASES = new Map<string, SandboxMode>([
  ["workspace-write", "workspace"],
  ["sandboxed", "workspace"],
  ["danger-full-access", "full-access"],
  ["unsandboxed", "full-access"],
  ["full", "full-access"],
]);

/** Every mode that was given is kept, so that two different ones can be refused. */
function collectMode(text: string, earlier: SandboxMode[] = []): SandboxMode[] {
  const asMode = asChoice(SANDBOX_MODES);
  const mode = MODE_ALIASES.get(text) ?? asMode(text);
  return [...earlier, mode];
}

export type JobFlags = {
  file?: string[];
  var?: string[];
  varFile?: string[];
  varFrom?: string[];
  timeout?: number;
  idleTimeout?: number;
  json?: true;
};

export type RunFlags = JobFlags & {
  yes?: true;
  provider?: string;
  model?: string;
  fallback?: string[];
  wait?: number;
  maxCost?: number;
  maxTokens?: number;
  reset?: true;
  dryRun?: true;
  progress?: Progress | false;
  quiet?: true;
  verbose?: true;
  trace?: true;
  debug?: true;
  /** False after 0.0.11's `--no-interactive` and `--no-intermediate`. */
  interactive: boolean;
  intermediate: boolean;
};

export type SandboxFlags = {
  sandbox?: SandboxMode[];
  sandboxMode?: SandboxMode[];
  auto?: true;
  workspace?: true;
  fullAccess?: true;
  allowNetwork?: true;
  allowWrite?: string[];
};

export type WorkFlags = SandboxFlags & { rounds?: number; isolate?: boolean; land?: boolean };

/** What the bare arguments of a command and its `-f` stand for. */
export type Operands = { words: "[program...]" | "[message...]"; ofWords: string; ofFile: string };

const PROGRAMS: Operands = { words: "[program...]", ofWords: "the same as -f", ofFile: "a program; repeats" };

/** A command that takes programs and their values. */
export function jobCommand(name: string, { words, ofWords, ofFile } = PROGRAMS): Command<[string[]], JobFlags> {
  return new Command(name)
    .argument(words, ofWords)
    .option("-f, --file <file>", ofFile, collect)
    .option("--var <NAME=VALUE>", "set a variable; repeats", collect)
    .option("--var-file <file>", "set variables from a .env, YAML or JSON file", collect)
    .option("--var-from <NAME=FILE>", "set a variable to a file's text; - is stdin", collect)
    .option("--timeout <time>", "stop a session after this long, such as 20m", asLimit)
    .option("--idle-timeout <time>", "stop after this much silence (default 1h; 0 for none)", asLimit)
    .option("--json", "print one JSON object a line");
}

export function withSandboxFlags<F extends JobFlags>(
  command: Command<[string[]], F>,
): Command<[string[]], F & SandboxFlags> {
  const options = [
    new Option("-s, --sandbox <mode>", "the sandbox mode, auto by default")
      .choices(SANDBOX_MODES)
      .argParser(collectMode),
    new Option("--sandbox-mode <mode>").argParser(collectMode).hideHelp(),
    new Option("--auto", "the sandbox, then full access if the agent is blocked"),
    new Option("--workspace", "never leave the sandbox"),
    new Option("--full-access", "no sandbox"),
    new Option("--allow-network", "let sandboxed commands use the network"),
    new Option("--allow-write <folder>", "let the sandbox write there too; repeats").argParser(collect),
  ];
  for (const option of options) command.addOption(option);
  return command as Command<[string[]], F & SandboxFlags>;
}

/** Whether a word ends in `.md` or holds a slash. */
export function looksLikeProgram(word: string): boolean {
  return /\.md$|[\\/]/i.test(word);
}

/** The fix for a word that is no program by its looks, if there is a file that the user may have meant. */
export function suggestProgram(word: string, command = "cf"): string | undefined {
  const isFile = (path: string): boolean => stat(resolve(host().folder(), path))?.isFile === true;
  if (isFile(`${word}.md`)) return `Name the program by its file: ${command} ${shellQuote(`${word}.md`)}`;
  return isFile(word) ? `To run it as a program: ${command} -f ${shellQuote(word)}` : undefined;
}

/** The distinct modes that the flags ask for, in any of their spellings. */
function requestedModes({ sandbox = [], sandboxMode = [], auto, workspace, fullAccess }: SandboxFlags): SandboxMode[] {
  const modes = new Set([...sandbox, ...sandboxMode]);
  if (auto) modes.add("auto");
  if (workspace) modes.add("workspace");
  if (fullAccess) modes.add("full-access");
  return [...modes];
}

export function jobOptionsFrom(
  purpose: Purpose,
  programs: string[],
  flags: JobFlags & SandboxFlags & ItemFlags,
): JobOptions {
  const files = [...flags.file ?? [], ...programs];
  if (files.length === 0) {
    throw usageError("no program was given", `Name one with -f program.md. "cf init" writes a first one.`);
  }
  const streams = [...flags.varFrom ?? [], ...(flags.eachLine ?? []).map(({ name, value }) => `${name}=${value}`)];
  if (streams.filter((pair) => isStdin(pair.slice(pair.indexOf("=") + 1))).length > 1) {
    throw usageError("stdin can be read only once", "Put one of the inputs in a file.");
  }
  const modes = requestedModes(flags);
  if (modes.length > 1) throw usageError(`two sandbox modes were given: ${modes.join(" and ")}`, "Keep one.");
  return {
    purpose,
    files,
    variables: { pairs: flags.var ?? [], files: flags.varFile ?? [], streams: flags.varFrom },
    items: itemOptionsFrom(flags),
    sandbox: modes[0],
    allowNetwork: flags.allowNetwork,
    allowWrite: flags.allowWrite,
    timeoutMs: flags.timeout,
    idleMs: flags.idleTimeout,
  };
}
