// Copying, searching and removing trees of many thousands of files. The system's own tools are several times quicker
// at that than a call from JavaScript for each file, which is what is left where they are missing.
import { join } from "node:path";
import { listFolder, lstat } from "./files.ts";
import { host } from "./host.ts";
import { Pace } from "./pace.ts";
import { OS } from "./process/executable.ts";
import { copyEntry, removeTree } from "./trees.ts";

/** Both keep times and permissions, and clone the files where the file system has that. */
const CP_FLAGS: Record<string, string[]> = { linux: ["-a", "--reflink=auto"], darwin: ["-cRp"] };

const MOST_PROCESSES = 4;

/** Nothing if it fails, or is not there. */
async function runTool(tool: string, args: string[], cwd: string, signal: AbortSignal): Promise<string | undefined> {
  const streams = { stdin: "null", stdout: "piped", stderr: "piped" } as const;
  try {
    const { success, stdout } = await host().spawn(tool, { args, cwd, clearEnv: true, ...streams, signal }).output();
    return success ? new TextDecoder().decode(stdout) : undefined;
  } catch {
    return undefined;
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
    const outputs = await Promise.all(
      shares.values().map((names) => runTool("/bin/cp", [...flags, "--", ...names, target], source, signal)),
    );
    signal.throwIfAborted();
    if (outputs.every((output) => output !== undefined)) return;
    // This `cp` may lack a flag. If the fault is the disk's, the slower way meets it too, and says what it is.
    removeTree(target);
  }
  await copyByHand(source, target, new Pace(signal));
}

/** What has been written at or below `path` since the `marker` file was. Each is the rest of its path behind `path`. */
export async function listWrittenSince(path: string, marker: string, signal: AbortSignal): Promise<string[]> {
  const output = OS in CP_FLAGS
    ? await runTool("/usr/bin/find", [path, "-newer", marker, "-print0"], "/", signal)
    : undefined;
  if (output !== undefined) return output.split("\0").slice(0, -1).map((found) => found.slice(path.length));

  const since = lstat(marker)?.mtime?.getTime() ?? 0;
  const pace = new Pace(signal);
  const written: string[] = [];
  const pending = [""];
  for (const below of pending) {
    if (pace.isDue) await pace.pause();
    const info = lstat(path + below);
    if ((info?.mtime?.getTime() ?? 0) > since) written.push(below);
    for (const { name } of info?.isDirectory ? listFolder(path + below) : []) pending.push(`${below}/${name}`);
  }
  return written;
}

/** Removes what it can of a folder's entries, on several threads. */
export async function emptyFolder(folder: string): Promise<void> {
  const names = lstat(folder)?.isDirectory ? listFolder(folder).map(({ name }) => name) : [];
  await Promise.allSettled(names.map((name) => Deno.remove(join(folder, name), { recursive: true })));
}
