import type { CommandUnknownOpts } from "@commander-js/extra-typings";
import { type Completable, COMPLETIONS } from "../../views/commands/completions.ts";
import { openContext } from "../context.ts";
import { EXIT } from "../exit_codes.ts";

export function run(shell: keyof typeof COMPLETIONS, root: CommandUnknownOpts): number {
  const commands = root.commands.map((command): Completable => ({
    name: command.name(),
    description: command.description(),
    words: command.registeredArguments.flatMap(({ argChoices }) => argChoices ?? []),
    flags: command.options.filter(({ hidden }) => !hidden).map(({ short, long, description, required, argChoices }) => (
      {
        names: [short, long].filter((name) => name !== undefined),
        description,
        takesValue: required,
        choices: argChoices ?? [],
      }
    )),
  }));
  openContext().printer.pass(COMPLETIONS[shell](commands));
  return EXIT.success;
}
