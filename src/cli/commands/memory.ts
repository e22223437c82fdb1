import { clearMemory, readMemory } from "../../store/memory.ts";
import { enter } from "../context.ts";
import { EXIT } from "../exit_codes.ts";
import { programIdOf } from "../program_id.ts";

export async function run(program: string, { clear }: { clear?: true }): Promise<number> {
  const { store, printer } = await enter();
  const id = programIdOf(store, program);
  const notes = readMemory(store, id);
  if (clear && clearMemory(store, id)) printer.say(["The notes are cleared. Each version is still in its session."]);
  else if (notes) printer.pass(notes.replace(/\n?$/, "\n"));
  else printer.notices([{ message: `"${id}" has no notes` }]);
  return EXIT.success;
}
