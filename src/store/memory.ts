import { join } from "node:path";
import { lstat, readText, replaceFile } from "../system/files.ts";
import { readLineages } from "./history/offsets.ts";
import { withHistoryLock } from "./history/write.ts";
import type { Store } from "./layout.ts";
import { placeFile, type ProgramRef, readNamesakes } from "./namesakes.ts";
import type { SessionFiles } from "./session_files.ts";

export const MEMORY_LIMIT = 16 << 10;

/** `position` is that of the program's file among the files that share the id. */
function memoryPathAt(store: Store, program: ProgramRef, position: number): string {
  const name = position === 0 ? "memory.md" : `memory.${position + 1}.md`;
  return join(store.jobFolder(program), name);
}

function memoryPath(store: Store, program: ProgramRef): string {
  const { id, idFile } = program;
  if (idFile === undefined) return memoryPathAt(store, program, 0);
  const namesakes = readNamesakes(store, id, readLineages(store, id));
  return memoryPathAt(store, program, placeFile(store, namesakes, idFile).position);
}

/** Empty if the program has no memory. */
export const readMemory = (store: Store, program: ProgramRef): string => readText(memoryPath(store, program)) ?? "";

/** Those of the files named after the program's id that have a memory. */
export function listFilesWithMemory(store: Store, program: ProgramRef): string[] {
  const { id } = program;
  const namesakes = readNamesakes(store, id, readLineages(store, id));
  return namesakes.filter((_, position) => lstat(memoryPathAt(store, program, position))).map(({ path }) => path);
}

/** `copy` is the path in the session at which the memory that it had not seen is kept. */
export type MemoryReplacement = { type: "replaced" } | { type: "replaced_unseen"; copy: string };

/** Replaces the program's memory, which another session may have changed since this one had `seen` it. */
export function replaceMemory(
  store: Store,
  program: ProgramRef,
  files: SessionFiles,
  memory: string,
  seen: string,
): Promise<MemoryReplacement> {
  files.write("memory", memory);
  return withHistoryLock(store, (): MemoryReplacement => {
    const path = memoryPath(store, program);
    const present = readText(path) ?? "";
    const isUnseen = present !== seen && present !== "";
    if (isUnseen) files.write("replacedMemory", present);
    replaceFile(path, memory, 0o600);
    return isUnseen ? { type: "replaced_unseen", copy: files.path("replacedMemory") } : { type: "replaced" };
  });
}

/** Says whether the program had a memory. */
export function clearMemory(store: Store, program: ProgramRef): boolean {
  const path = memoryPath(store, program);
  const existed = lstat(path) !== undefined;
  if (existed) Deno.removeSync(path);
  return existed;
}
