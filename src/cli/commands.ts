// The command line's grammar. Each command's work is in the file of its name.
import { Argument, Command, type CommandUnknownOpts, Option } from "@commander-js/extra-typings";
import manifest from "../../deno.json" with { type: "json" };
import { jobCommand, type Operands, type RunFlags, withSandboxFlags, type WorkFlags } from "./flags.ts";
import { examplesOf, groupItems } from "./help.ts";
import { withItemFlags } from "./item_flags.ts";
import { asAge, asChoice, asCost, asCount, asLimit, asName, asTokens, collectName } from "./values.ts";

/**
 * The action of the command that was chosen calls this with its work, which resolves to the exit code. `load` imports
 * the command's module. Leaving the other commands' modules unloaded keeps start-up short.
 */
export type Launcher = <Module>(
  load: () => Promise<Module>,
  work: (module: Module) => number | Promise<number>,
) => void;

const ABOUT = `Clawform runs a task, written in a markdown file, through a coding agent:
preview, confirm, run in a sandbox, check the result, keep the history.`;

const PROGRESS = ["rich", "plain", "off"] as const;
const SHELLS = ["bash", "zsh", "fish"] as const;
const JSON_HELP = "print one JSON object a line";
const RESET_HELP = "ignore the history for this run";
const SESSION_HELP = "the start or end of a session's id, or a program (default: the latest)";
const HELD_HELP = "the start or end of a session's id, or a program (default: the latest that is held)";
const RUNNING_HELP = "the start or end of a session's id, or a program (default: the one that is running)";
const BATCH_HELP = "take its whole batch, or all of the program's";
const LIMIT_HELP = "run only n of the items that need work";
const FAILURES_HELP = "start nothing more once n jobs have failed";

/** A command that starts an agent. */
function runCommand(name: string, operands?: Operands): Command<[string[]], RunFlags> {
  return jobCommand(name, operands)
    .option("-y, --yes", "do not ask")
    .option("-p, --provider <name>", "use this provider", asName)
    .option("-m, --model <name>", "use this model", asName)
    .option("--fallback <name>", "hand over to it at a usage limit or an outage; repeats", collectName)
    .option("--wait <time>", "wait up to this long for a usage limit or an outage to end", asLimit)
    .option("--max-cost <dollars>", "stop when the command has spent this much", asCost)
    .option("--max-tokens <n>", "the same in tokens, such as 500k or 2m", asTokens)
    .option("--dry-run", "show the preview, launch line and prompt; run nothing")
    .addOption(new Option("--progress <style>", "how to show progress").choices(PROGRESS).argParser(asChoice(PROGRESS)))
    .option("-q, --quiet", "print the closing lines only")
    .option("-v, --verbose", "print full texts")
    .option("--trace", "keep the events, for cf show --events")
    .option("-d, --debug", "keep the provider's raw lines too; show the launch line")
    .addOption(new Option("--no-progress").hideHelp())
    .addOption(new Option("--no-interactive").hideHelp())
    .addOption(new Option("--no-intermediate").hideHelp());
}

/** A command whose agent may change files. */
function workCommand(name: string, operands?: Operands): Command<[string[]], RunFlags & WorkFlags> {
  return withSandboxFlags(runCommand(name, operands))
    .option("--rounds <n>", "give the agent up to n fresh conversations", asCount(1))
    .option("--isolate", "work in a copy, and land all of it or nothing")
    .option("--no-isolate", "work in place, whatever the program says")
    .option("--no-land", "work in a copy, and hold the result for cf land");
}

function runGroup(launch: Launcher): CommandUnknownOpts[] {
  const apply = withItemFlags(workCommand("apply"))
    .description("run programs (the default command)")
    .option("-r, --reset", RESET_HELP)
    .option("--if-needed", "skip programs that are up to date")
    .option("--unfinished", "the same, even if the program's file has changed since")
    .option("--plan", "carry out the latest plan")
    .option("--limit <n>", LIMIT_HELP, asCount(1))
    .option("--max-failures <n>", FAILURES_HELP, asCount(1))
    .option("--parallel <n>", "run up to n independent programs or items at once", asCount(1))
    .action((files, flags) => {
      const goal = flags.plan ? "apply_plan" : "apply";
      launch(() => import("./commands/run/apply.ts"), ({ run }) => run(goal, files, flags));
    });

  const plan = runCommand("plan")
    .description("have the agent plan a program, read-only")
    .option("-r, --reset", RESET_HELP)
    .action((files, flags) => launch(() => import("./commands/run/apply.ts"), ({ run }) => run("plan", files, flags)));

  const followUp: Operands = {
    words: "[message...]",
    ofWords: "what to do next (default: finish the task)",
    ofFile: "the program whose latest apply to go on with",
  };
  const goOn = workCommand("continue", followUp)
    .description("go on with the latest apply, in its conversation")
    .option("--session <session>", SESSION_HELP, asName)
    .option("--batch", "go on with all of its batch that has not succeeded")
    .option("--parallel <n>", "with --batch, run up to n at once", asCount(1))
    .option("--max-failures <n>", FAILURES_HELP, asCount(1))
    .action((words, flags) => launch(() => import("./commands/run/continue.ts"), ({ run }) => run(words, flags)));

  const check = withItemFlags(withSandboxFlags(jobCommand("check")))
    .description("try a program's setup and checks, with no agent")
    .option("-y, --yes", "do not ask")
    .option("--isolate", "run them in a copy")
    .option("--no-isolate", "run them in place, whatever the program says")
    .option("--parallel <n>", "try up to n programs or items at once", asCount(1))
    .option("--limit <n>", "try only n of the items", asCount(1))
    .option("-q, --quiet", "print the closing lines only")
    .option("-v, --verbose", "print the output of every check")
    .action((files, flags) => {
      const withProgress = { ...flags, interactive: true, intermediate: true };
      launch(() => import("./commands/run/check.ts"), ({ run }) => run(files, withProgress));
    });

  const status = withItemFlags(withSandboxFlags(jobCommand("status")))
    .description("tell whether programs are up to date (default: all that were applied)")
    .option("-y, --yes", "run checks that were never approved in this project")
    .option("--parallel <n>", "judge up to n items at once", asCount(1))
    .action((files, flags) => launch(() => import("./commands/run/status.ts"), ({ run }) => run(files, flags)));

  const list = new Command("list")
    .description("list the project's programs")
    .argument("[folder]", "where to look (default: everywhere)")
    .option("--json", JSON_HELP)
    .action((folder, flags) => launch(() => import("./commands/run/list.ts"), ({ run }) => run(folder, flags)));

  const watch = new Command("watch")
    .description("follow a running session from its start")
    .argument("[session]", RUNNING_HELP)
    .option("--batch", "follow all of its batch")
    .option("-v, --verbose", "print full texts")
    .option("--json", JSON_HELP)
    .action((session, flags) => launch(() => import("./commands/run/watch.ts"), ({ run }) => run(session, flags)));

  const stop = new Command("stop")
    .description("stop a running session, as Ctrl+C would")
    .argument("[session]", RUNNING_HELP)
    .option("--batch", "stop all of its batch")
    .option("--json", JSON_HELP)
    .action((session, flags) => launch(() => import("./commands/run/stop.ts"), ({ run }) => run(session, flags)));

  return [apply, goOn, plan, check, status, list, watch, stop];
}

function lookBackGroup(launch: Launcher): CommandUnknownOpts[] {
  const history = new Command("history")
    .description("list sessions, newest first")
    .argument("[program]", "a program's id or file; with --batch, also a session")
    .option("--batch", "list the latest batch, or that one, or what stands of a program's")
    .addOption(new Option("--running", "list only those that are running").conflicts(["failed", "stats"]))
    .option("--failed", "list only those that failed")
    .option("--since <age>", "list only those that are younger, such as 2h", asAge)
    .option("-n, --limit <n>", "how many (default 20; 0 for all)", asCount(0))
    .option("--stats", "total them by program")
    .option("--json", JSON_HELP)
    .action((program, flags) =>
      launch(() => import("./commands/look_back/history.ts"), ({ run }) => run(program, flags))
    );

  const show = new Command("show")
    .description("print one session")
    .argument("[session]", SESSION_HELP)
    .addOption(new Option("--batch", "sum up its batch, or all of the program's").conflicts(["events", "markdown"]))
    .addOption(new Option("--markdown", "print it for a pull request or a CI summary").conflicts(["events", "json"]))
    .option("--events", "replay its trace")
    .option("-v, --verbose", "replay full texts")
    .option("--json", JSON_HELP)
    .action((session, flags) => launch(() => import("./commands/look_back/show.ts"), ({ run }) => run(session, flags)));

  const diff = new Command("diff")
    .description("print a session's patch")
    .argument("[session]", SESSION_HELP)
    .option("--batch", BATCH_HELP)
    .option("--unreported", "with the changes that the agent did not report")
    .option("--json", JSON_HELP)
    .action((session, flags) => launch(() => import("./commands/look_back/diff.ts"), ({ run }) => run(session, flags)));

  const undo = new Command("undo")
    .description("take a session's changes back")
    .argument("[session]", SESSION_HELP)
    .option("--batch", BATCH_HELP)
    .option("--unreported", "with the changes that the agent did not report")
    .option("-y, --yes", "do not ask")
    .option("--json", JSON_HELP)
    .action((session, flags) => launch(() => import("./commands/look_back/undo.ts"), ({ run }) => run(session, flags)));

  const land = new Command("land")
    .description("put a held session's work into the project")
    .argument("[session]", HELD_HELP)
    .option("-y, --yes", "do not ask")
    .option("--json", JSON_HELP)
    .action((session, flags) => launch(() => import("./commands/look_back/land.ts"), ({ run }) => run(session, flags)));

  const commit = new Command("commit")
    .description("make a git commit of a session's changes")
    .argument("[session]", SESSION_HELP)
    .option("--batch", "make one for each success of its batch, or of the program")
    .option("--branch <name>", "commit to this branch, and leave the files alone", asName)
    .option("--unreported", "with the changes that the agent did not report")
    .option("-y, --yes", "do not ask")
    .option("--json", JSON_HELP)
    .action((session, flags) =>
      launch(() => import("./commands/look_back/commit.ts"), ({ run }) => run(session, flags))
    );

  const discard = new Command("discard")
    .description("give up a held session's work")
    .argument("[session]", HELD_HELP)
    .option("--batch", BATCH_HELP)
    .option("-y, --yes", "do not ask")
    .option("--json", JSON_HELP)
    .action((session, flags) =>
      launch(() => import("./commands/look_back/discard.ts"), ({ run }) => run(session, flags))
    );

  const memory = new Command("memory")
    .description("show or clear a program's notes")
    .argument("<program>", "a program's id or file")
    .option("--clear", "delete them")
    .option("--json", JSON_HELP)
    .action((program, flags) =>
      launch(() => import("./commands/look_back/memory.ts"), ({ run }) => run(program, flags))
    );

  const prune = new Command("prune")
    .description("delete old sessions and the sandbox's cache")
    .option("--keep <n>", "keep the newest n of each program", asCount(0))
    .option("--older-than <age>", "delete those older than this, such as 30d", asAge)
    .option("--held", "delete held work too")
    .addOption(
      new Option("--locks", "drop the locks' lines of files that are gone").conflicts(["keep", "olderThan", "held"]),
    )
    .option("-y, --yes", "do not ask")
    .option("--json", JSON_HELP)
    .action((flags) => launch(() => import("./commands/look_back/prune.ts"), ({ run }) => run(flags)));

  const reset = new Command("reset")
    .description("forget history; session folders stay")
    .option("-p, --program <id>", "of this program, by its id or file", asName)
    .option("-a, --all", "of all programs")
    .option("-y, --yes", "do not ask")
    .option("--json", JSON_HELP)
    .action((flags) => launch(() => import("./commands/look_back/reset.ts"), ({ run }) => run(flags)));

  return [history, show, diff, undo, land, commit, discard, memory, prune, reset];
}

function setUpGroup(launch: Launcher, root: CommandUnknownOpts): CommandUnknownOpts[] {
  const init = new Command("init")
    .description("write a config and a first program")
    .action(() => launch(() => import("./commands/set_up/init.ts"), ({ run }) => run()));

  const importFile = new Command("import")
    .description("make a program of another tool's prompt file")
    .argument("<file>", "a Claude command or skill, a Codex prompt or a Copilot prompt file")
    .option("-o, --output <file>", "write it there (default: print it)", asName)
    .action((file, flags) => launch(() => import("./commands/set_up/import.ts"), ({ run }) => run(file, flags)));

  const validate = new Command("validate")
    .description("check programs and the config; needs no agent")
    .argument("[program...]", "the programs")
    .option("-f, --file <file...>", "the same")
    .option("--json", JSON_HELP)
    .action((programs, flags) => {
      const files = [...flags.file ?? [], ...programs];
      launch(() => import("./commands/set_up/validate.ts"), ({ run }) => run(files, flags));
    });

  const doctor = new Command("doctor")
    .description("check the agents, their sandboxes and git")
    .option("--json", JSON_HELP)
    .action((flags) => launch(() => import("./commands/set_up/doctor.ts"), ({ run }) => run(flags)));

  const completions = new Command("completions")
    .description("print a completion script")
    .addArgument(new Argument("<shell>", "the shell").choices(SHELLS))
    .action((shell) => launch(() => import("./commands/set_up/completions.ts"), ({ run }) => run(shell, root)));

  return [init, importFile, validate, doctor, completions];
}

function addGroup(root: Command, heading: string, commands: CommandUnknownOpts[]): void {
  for (const command of commands) {
    command.copyInheritedSettings(root);
    command.helpGroup(heading);
    root.addCommand(command);
  }
}

/** `root` comes with its output and error handling set, which every command inherits. */
export function addCommands(root: Command, launch: Launcher): void {
  root
    .name("cf")
    .usage("-f <program.md> [flags]\n       cf <command> [flags]")
    .description(ABOUT)
    .version(`clawform ${manifest.version}`, "-V, --version", "print the version")
    .helpOption("-h, --help", "print help")
    .commandsGroup("Set up:")
    .helpCommand("help [command]", "print help for a command")
    .configureHelp({ subcommandTerm: (command) => command.name(), groupItems })
    .addHelpText("afterAll", examplesOf);
  addGroup(root, "Run:", runGroup(launch));
  addGroup(root, "Look back:", lookBackGroup(launch));
  addGroup(root, "Set up:", setUpGroup(launch, root));
}
