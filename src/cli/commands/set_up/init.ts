import { INSTALL_AN_AGENT } from "../../../config/known_providers.ts";
import { FIRST_PROGRAM, initialize } from "../../../operations/init.ts";
import { isWindows } from "../../../system/process/executable.ts";
import { initLines } from "../../../views/commands/init.ts";
import { openProject } from "../../context.ts";
import { EXIT } from "../../exit_codes.ts";

export async function run(): Promise<number> {
  const { project, printer } = await openProject();
  const advice = { firstProgram: FIRST_PROGRAM, howToInstall: INSTALL_AN_AGENT, hasSandbox: !isWindows };
  printer.say(initLines(initialize(project), advice));
  return EXIT.success;
}
