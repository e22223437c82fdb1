import { listPrograms } from "../../../operations/list.ts";
import { programLines } from "../../../views/commands/list.ts";
import { openProject } from "../../context.ts";
import { EXIT } from "../../exit_codes.ts";

export async function run(folder: string | undefined, flags: { json?: true }): Promise<number> {
  const { project, printer } = await openProject(flags);
  const programs = await listPrograms(project, folder);
  if (programs.length === 0) printer.say([`No programs were found. "cf init" writes a first one.`]);
  for (const program of programs) {
    printer.report({ type: "program", ...program, display: undefined }, (style) => programLines(program, style));
  }
  return EXIT.success;
}
