// A second copy of a whole tree, to go back to. It knows nothing of git, so going back also restores what git ignores,
// such as build output, and the repository itself.
import { join } from "node:path";
import { listFolder, lstat, makePrivateFolder, orNothing } from "../../system/files.ts";
import { stampOf } from "../../system/stamp.ts";
import { copyEntry, removeTree } from "../../system/trees.ts";
import { Pace } from "../../system/pace.ts";

type Direction = { from: string; to: string; pace: Pace };

const OWNER_MAY_ALL = 0o700;

const setMode = (path: string, mode: number): void => orNothing(() => Deno.chmodSync(path, mode & 0o7777));

export class Mirror {
  /** The stamp that each file of the tree had when it last matched the mirror. */
  readonly #stamps = new Map<string, string>();

  /** `except` is a path in the tree to leave alone. */
  constructor(private readonly tree: string, private readonly folder: string, private readonly except: string) {}

  /** Only the files that have changed since the last time are copied. */
  async save(signal: AbortSignal): Promise<void> {
    makePrivateFolder(this.folder);
    await this.#syncFolder({ from: this.tree, to: this.folder, pace: new Pace(signal) }, "");
  }

  async restore(signal: AbortSignal): Promise<void> {
    await this.#syncFolder({ from: this.folder, to: this.tree, pace: new Pace(signal) }, "");
  }

  /** `prefix` is empty, or ends in a slash. */
  async #syncFolder(direction: Direction, prefix: string): Promise<void> {
    const { from, to, pace } = direction;
    const wanted = listFolder(join(from, prefix)).filter(({ isFile, isDirectory, isSymlink }) =>
      isFile || isDirectory || isSymlink
    );
    const names = new Set(wanted.map(({ name }) => name));
    for (const { name } of listFolder(join(to, prefix))) {
      if (!names.has(name) && prefix + name !== this.except) removeTree(join(to, prefix, name));
    }
    for (const { name, isDirectory } of wanted) {
      if (pace.isDue) await pace.pause();
      const path = prefix + name;
      if (path === this.except) continue;
      if (!isDirectory) {
        this.#syncFile(direction, path);
        continue;
      }
      if (lstat(join(to, path))?.isDirectory === false) Deno.removeSync(join(to, path));
      Deno.mkdirSync(join(to, path), { recursive: true });
      const [wantedMode, mode] = [from, to].map((root) => lstat(join(root, path))?.mode ?? OWNER_MAY_ALL);
      // It may have been made read-only, on either side.
      if ((mode! & OWNER_MAY_ALL) !== OWNER_MAY_ALL) setMode(join(to, path), mode! | OWNER_MAY_ALL);
      await this.#syncFolder(direction, `${path}/`);
      if (wantedMode !== (mode! | OWNER_MAY_ALL)) setMode(join(to, path), wantedMode!);
    }
  }

  #stampInTree(path: string): string {
    const info = lstat(join(this.tree, path));
    return info ? stampOf(info) : "";
  }

  #syncFile({ from, to }: Direction, path: string): void {
    const target = join(to, path);
    if (this.#stamps.get(path) === this.#stampInTree(path) && lstat(target)) return;
    const { isFile, mtime } = Deno.lstatSync(join(from, path));
    removeTree(target);
    copyEntry(join(from, path), target);
    // Build tools go by which of two files is newer, so that must come back too.
    if (isFile && mtime) Deno.utimeSync(target, mtime, mtime);
    this.#stamps.set(path, this.#stampInTree(path));
  }
}
