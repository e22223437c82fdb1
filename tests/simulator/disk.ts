// The disk as one command sees it. Every write of Clawform's passes through here, so that a mishap can come at any.
import { AsyncLocalStorage } from "node:async_hooks";
import { lstat, toBytes } from "../../src/system/files.ts";
import { sizeOf } from "../../src/system/trees.ts";

const BLOCK_BYTES = 4096;

const disks = new AsyncLocalStorage<Disk | undefined>();

/** For the simulator's own moves, in the middle of a command. */
export const offTheDisk = <T>(work: () => T): T => disks.run(undefined, work);

export class Disk implements Disposable {
  /** The paths of the files that are open. */
  readonly files = new Map<Deno.FsFile, string>();
  #room = Infinity;
  #isCutOff = false;

  /** `beforeWrite` may bring about a mishap. */
  constructor(private readonly beforeWrite: (path: string) => void) {}

  use<T>(command: () => T): T {
    return disks.run(this, command);
  }

  /** From now on there is only the room that the command makes by deleting something. */
  fill(): void {
    this.#room = 0;
  }

  get isFull(): boolean {
    return this.#room < BLOCK_BYTES;
  }

  /** A kill. The command's code runs on to its end, but can no longer change anything. */
  cutOff(): void {
    this.#isCutOff = true;
  }

  get isCutOff(): boolean {
    return this.#isCutOff;
  }

  /** Throws if the write must not happen. Bytes below zero are given back. */
  admit(path: string, bytes: () => number = () => 0): void {
    if (!this.#isCutOff) offTheDisk(() => this.beforeWrite(path));
    if (this.#isCutOff) throw new Error("killed");
    const needed = this.#room === Infinity ? 0 : bytes();
    if (needed > this.#room) {
      throw Object.assign(new Error("No space left on device (os error 28)"), { code: "ENOSPC" });
    }
    this.#room -= needed;
  }

  /** The system closes what a process leaves open, and so releases its locks. */
  [Symbol.dispose](): void {
    for (const file of this.files.keys()) file[Symbol.dispose]();
  }
}

/** Has each call of a function ask the present command's disk first. */
function guard<Owner, Name extends keyof Owner>(
  owner: Owner,
  name: Name,
  ask: (disk: Disk, args: Owner[Name] extends (...args: infer Args) => unknown ? Args : never, self: unknown) => void,
): void {
  const original = owner[name] as (...args: unknown[]) => unknown;
  owner[name] = function (this: unknown, ...args: never) {
    const disk = disks.getStore();
    if (!disk) return original.apply(this, args);
    ask(disk, args, this);
    const result = offTheDisk(() => original.apply(this, args));
    if (result instanceof Deno.FsFile) disk.files.set(result, String(args[0]));
    return result;
  } as Owner[Name];
}

guard(Deno, "openSync", (disk, [path, options]) => {
  const makesFile = (options?.create || options?.createNew) && !lstat(String(path));
  if (makesFile || options?.truncate || disk.isCutOff) disk.admit(String(path));
});
guard(Deno.FsFile.prototype, "writeSync", (disk, [bytes], file) => {
  disk.admit(disk.files.get(file as Deno.FsFile)!, () => bytes.length);
});
guard(Deno, "mkdirSync", (disk, [path]) => lstat(String(path)) || disk.admit(String(path), () => BLOCK_BYTES));
guard(Deno, "makeTempDirSync", (disk, [options]) => disk.admit(options?.dir ?? "", () => BLOCK_BYTES));
guard(Deno, "copyFileSync", (disk, [from, to]) => disk.admit(String(to), () => sizeOf(String(from))));
for (const name of ["writeFileSync", "writeTextFileSync"] as const) {
  guard(Deno, name, (disk, [path, data]) => disk.admit(String(path), () => toBytes(data as string).length));
}
for (const name of ["removeSync", "remove"] as const) {
  guard(Deno, name, (disk, [path]) => lstat(String(path)) && disk.admit(String(path), () => -sizeOf(String(path))));
}
for (const name of ["renameSync", "linkSync", "symlinkSync"] as const) {
  guard(Deno, name, (disk, [, to]) => disk.admit(String(to)));
}
guard(Deno, "chmodSync", (disk, [path]) => disk.admit(String(path)));
guard(Deno, "chownSync", (disk, [path]) => disk.admit(String(path)));
// A session's pulse comes by the clock, so it would make the same seed count its writes differently.
guard(Deno, "utimeSync", (disk, [path]) => String(path).endsWith("/lock") || disk.admit(String(path)));
