import { join } from "node:path";
import { lstat, readText, replaceFile } from "../system/files.ts";
import { withHistoryLock } from "./history/write.ts";
import type { Store } from "./layout.ts";
import type { SessionFiles } from "./session_files.ts";

export const MEMORY_LIMIT = 16 << 10;

const memoryPath = (store: Store, id: string): string => join(store.programFolder(id), "memory.md");

/** A program's notes. Empty if it has none. */
export const readMemory = (store: Store, id: string): string => readText(memoryPath(store, id)) ?? "";

/**
 * Makes `notes` the program's notes. If the present ones are not those that the session had `seen`, they are kept
 * in the session too, and the path of that copy is returned.
 */
export function replaceMemory(
  store: Store,
  id: string,
  files: SessionFiles,
  notes: string,
  seen: string,
): Promise<string | undefined> {
  files.write("memory", notes);
  return withHistoryLock(store, () => {
    const present = readMemory(store, id);
    const unseen = present !== seen && present !== "";
    if (unseen) files.write("replacedMemory", present);
    replaceFile(memoryPath(store, id), notes, 0o600);
    return unseen ? files.path("replacedMemory") : undefined;
  });
}

/** Says whether there were any notes. */
export function clearMemory(store: Store, id: string): boolean {
  const existed = lstat(memoryPath(store, id)) !== undefined;
  if (existed) Deno.removeSync(memoryPath(store, id));
  return existed;
}
