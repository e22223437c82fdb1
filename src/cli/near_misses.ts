// What a user who typed an unknown command or flag has probably meant, where spelling alone would not tell.
import type { Command } from "@commander-js/extra-typings";

/** Our commands, by the names that other tools have for them. */
const OTHER_NAMES: Record<string, string[]> = {
  apply: ["run", "exec", "execute", "start", "do", "up"],
  continue: ["resume", "retry"],
  check: ["test", "verify"],
  trial: ["eval", "bench", "compare"],
  list: ["ls"],
  watch: ["attach", "tail", "follow"],
  stop: ["kill", "cancel", "abort"],
  history: ["log", "logs", "ps", "sessions"],
  undo: ["revert", "rollback", "restore", "destroy"],
  land: ["merge", "accept"],
  discard: ["drop", "reject"],
  prune: ["clean", "gc"],
  init: ["new", "create"],
  validate: ["lint"],
  "--version": ["version"],
};

/** What takes the place of the flags of agents' CLIs and of other tools. */
const OTHER_FLAGS: [flags: string[], fix: string][] = [
  [["--yolo", "--dangerously-skip-permissions"], "Did you mean --full-access?"],
  [["--auto-approve", "-auto-approve", "--force"], "Did you mean --yes?"],
  [["-j", "--jobs", "--concurrency"], "Did you mean --parallel?"],
  [["--max-budget-usd", "--budget"], "Did you mean --max-cost?"],
  [["--effort"], `Set "effort" in the program or the config.`],
];

export function suggestFlag(args: string[]): string | undefined {
  return OTHER_FLAGS.find(([flags]) => args.some((arg) => flags.includes(arg.replace(/=.*|\d+$/, ""))))?.[1];
}

export function suggestCommand(word: string): string | undefined {
  const [command] = Object.entries(OTHER_NAMES).find(([, names]) => names.includes(word)) ?? [];
  return command && `Did you mean "cf ${command}"?`;
}

/** A long flag with one dash, as Terraform spells its own. The parser would read `-var` as `-v -a -r`. */
export function findOneDashFlag([name, ...args]: string[], root: Command): string | undefined {
  const options = root.commands.find((command) => command.name() === name)?.options ?? [];
  const takesValue = (arg: string | undefined): boolean =>
    arg !== undefined && options.some(({ short, long, required }) => required && [short, long].includes(arg));
  const beforeOperands = args.includes("--") ? args.slice(0, args.indexOf("--")) : args;
  return beforeOperands
    .filter((_, index) => !takesValue(args[index - 1]))
    .map((arg) => arg.split("=")[0]!)
    .find((flag) => options.some(({ long }) => long === `-${flag}`));
}
