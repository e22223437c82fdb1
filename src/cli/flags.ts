// Flags that several commands share, and how their values are read.
import { Command, InvalidArgumentError, Option } from "@commander-js/extra-typings";
import { SANDBOX_MODES, type SandboxMode } from "../core/sandbox_mode.ts";
import { usageError } from "../input/diagnostics.ts";
import { DURATION_FIX, parseDuration, parseLimit } from "../input/duration.ts";
import { suggest } from "../input/suggest.ts";
import type { JobOptions, Purpose } from "../jobs/options.ts";
import type { Progress } from "../views/run/view.ts";

/** A command's action hands its work to this. The work is imported only then, which keeps start-up short. */
export type Launcher = (work: () => Promise<number>) => void;

export const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

function valid<T>(value: T | undefined | false, fix: string): T {
  if (value === undefined || value === false) throw new InvalidArgumentError(`\n${fix}`);
  return value;
}

export const asName = (text: string): string => valid(text.trim() !== "" && text.trim(), "Give a name.");

const asLimit = (text: string): number => valid(parseLimit(text), DURATION_FIX);

export const asAge = (text: string): number => valid(parseDuration(text), "Write an age such as 12h or 30d.");

export const asCount = (least: number) => (text: string): number =>
  valid(/^\d{1,9}$/.test(text) && Number(text) >= least && Number(text), `Write a whole number, ${least} or more.`);

export const asChoice = <T extends string>(choices: readonly T[]) => (text: string): T =>
  valid(choices.find((choice) => choice === text), suggest(text, choices));

/** 0.0.11's other spellings. */
const MODE_ALIASES = new Map([
  ...["workspace-write", "sandboxed"].map((alias) => [alias, "workspace"] as const),
  ...["danger-full-access", "unsandboxed", "full"].map((alias) => [alias, "full-access"] as const),
]);

const collectMode = (text: string, earlier: SandboxMode[] = []): SandboxMode[] => [
  ...earlier,
  MODE_ALIASES.get(text) ?? asChoice(SANDBOX_MODES)(text),
];

export type JobFlags = {
  file?: string[];
  var?: string[];
  varFile?: string[];
  timeout?: number;
  idleTimeout?: number;
  json?: true;
};

export type RunFlags = JobFlags & {
  yes?: true;
  provider?: string;
  model?: string;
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

/** A command that takes programs and their values. */
export function jobCommand(name: string): Command<[string[]], JobFlags> {
  return new Command(name)
    .argument("[program...]", "the same as -f")
    .option("-f, --file <file>", "the program", collect)
    .option("--var <NAME=VALUE>", "set a variable; repeats", collect)
    .option("--var-file <file>", "set variables from a .env, YAML or JSON file", collect)
    .option("--timeout <time>", "stop after this long, such as 20m", asLimit)
    .option("--idle-timeout <time>", "stop after this much silence (default 1h; 0 for none)", asLimit)
    .option("--json", "print one JSON object a line");
}

export function withSandboxFlags<F extends JobFlags>(
  command: Command<[string[]], F>,
): Command<[string[]], F & SandboxFlags> {
  for (
    const option of [
      new Option("-s, --sandbox <mode>", "auto (default), workspace or full-access").choices(SANDBOX_MODES).argParser(
        collectMode,
      ),
      new Option("--sandbox-mode <mode>").argParser(collectMode).hideHelp(),
      new Option("--auto", "the sandbox, then full access if the agent is blocked"),
      new Option("--workspace", "never leave the sandbox"),
      new Option("--full-access", "no sandbox"),
      new Option("--allow-network", "let sandboxed commands use the network"),
      new Option("--allow-write <folder>", "let the sandbox write there too; repeats").argParser(collect),
    ]
  ) command.addOption(option);
  return command as Command<[string[]], F & SandboxFlags>;
}

export const looksLikeProgram = (word: string): boolean => /\.md$|[\\/]/i.test(word);

export function jobOptionsFrom(purpose: Purpose, programs: string[], flags: JobFlags & SandboxFlags): JobOptions {
  const files = [...flags.file ?? [], ...programs];
  if (files.length === 0) {
    throw usageError("no program was given", `Name one with -f program.md. "cf init" writes a first one.`);
  }
  const short = { "auto": flags.auto, "workspace": flags.workspace, "full-access": flags.fullAccess };
  const modes = [
    ...new Set([...flags.sandbox ?? [], ...flags.sandboxMode ?? [], ...SANDBOX_MODES.filter((mode) => short[mode])]),
  ];
  if (modes.length > 1) throw usageError(`two sandbox modes were given: ${modes.join(" and ")}`, "Keep one.");
  return {
    purpose,
    files,
    variables: { pairs: flags.var ?? [], files: flags.varFile ?? [] },
    sandbox: modes[0],
    allowNetwork: flags.allowNetwork,
    allowWrite: flags.allowWrite,
    timeoutMs: flags.timeout,
    idleMs: flags.idleTimeout,
  };
}
