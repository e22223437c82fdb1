// Showing or clearing a program's memory.
import type { Project } from "../jobs/project.ts";
import { clearMemory, readMemory } from "../store/memory.ts";

export type MemoryResult = { type: "cleared" } | { type: "shown"; memory: string } | { type: "none" };

export function showOrClearMemory({ store }: Project, programId: string, { clear }: { clear: boolean }): MemoryResult {
  if (clear) return clearMemory(store, programId) ? { type: "cleared" } : { type: "none" };
  const memory = readMemory(store, programId);
  return memory ? { type: "shown", memory } : { type: "none" };
}
