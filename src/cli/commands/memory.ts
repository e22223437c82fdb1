import { showOrClearMemory } from "../../operations/memory.ts";
import { programIdOf } from "../../operations/program_id.ts";
import { openProject } from "../context.ts";
import { EXIT } from "../exit_codes.ts";

export async function run(program: string, { clear }: { clear?: true }): Promise<number> {
  const { project, printer } = await openProject();
  const programId = await programIdOf(project, program);
  const result = showOrClearMemory(project, programId, { clear: clear ?? false });
  switch (result.type) {
    case "cleared":
      printer.say(["The notes are cleared. Each version is still in its session."]);
      break;
    case "shown":
      printer.pass(result.memory.endsWith("\n") ? result.memory : `${result.memory}\n`);
      break;
    case "none":
      printer.notices([{ message: `"${programId}" has no notes` }]);
      break;
  }
  return EXIT.success;
}
