import type { CommandUnknownOpts, Option } from "@commander-js/extra-typings";
import { type Completable, COMPLETIONS } from "../../../views/commands/completions.ts";
import { makeContext } from "../../context.ts";
import { EXIT } from "../../exit_codes.ts";

function describeFlag({ short, long, description, required, argChoices }: Option): Completable["flags"][number] {
  const names = [short, long].filter((name) => name !== undefined);
  return { names, description, takesValue: required, choices: argChoices ?? [] };
}

function describeCommand(command: CommandUnknownOpts): Completable {
  return {
    name: command.name(),
    description: command.description(),
    words: command.registeredArguments.flatMap(({ argChoices }) => argChoices ?? []),
    flags: command.options.filter(({ hidden }) => !hidden).map(describeFlag),
  };
}

export function run(shell: keyof typeof COMPLETIONS, root: CommandUnknownOpts): number {
  const script = COMPLETIONS[shell](root.commands.map(describeCommand));
  makeContext().printer.pass(script);
  return EXIT.success;
}
