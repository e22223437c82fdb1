// Showing or clearing a program's memory.
import { refusal } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import type { Store } from "../store/layout.ts";
import { clearMemory, listFilesWithMemory, readMemory } from "../store/memory.ts";
import type { ProgramRef } from "../store/namesakes.ts";
import { listSome } from "../system/text.ts";

export type MemoryResult = { type: "cleared" } | { type: "shown"; memory: string } | { type: "none" };

/** An id stands for the one file of that name that has a memory. */
function narrowToFile(store: Store, program: ProgramRef): ProgramRef {
  if (program.idFile !== undefined) return program;
  const files = listFilesWithMemory(store, program);
  if (files.length > 1) {
    throw refusal(`several files with the id "${program.id}" have notes: ${listSome(files)}`, "Name the file.");
  }
  return { ...program, idFile: files[0] };
}

export function showOrClearMemory({ store }: Project, named: ProgramRef, { clear }: { clear: boolean }): MemoryResult {
  const program = narrowToFile(store, named);
  if (clear) return clearMemory(store, program) ? { type: "cleared" } : { type: "none" };
  const memory = readMemory(store, program);
  return memory ? { type: "shown", memory } : { type: "none" };
}
