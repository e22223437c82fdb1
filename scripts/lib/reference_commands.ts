// The reference's section for each command: its usage, its exact flags and its examples.
import { Command, type CommandUnknownOpts, type Option } from "@commander-js/extra-typings";
import { addCommands } from "../../src/cli/commands.ts";
import { EXAMPLES } from "../../src/cli/help.ts";

/** In the order of its help. */
function flagsOf(command: CommandUnknownOpts): Option[] {
  const help = command.createHelp();
  const visible = help.visibleOptions(command).filter(({ long }) => long !== "--help");
  return [...help.groupItems([...command.options], visible, () => "").values()].flat();
}

const isSame = (a: Option, b: Option): boolean => a.flags === b.flags && a.description === b.description;

function describeFlag({ flags, description, argChoices }: Option): string {
  const choices = argChoices ? ` (${argChoices.join(", ")})` : "";
  return `- \`${flags}\`: ${description}${choices}`;
}

/** A flag that means what it means for `apply` is explained only there. */
function describeCommand(command: CommandUnknownOpts, ofApply: Option[]): string {
  const flags = flagsOf(command);
  const shared = command.name() === "apply" ? [] : flags.filter((flag) => ofApply.some((other) => isSame(flag, other)));
  const own = flags.filter((flag) => !shared.includes(flag));
  const usage = command.usage().replace(/\[options\] ?/, "");
  const width = Math.max(...EXAMPLES[command.name()]!.map(([line]) => line.length));
  const examples = EXAMPLES[command.name()]!.map(([line, meaning]) => `cf ${line.padEnd(width)}  # ${meaning}`);
  const paragraphs = [
    `Usage: \`${`cf ${command.name()} ${usage}`.trim()}\``,
    own.map(describeFlag).join("\n"),
    shared.length > 0 && `As for \`apply\`: ${shared.map(({ long }) => `\`${long}\``).join(", ")}.`,
    ["```sh", ...examples, "```"].join("\n"),
  ];
  return paragraphs.filter(Boolean).join("\n\n");
}

/** By the command's name. */
export function describeCommands(): Map<string, string> {
  const root = new Command();
  addCommands(root, () => {});
  const ofApply = flagsOf(root.commands.find((command) => command.name() === "apply")!);
  return new Map(root.commands.map((command) => [command.name(), describeCommand(command, ofApply)]));
}
