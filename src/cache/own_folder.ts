// Writing in a project's cache. A sandboxed command may have left a link at any path in it, so a folder is reached
// only one level at a time, and whatever stands in the place of one is removed.
import { join } from "node:path";
import { listFolder, lstat, orNothing, readText } from "../system/files.ts";

/** Whether `name` is a single part of a path, and so cannot lead out of its folder. */
export function isPlainName(name: string): boolean {
  if (name === "" || name === "." || name === "..") return false;
  return !name.includes("/") && !name.includes("\0");
}

/** A real folder in the cache, with no link on the way to it. Every `name` is a single part of a path. */
export class OwnFolder {
  private constructor(readonly path: string) {}

  /** Makes `path` a real folder. The caller must have checked that no parent of it is a link. */
  static at(path: string): OwnFolder {
    const info = lstat(path);
    if (info?.isDirectory) return new OwnFolder(path);
    if (info) Deno.removeSync(path);
    Deno.mkdirSync(path, { mode: 0o700 });
    return new OwnFolder(path);
  }

  /** The folder that `names` lead to, made if need be. */
  folder(...names: string[]): OwnFolder {
    const [name, ...deeper] = names;
    if (name === undefined) return this;
    return OwnFolder.at(this.#pathOf(name)).folder(...deeper);
  }

  entries(): Deno.DirEntry[] {
    return listFolder(this.path);
  }

  info(name: string): Deno.FileInfo | undefined {
    return lstat(this.#pathOf(name));
  }

  linkTarget(name: string): string | undefined {
    return orNothing(() => Deno.readLinkSync(this.#pathOf(name)));
  }

  /** Links `name` to `target`, in the place of another link. A file or folder that a tool made there stays. */
  link(name: string, target: string): void {
    const info = this.info(name);
    if (info) {
      if (!info.isSymlink) return;
      if (this.linkTarget(name) === target) return;
      this.remove(name);
    }
    Deno.symlinkSync(target, this.#pathOf(name));
  }

  read(name: string): string | undefined {
    return readText(this.#pathOf(name), "refuse");
  }

  write(name: string, content: Uint8Array): void {
    if (this.info(name)) this.remove(name);
    Deno.writeFileSync(this.#pathOf(name), content, { createNew: true });
  }

  remove(name: string): void {
    Deno.removeSync(this.#pathOf(name), { recursive: true });
  }

  #pathOf(name: string): string {
    if (!isPlainName(name)) throw new Error(`"${name}" is not the name of an entry`);
    return join(this.path, name);
  }
}
