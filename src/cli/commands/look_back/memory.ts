import { showOrClearMemory } from "../../../operations/memory.ts";
import { findProgram, nameProgram } from "../../../operations/program_id.ts";
import { openProject } from "../../context.ts";
import { EXIT } from "../../exit_codes.ts";

export async function run(word: string, { clear, json }: { clear?: true; json?: true }): Promise<number> {
  const { project, printer } = await openProject({ json });
  const program = await findProgram(project, word);
  const result = showOrClearMemory(project, program, { clear: clear ?? false });
  if (json) {
    const memory = result.type === "shown" ? result.memory : null;
    printer.report({ type: "memory", program_id: program.id, memory, cleared: result.type === "cleared" }, () => []);
    return EXIT.success;
  }
  switch (result.type) {
    case "cleared":
      printer.say(["The notes are cleared. Each version is still in its session."]);
      break;
    case "shown":
      printer.pass(result.memory.endsWith("\n") ? result.memory : `${result.memory}\n`);
      break;
    case "none":
      printer.notices([{ message: `"${nameProgram(project, program)}" has no notes` }]);
      break;
  }
  return EXIT.success;
}
