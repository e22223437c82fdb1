import { orNothing } from "./files.ts";
import { sleep } from "./process/timers.ts";

/** Closing the file would not release its lock while a child that is just being started still has it open. */
function holding(file: Deno.FsFile): Disposable {
  const held = new DisposableStack();
  held.use(file);
  held.defer(() => orNothing(() => file.unlockSync()));
  return held;
}

/** Takes the lock on a file, or returns nothing if it is held. It is released when it is disposed of or we die. */
export function tryLock(path: string): Disposable | undefined {
  const file = Deno.openSync(path, { write: true, create: true });
  if (file.tryLockSync(true)) return holding(file);
  file.close();
  return undefined;
}

/** Any number of these can be held at once, and each keeps `tryLock` from getting the file. */
export function lockShared(path: string): Disposable {
  const file = Deno.openSync(path, { write: true, create: true });
  file.lockSync(false);
  return holding(file);
}

/** Waits for the lock, or returns nothing after `limitMs` or an abort. It polls, because a blocking wait could not be given up. */
export async function waitForLock(
  path: string,
  limitMs: number,
  signal?: AbortSignal,
): Promise<Disposable | undefined> {
  const deadline = performance.now() + limitMs;
  while (true) {
    const lock = tryLock(path);
    if (lock || performance.now() > deadline || signal?.aborted) return lock;
    await sleep(2 + Math.random() * 10);
  }
}

/** Throws if the file cannot be opened for writing, as in a sandbox. */
export function isHeld(path: string): boolean {
  using lock = tryLock(path);
  return lock === undefined;
}
