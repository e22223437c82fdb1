// The commands that get a project ready.
import { Argument, Command, type CommandUnknownOpts } from "@commander-js/extra-typings";
import { asName } from "../values.ts";
import { JSON_HELP, type Launcher } from "./shared.ts";

const SHELLS = ["bash", "zsh", "fish"] as const;

export function setUpGroup(launch: Launcher, root: CommandUnknownOpts): CommandUnknownOpts[] {
  const init = new Command("init")
    .description("write a config and a first program")
    .action(() => launch(() => import("../commands/set_up/init.ts"), ({ run }) => run()));

  const importFile = new Command("import")
    .description("make a program of another tool's prompt file")
    .argument("<file>", "a Claude command or skill, a Codex prompt or a Copilot prompt file")
    .option("-o, --output <file>", "write it there (default: print it)", asName)
    .action((file, flags) => launch(() => import("../commands/set_up/import.ts"), ({ run }) => run(file, flags)));

  const validate = new Command("validate")
    .description("check programs and the config; needs no agent")
    .argument("[program...]", "the programs")
    .option("-f, --file <file...>", "the same")
    .option("--json", JSON_HELP)
    .action((programs, flags) => {
      const files = [...flags.file ?? [], ...programs];
      launch(() => import("../commands/set_up/validate.ts"), ({ run }) => run(files, flags));
    });

  const doctor = new Command("doctor")
    .description("check the agents, their sandboxes and git")
    .option("--json", JSON_HELP)
    .action((flags) => launch(() => import("../commands/set_up/doctor.ts"), ({ run }) => run(flags)));

  const completions = new Command("completions")
    .description("print a completion script")
    .addArgument(new Argument("<shell>", "the shell").choices(SHELLS))
    .action((shell) => launch(() => import("../commands/set_up/completions.ts"), ({ run }) => run(shell, root)));

  return [init, importFile, validate, doctor, completions];
}
