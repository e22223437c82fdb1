// Putting the command line together from the groups in `grammar/`. A command's work is in `commands/`.
import type { Command, CommandUnknownOpts } from "@commander-js/extra-typings";
import manifest from "../../deno.json" with { type: "json" };
import { lookBackGroup } from "./grammar/look_back.ts";
import { applyCommand, runGroup } from "./grammar/run.ts";
import { setUpGroup } from "./grammar/set_up.ts";
import type { Launcher } from "./grammar/shared.ts";
import { examplesOf, groupItems } from "./help.ts";

const ABOUT = `Clawform runs a task, written in a markdown file, through a coding agent:
preview, confirm, run in a sandbox, check the result, keep the history.`;

function addGroup(root: Command, heading: string, commands: CommandUnknownOpts[]): void {
  for (const command of commands) {
    command.copyInheritedSettings(root);
    command.helpGroup(heading);
    root.addCommand(command);
  }
}

function describeRoot(root: Command): void {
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
}

/** The same as `addCommands`, with `apply` alone. It is the usual command, and the others take time to put together. */
export function addApply(root: Command, launch: Launcher): void {
  describeRoot(root);
  addGroup(root, "Run:", [applyCommand(launch)]);
}

/** `root` comes with its output and error handling set, which every command inherits. */
export function addCommands(root: Command, launch: Launcher): void {
  describeRoot(root);
  addGroup(root, "Run:", runGroup(launch));
  addGroup(root, "Look back:", lookBackGroup(launch));
  addGroup(root, "Set up:", setUpGroup(launch, root));
}
