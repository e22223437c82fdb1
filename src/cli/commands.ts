// The command line's grammar. Each command's work is in the file of its name.
import { Argument, Command, type CommandUnknownOpts, Option } from "@commander-js/extra-typings";
import manifest from "../../deno.json" with { type: "json" };
import {
  asAge,
  asChoice,
  asCount,
  asName,
  jobCommand,
  type Launcher,
  type RunFlags,
  withSandboxFlags,
} from "./flags.ts";

const ABOUT = `Clawform runs a task, written in a markdown file, through a coding agent:
preview, confirm, run in a sandbox, check the result, keep the history.`;

const EXAMPLES = `
Examples:
  cf init                           set up this folder, with a first program
  cf -f notes.md --var VERSION=1.3  preview a program, ask, and run it
  cf -f fix.md --workspace --yes    run unattended, never leaving the sandbox
  cf diff; cf undo                  see the last changes; take them back

"cf help apply" lists the flags of a run.`;

const PROGRESS = ["rich", "plain", "off"] as const;
const SHELLS = ["bash", "zsh", "fish"] as const;
const JSON_HELP = "print one JSON object a line";
const SESSION_HELP = "the start or end of a session's id (default: the latest)";

function runCommand(name: string): Command<[string[]], RunFlags> {
  return jobCommand(name)
    .option("-y, --yes", "do not ask")
    .option("-p, --provider <name>", "use this provider", asName)
    .option("-m, --model <name>", "use this model", asName)
    .option("-r, --reset", "ignore the history for this run")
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

function running(launch: Launcher): CommandUnknownOpts[] {
  return [
    withSandboxFlags(runCommand("apply"))
      .description("run programs (the default command)")
      .option("--if-needed", "skip programs that are up to date")
      .option("--plan", "carry out the latest plan")
      .option("--parallel <n>", "run up to n independent programs at once", asCount(1))
      .action((files, flags) =>
        launch(async () => (await import("./commands/apply.ts")).run(flags.plan ? "apply_plan" : "apply", files, flags))
      ),
    runCommand("plan")
      .description("have the agent plan a program, read-only")
      .action((files, flags) => launch(async () => (await import("./commands/apply.ts")).run("plan", files, flags))),
    withSandboxFlags(jobCommand("status"))
      .description("tell whether programs are up to date")
      .action((files, flags) => launch(async () => (await import("./commands/status.ts")).run(files, flags))),
  ];
}

function lookingBack(launch: Launcher): CommandUnknownOpts[] {
  return [
    new Command("history").description("list sessions, newest first")
      .argument("[program]", "a program's id or file")
      .option("-n, --limit <n>", "how many (default 20; 0 for all)", asCount(0))
      .option("--stats", "total them by program")
      .option("--json", JSON_HELP)
      .action((program, flags) => launch(async () => (await import("./commands/history.ts")).run(program, flags))),
    new Command("show").description("print one session")
      .argument("[session]", SESSION_HELP)
      .option("--events", "replay its trace")
      .option("-v, --verbose", "replay full texts")
      .option("--json", JSON_HELP)
      .action((session, flags) => launch(async () => (await import("./commands/show.ts")).run(session, flags))),
    new Command("diff").description("print a session's patch")
      .argument("[session]", SESSION_HELP)
      .option("--unreported", "with the changes that the agent did not report")
      .action((session, flags) => launch(async () => (await import("./commands/diff.ts")).run(session, flags))),
    new Command("undo").description("take a session's changes back")
      .argument("[session]", SESSION_HELP)
      .option("--unreported", "with the changes that the agent did not report")
      .option("-y, --yes", "do not ask")
      .action((session, flags) => launch(async () => (await import("./commands/undo.ts")).run(session, flags))),
    new Command("memory").description("show or clear a program's notes")
      .argument("<program>", "a program's id or file")
      .option("--clear", "delete them")
      .action((program, flags) => launch(async () => (await import("./commands/memory.ts")).run(program, flags))),
    new Command("prune").description("delete old sessions and the sandbox's cache")
      .option("--keep <n>", "keep the newest n of each program", asCount(0))
      .option("--older-than <age>", "delete those older than this, such as 30d", asAge)
      .option("-y, --yes", "do not ask")
      .option("--json", JSON_HELP)
      .action((flags) => launch(async () => (await import("./commands/prune.ts")).run(flags))),
    new Command("reset").description("forget history; session folders stay")
      .option("-p, --program <id>", "of this program, by its id or file", asName)
      .option("-a, --all", "of all programs")
      .option("-y, --yes", "do not ask")
      .action((flags) => launch(async () => (await import("./commands/reset.ts")).run(flags))),
  ];
}

function settingUp(launch: Launcher, root: CommandUnknownOpts): CommandUnknownOpts[] {
  return [
    new Command("init").description("write a config and a first program")
      .action(() => launch(async () => (await import("./commands/init.ts")).run())),
    new Command("validate").description("check programs and the config; needs no agent")
      .argument("[program...]", "the programs")
      .option("-f, --file <file...>", "the same")
      .option("--json", JSON_HELP)
      .action((files, flags) =>
        launch(async () => (await import("./commands/validate.ts")).run([...flags.file ?? [], ...files], flags))
      ),
    new Command("doctor").description("check the agents, their sandboxes and git")
      .option("--json", JSON_HELP)
      .action((flags) => launch(async () => (await import("./commands/doctor.ts")).run(flags))),
    new Command("completions").description("print a completion script")
      .addArgument(new Argument("<shell>", "the shell").choices(SHELLS))
      .action((shell) => launch(async () => (await import("./commands/completions.ts")).run(shell, root))),
  ];
}

/** `root` comes with its output and error handling set, which every command inherits. */
export function addCommands(root: Command, launch: Launcher): Command {
  root.name("cf").usage("-f <program.md> [flags]\n       cf <command> [flags]").description(ABOUT)
    .version(`clawform ${manifest.version}`, "-V, --version", "print the version")
    .helpOption("-h, --help", "print help")
    .helpCommand("help [command]", "print help for a command")
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .addHelpText("after", EXAMPLES);
  const groups = { "Run:": running(launch), "Look back:": lookingBack(launch), "Set up:": settingUp(launch, root) };
  for (const [heading, commands] of Object.entries(groups)) {
    for (const command of commands) root.addCommand(command.copyInheritedSettings(root).helpGroup(heading));
  }
  return root;
}
