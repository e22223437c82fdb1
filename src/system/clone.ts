// Copying a large tree with its times and permissions, by a clone of the files where the file system has that.
import { join } from "node:path";
import { listFolder, lstat } from "./files.ts";
import { host } from "./host.ts";
import { Pace } from "./pace.ts";
import { OS } from "./process/executable.ts";
import { copyEntry, removeTree } from "./trees.ts";

/** Deno's own copy clones nothing on Linux, and pays for a call from JavaScript with each file. */
const CP_FLAGS: Record<string, string[]> = { linux: ["-a", "--reflink=auto"], darwin: ["-cRp"] };

const MOST_PROCESSES = 4;

async function runCp(
  flags: string[],
  names: string[],
  source: string,
  target: string,
  signal: AbortSignal,
): Promise<boolean> {
  const args = [...flags, "--", ...names, target];
  const streams = { stdin: "null", stdout: "piped", stderr: "piped" } as const;
  try {
    return (await host().spawn("/bin/cp", { args, cwd: source, clearEnv: true, ...streams, signal }).output()).success;
  } catch {
    return false;
  }
}

async function copyByHand(source: string, target: string, pace: Pace): Promise<void> {
  if (pace.isDue) await pace.pause();
  const info = lstat(source);
  try {
    if (info?.isDirectory) {
      Deno.mkdirSync(target, { recursive: true });
      for (const { name } of listFolder(source)) await copyByHand(join(source, name), join(target, name), pace);
    } else if (info?.isFile || info?.isSymlink) {
      copyEntry(source, target);
      if (info.isFile && info.mtime) Deno.utimeSync(target, info.mtime, info.mtime);
    }
  } catch (error) {
    // What has gone meanwhile, or may not be read, is of no use in the original either.
    if (!(error instanceof Deno.errors.NotFound || error instanceof Deno.errors.PermissionDenied)) throw error;
  }
}

/** Nothing may be at `target`. Links stay links. */
export async function cloneTree(source: string, target: string, signal: AbortSignal): Promise<void> {
  const flags = CP_FLAGS[OS];
  if (flags && lstat(source)?.isDirectory) {
    Deno.mkdirSync(target, { recursive: true });
    const processes = Math.min(MOST_PROCESSES, navigator.hardwareConcurrency);
    const shares = Map.groupBy(listFolder(source).map(({ name }) => name), (_name, index) => index % processes);
    const successes = await Promise.all(shares.values().map((names) => runCp(flags, names, source, target, signal)));
    signal.throwIfAborted();
    if (successes.every(Boolean)) return;
    // This `cp` may lack a flag. If the fault is the disk's, the slower way meets it too, and says what it is.
    removeTree(target);
  }
  await copyByHand(source, target, new Pace(signal));
}
