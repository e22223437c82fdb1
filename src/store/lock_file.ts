// The lock beside a program. Its path is from the project.
import { join } from "node:path";
import { writingLockOf } from "../changes/apply.ts";
import { type LockLines, parseLines, withLines } from "../changes/lock/lines.ts";
import { discard, lstat, readText, replaceFile } from "../system/files.ts";
import { waitForLock } from "../system/lock.ts";
import { stampOf } from "../system/stamp.ts";
import type { Store } from "./layout.ts";

export const readLockText = (folder: string, path: string): string => readText(join(folder, path)) ?? "";

/** Each of thousands of items asks for the same file. */
const parsed = new WeakMap<Store, Map<string, { stamp: string; lines: LockLines }>>();

export function readLock(store: Store, path: string): LockLines {
  const info = lstat(join(store.projectRoot, path));
  if (!info) return new Map();
  const byPath = parsed.get(store) ?? new Map<string, { stamp: string; lines: LockLines }>();
  const stamp = stampOf(info);
  if (byPath.get(path)?.stamp !== stamp) {
    parsed.set(store, byPath.set(path, { stamp, lines: parseLines(readLockText(store.projectRoot, path)) }));
  }
  return byPath.get(path)!.lines;
}

/** The draft lies in the store, so that a kill leaves none among the user's files. That may be on another disk. */
function replaceLock(store: Store, path: string, text: string): void {
  const draft = join(store.history, `lock.${Deno.pid}.tmp`);
  try {
    Deno.writeTextFileSync(draft, text);
    Deno.renameSync(draft, path);
  } catch {
    discard(draft);
    replaceFile(path, text);
  }
}

/** It waits for any landing or undo. An empty line removes its key. Returns the text before and after. */
export async function writeLines(
  store: Store,
  path: string,
  lines: Iterable<[key: string, line: string]>,
): Promise<{ before: string; after: string }> {
  store.prepare();
  using _turn = await waitForLock(writingLockOf({ folder: store.history }), Infinity);
  const before = readLockText(store.projectRoot, path);
  const after = withLines(before, lines);
  if (after === "") discard(join(store.projectRoot, path));
  else if (after !== before) replaceLock(store, join(store.projectRoot, path), after);
  return { before, after };
}
