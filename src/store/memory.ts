import { join } from "node:path";
import { lstat, readText, replaceFile } from "../system/files.ts";
import { withHistoryLock } from "./history/write.ts";
import type { Store } from "./layout.ts";
import type { SessionFiles } from "./session_files.ts";

export const MEMORY_LIMIT = 16 << 10;

const memoryPath = (store: Store, id: string): string => join(store.programFolder(id), "memory.md");

/** Empty if the program has no memory. */
export const readMemory = (store: Store, id: string): string => readText(memoryPath(store, id)) ?? "";

/**
 * Replaces the program's memory. If the present one is not the one that the session had `seen`, a copy of it is kept
 * in the session, and the path of that copy is returned.
 */
export function replaceMemory(
  store: Store,
  id: string,
  files: SessionFiles,
  memory: string,
  seen: string,
): Promise<string | undefined> {
  files.write("memory", memory);
  return withHistoryLock(store, () => {
    const present = readMemory(store, id);
    const isUnseen = present !== seen && present !== "";
    if (isUnseen) files.write("replacedMemory", present);
    replaceFile(memoryPath(store, id), memory, 0o600);
    return isUnseen ? files.path("replacedMemory") : undefined;
  });
}

/** Says whether the program had a memory. */
export function clearMemory(store: Store, id: string): boolean {
  const existed = lstat(memoryPath(store, id)) !== undefined;
  if (existed) Deno.removeSync(memoryPath(store, id));
  return existed;
}
