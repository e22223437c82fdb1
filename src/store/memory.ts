import { join } from "node:path";
import { lstat, readText, replaceFile } from "../system/files.ts";
import { withHistoryLock } from "./history/write.ts";
import type { Store } from "./layout.ts";
import type { SessionFiles } from "./session_files.ts";

export const MEMORY_LIMIT = 16 << 10;

const memoryPath = (store: Store, id: string): string => join(store.programFolder(id), "memory.md");

/** Empty if the program has no memory. */
export const readMemory = (store: Store, id: string): string => readText(memoryPath(store, id)) ?? "";

/** `copy` is the path in the session at which the memory that it had not seen is kept. */
export type MemoryReplacement = { type: "replaced" } | { type: "replaced_unseen"; copy: string };

/** Replaces the program's memory, which another session may have changed since this one had `seen` it. */
export function replaceMemory(
  store: Store,
  id: string,
  files: SessionFiles,
  memory: string,
  seen: string,
): Promise<MemoryReplacement> {
  files.write("memory", memory);
  return withHistoryLock(store, (): MemoryReplacement => {
    const present = readMemory(store, id);
    const isUnseen = present !== seen && present !== "";
    if (isUnseen) files.write("replacedMemory", present);
    replaceFile(memoryPath(store, id), memory, 0o600);
    return isUnseen ? { type: "replaced_unseen", copy: files.path("replacedMemory") } : { type: "replaced" };
  });
}

/** Says whether the program had a memory. */
export function clearMemory(store: Store, id: string): boolean {
  const existed = lstat(memoryPath(store, id)) !== undefined;
  if (existed) Deno.removeSync(memoryPath(store, id));
  return existed;
}
