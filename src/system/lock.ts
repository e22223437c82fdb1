import { sleep } from "./process/abort.ts";

/** Takes the lock on a file, or returns nothing if it is held. It is released when the file is closed or we die. */
export function tryLock(path: string): Deno.FsFile | undefined {
  const file = Deno.openSync(path, { write: true, create: true });
  if (file.tryLockSync(true)) return file;
  file.close();
  return undefined;
}

/** Waits for the lock, or returns nothing after `limitMs` or an abort. It polls, because a blocking wait could not be given up. */
export async function waitForLock(
  path: string,
  limitMs: number,
  signal?: AbortSignal,
): Promise<Deno.FsFile | undefined> {
  const deadline = performance.now() + limitMs;
  while (true) {
    const file = tryLock(path);
    if (file || performance.now() > deadline || signal?.aborted) return file;
    await sleep(2 + Math.random() * 10);
  }
}
