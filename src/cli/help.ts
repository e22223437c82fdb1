// What a command's help has besides its grammar: headings for its flags, and examples.
import { type CommandUnknownOpts, Help, Option } from "@commander-js/extra-typings";

/** For the commands that take a program's values. A flag that is not listed goes under `OTHER_FLAGS`. */
const FLAG_GROUPS: Record<string, string[]> = {
  "What to run:": [
    "file",
    "session",
    "batch",
    "plan",
    "if-needed",
    "unfinished",
    "reset",
    "rounds",
    "runs",
    "yes",
    "dry-run",
  ],
  "Values:": ["var", "var-file", "var-from"],
  "Agent:": ["agent", "provider", "model", "fallback", "wait"],
  "Sandbox:": ["sandbox", "auto", "workspace", "full-access", "allow-network", "allow-write"],
  "Working in a copy:": ["isolate", "no-isolate", "no-land"],
  "Many at once:": ["each", "each-line", "shard", "limit", "parallel", "max-failures"],
  "Limits:": ["timeout", "idle-timeout", "max-cost", "max-tokens"],
};

const OTHER_FLAGS = "Output:";

/** A command line and what it does, by command. */
export const EXAMPLES: Record<string, [line: string, meaning: string][]> = {
  cf: [
    ["init", "set up this folder, with a first program"],
    ["-f notes.md --var VERSION=1.3", "preview a program, ask, and run it"],
    ["diff; cf undo", "see the last changes; take them back"],
    ["help apply", "list the flags of a run"],
  ],
  apply: [
    ["-f notes.md --var VERSION=1.3", "preview, ask, and run"],
    ["-f fix.md --workspace --yes", "run unattended, never leaving the sandbox"],
    ["-f port.md --each 'FILE=*.js'", "run once for each file"],
  ],
  continue: [["continue", "have the agent finish the task"], [`continue "Add a test too"`, "ask for more"], [
    "continue --batch",
    "go on with every item that is not done",
  ]],
  plan: [["plan -f port.md", "make a plan"], ["apply -f port.md --plan", "carry it out"]],
  check: [["check fix.md", "see which checks pass now"], [
    "check port.md --each 'FILE=*.js'",
    "try them for each file",
  ]],
  trial: [
    ["trial short.md long.md --runs 10", "compare two wordings"],
    ["trial fix.md --agent codex --agent claude", "compare two agents"],
  ],
  status: [["status", "look at every program that was applied"], ["status fix.md", "exit 3 if it is out of date"]],
  watch: [["watch", "follow the session that is running"]],
  stop: [["stop --batch", "stop the command that is running, with all its items"]],
  commit: [["commit --batch --branch migration", "commit each success of the latest batch to that branch"]],
  discard: [["discard --batch", "give up all the held work of the latest batch"]],
  list: [["list programs/", "list the programs in one folder"]],
  history: [["history fix.md -n 5", "list one program's last five sessions"]],
  show: [["show k3f9", "print the session whose id ends so"], ["show --markdown", "print the latest as markdown"]],
  output: [["output audit.md summary", "print its whole answer"], [
    "output audit.md FILES",
    "print a list, one entry to a line",
  ]],
  diff: [["diff > changes.patch", "save the latest session's patch"]],
  undo: [["undo", "preview, ask, and revert the latest session"]],
  land: [["land k3f9", "preview, ask, and land that session's work"]],
  memory: [["memory audit.md", "print the notes that its agent keeps"]],
  prune: [["prune --older-than 30d", "delete the sessions from before that"]],
  reset: [["reset --program fix.md", "forget one program's history"]],
  init: [["init && cf -f hello.md", "set up, and run the first program"]],
  import: [["import .claude/commands/fix.md -o fix.md", "convert a Claude command"]],
  validate: [["validate programs/*.md", "check them all, and the config"]],
  doctor: [["doctor", "find out why a run does not start"]],
  completions: [["completions fish | source", "switch them on in this fish"]],
};

export function examplesOf({ command }: { command: CommandUnknownOpts }): string {
  const examples = EXAMPLES[command.name()]!;
  const width = Math.max(...examples.map(([line]) => line.length));
  const lines = examples.map(([line, meaning]) => `  cf ${line.padEnd(width)}  ${meaning}`);
  return ["", lines.length > 1 ? "Examples:" : "Example:", ...lines].join("\n");
}

/** The flags under their headings. A command that has few keeps them in one list. */
function groupFlags(flags: Option[]): Map<string, Option[]> {
  if (!flags.some((flag) => flag.name() === "var")) return new Map([["Options:", flags]]);
  const groups = Object.entries(FLAG_GROUPS).map(([heading, names]): [string, Option[]] => [
    heading,
    names.flatMap((name) => flags.filter((flag) => flag.name() === name)),
  ]);
  const grouped = groups.flatMap(([, own]) => own);
  groups.push([OTHER_FLAGS, flags.filter((flag) => !grouped.includes(flag))]);
  return new Map(groups.filter(([, own]) => own.length > 0));
}

/** Commander groups flags and commands alike with this, by default in the order in which they were declared. */
export const groupItems: Help["groupItems"] = (all, visible, groupOf) => {
  const flags = visible.filter((item) => item instanceof Option);
  if (flags.length === 0) return Help.prototype.groupItems(all, visible, groupOf);
  return groupFlags(flags) as Map<string, typeof visible>;
};
