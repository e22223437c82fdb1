// The mounts that show a copy at the project's path, for one process and its children.
//
// That is one mount where it can be. But a file that only the project has needs a place to be mounted on, and the copy
// must not get one. Then a frame is shown instead: a folder of our own, with an entry for each of the copy's and for
// each such file. Paths are from the top of the work tree.
import { join } from "node:path";
import { createFile, listFolder, lstat, makePrivateFolder, orNothing } from "../../../system/files.ts";
import { foldersAbove, withFoldersAbove } from "../../../system/git/unseen.ts";
import { removeTree } from "../../../system/trees.ts";
import { type CopyParts, inCopy, inProject } from "../parts.ts";

/** One of the project's own files or folders that stays where it is. It `covers` a folder that the copy has too. */
export type Kept = { path: string; isWritable?: boolean; covers?: boolean };

/** `mounts` are arguments for bubblewrap. Its disposal must wait until the process has ended. */
export type View = { mounts: string[] } & Disposable;

/**
 * Folders are mounted in a frame, since tools that walk a tree pass over links. An agent replaces files while it looks,
 * so its frame has links to them, which follow. But a link that is moved or deleted would not do that to the file, so
 * that frame is read-only. A command's frame has the files themselves, and what it adds there goes into the copy.
 */
export type Viewer = {
  type: "agent" | "command";
  /** Its sandbox mounts something over each of these. In a read-only frame, that takes an entry which is no link. */
  covered: ReadonlySet<string>;
};

/** bubblewrap takes only so many arguments. */
const MOST_BOUND_FOLDERS = 1000;

class Frame {
  readonly mounts: string[] = [];
  readonly root: string;
  /** What each entry was when it was placed. */
  readonly #placed = new Map<string, string>();
  readonly #folders: ReadonlySet<string>;
  readonly #kept: ReadonlySet<string>;

  constructor(private readonly parts: CopyParts, kept: Kept[], private readonly viewer: Viewer) {
    this.root = join(parts.own, "frame");
    this.#kept = new Set(kept.map(({ path }) => path));
    this.#folders = new Set(["", ...[...this.#kept].flatMap(foldersAbove)]);
    removeTree(this.root);
    for (const folder of this.#folders) makePrivateFolder(join(this.root, folder));
    for (const path of this.#listIn(parts.copy.tree.root)) this.#place(path);
    for (const path of this.#kept) this.#makeMountPoint(path);
    for (const path of viewer.covered) this.#standInIfMissing(path);
  }

  /** Makes in the copy the changes that a command has made to the frame itself. */
  handOver(): void {
    const present = new Set(this.#listIn(this.root));
    for (const path of this.#placed.keys().filter((path) => !present.has(path))) removeTree(inCopy(this.parts, path));
    for (const path of present) {
      if (this.#placed.get(path) !== this.#identify(path)) moveOver(join(this.root, path), inCopy(this.parts, path));
    }
  }

  /** The entries of the frame's own folders, as they are below `root`. */
  #listIn(root: string): string[] {
    const paths = [...this.#folders].flatMap((folder) =>
      listFolder(join(root, folder)).map(({ name }) => join(folder, name))
    );
    return paths.filter((path) => !this.#folders.has(path) && !this.#kept.has(path));
  }

  #identify(path: string): string {
    const entry = join(this.root, path);
    return orNothing(() => Deno.readLinkSync(entry)) ?? `${lstat(entry)?.ino}`;
  }

  #place(path: string): void {
    const [source, entry] = [inCopy(this.parts, path), join(this.root, path)];
    const info = lstat(source);
    if (info?.isDirectory && this.mounts.length < 3 * MOST_BOUND_FOLDERS) {
      Deno.mkdirSync(entry);
      this.mounts.push("--bind", source, inProject(this.parts, path));
    } else if (info?.isFile && this.viewer.type === "command") {
      orNothing(() => Deno.linkSync(source, entry));
    } else if (info?.isFile && this.viewer.covered.has(path)) {
      Deno.writeTextFileSync(entry, "");
      this.mounts.push("--bind", source, inProject(this.parts, path));
    }
    if (!lstat(entry)) Deno.symlinkSync(info?.isSymlink ? Deno.readLinkSync(source) : source, entry);
    this.#placed.set(path, this.#identify(path));
  }

  #standInIfMissing(path: string): void {
    const isPlaced = withFoldersAbove(path).some((above) => this.#placed.has(above) || this.#kept.has(above));
    if (!isPlaced && !this.#folders.has(path)) orNothing(() => createFile(join(this.root, path), ""));
  }

  #makeMountPoint(path: string): void {
    const [original, entry] = [inProject(this.parts, path), join(this.root, path)];
    const info = lstat(original);
    if (info?.isSymlink) Deno.symlinkSync(Deno.readLinkSync(original), entry);
    else if (info?.isDirectory) makePrivateFolder(entry);
    else Deno.writeTextFileSync(entry, "");
  }
}

/** A folder that has been made on both sides gets the files of both. */
function moveOver(source: string, target: string): void {
  if (lstat(source)?.isDirectory && lstat(target)?.isDirectory) {
    for (const { name } of listFolder(source)) moveOver(join(source, name), join(target, name));
    return;
  }
  removeTree(target);
  Deno.mkdirSync(join(target, ".."), { recursive: true });
  Deno.renameSync(source, target);
}

export function openView(parts: CopyParts, kept: Kept[], viewer: Viewer): View {
  const top = parts.project.tree.root;
  const mountsOfKept = kept.filter(({ path }) => !lstat(inProject(parts, path))?.isSymlink).flatMap((
    { path, isWritable },
  ) => [isWritable ? "--bind" : "--ro-bind", inProject(parts, path), inProject(parts, path)]);
  if (kept.every(({ path, covers }) => covers && lstat(inCopy(parts, path))?.isDirectory)) {
    return { mounts: ["--bind", parts.copy.tree.root, top, ...mountsOfKept], [Symbol.dispose]() {} };
  }
  const frame = new Frame(parts, kept, viewer);
  return {
    mounts: [viewer.type === "agent" ? "--ro-bind" : "--bind", frame.root, top, ...frame.mounts, ...mountsOfKept],
    [Symbol.dispose]() {
      if (viewer.type === "command") frame.handOver();
      removeTree(frame.root);
    },
  };
}
