import { DiagnosticError } from "../../../input/diagnostics.ts";
import { validate } from "../../../operations/validate.ts";
import { validLines } from "../../../views/commands/validate.ts";
import { openProject } from "../../context.ts";
import { EXIT } from "../../exit_codes.ts";

export async function run(files: string[], flags: { json?: true }): Promise<number> {
  const { project, printer } = await openProject(flags);
  const validation = await validate(project, files);
  printer.notices(validation.notices);
  if (validation.type === "invalid") throw new DiagnosticError(validation.errors);
  printer.report({ type: "result", valid: validation.files }, (style) => validLines(validation.files, style));
  return EXIT.success;
}
