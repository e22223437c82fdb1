// What lies round the project. The folders above a copy stand for those above the project, and have a link to each of
// their entries. So `../library` is there, and so is whatever a tool finds by searching upwards.
import { basename, dirname, join } from "node:path";
import { copyWhole } from "../../../changes/write/staging.ts";
import { STORE_FOLDER } from "../../../core/record.ts";
import { discardEmpty, listFolder, lstat, orNothing } from "../../../system/files.ts";
import { isInside, realPath } from "../../../system/paths.ts";
import { listFiles, removeTree } from "../../../system/trees.ts";
import type { Counterparts } from "../relocation.ts";

/** Every copy pays for its links, and a folder such as `/tmp` can hold any number of entries. */
const MOST_LINKS = 500;

const NEVER_LINKED = [".git", STORE_FOLDER];

/** A folder such as the user's home is above the copy too. A search upwards would find its settings twice. */
const FOUND_BY_SEARCH = /^\.|^CLAUDE.*\.md$|^mise\..*toml$/;

/** The folders among them first, since those are the likeliest to be used. */
function listNeighbours(folder: string, copy: string): Deno.DirEntry[] {
  const isAboveCopy = isInside(folder, copy);
  return listFolder(folder)
    .filter(({ name }) => !NEVER_LINKED.includes(name) && !(isAboveCopy && FOUND_BY_SEARCH.test(name)))
    .sort((a, b) => Number(a.isFile) - Number(b.isFile));
}

export const hasTooManyNeighbours = (projectTop: string): boolean =>
  listFolder(dirname(projectTop)).length > MOST_LINKS;

/** The work tree and each folder above it that has neighbours. `folder` is the copy's own. */
export function listLevels(folder: string, level: Counterparts): Counterparts[] {
  const { original, copy } = level;
  if (dirname(copy) === folder || dirname(original) === original || dirname(copy) === copy) return [];
  return [level, ...listLevels(folder, above(level))];
}

export const above = ({ original, copy }: Counterparts): Counterparts => ({
  original: dirname(original),
  copy: dirname(copy),
});

export class Neighbours {
  readonly #levels: Counterparts[];
  /** The links that have been made, by their paths. */
  readonly #links = new Set<string>();

  /** `granted` are the folders outside the project that a sandbox may write to. */
  constructor(folder: string, top: Counterparts, private readonly granted: string[]) {
    this.#levels = listLevels(folder, top);
    for (const level of this.#levels) {
      for (const entry of listNeighbours(dirname(level.original), folder).slice(0, MOST_LINKS)) {
        this.#link(level, entry);
      }
    }
  }

  /**
   * A write through a link reaches the real neighbour. A new entry, or one that took a link's place, would go with the
   * copy instead. So it is put where it would be after a run in place. A neighbour is never deleted for its link.
   */
  handOver({ isConfined }: { isConfined: boolean }): void {
    for (const level of this.#levels) {
      const real = dirname(level.original);
      for (const entry of this.#listMade(level)) {
        const [made, target] = [join(dirname(level.copy), entry.name), join(real, entry.name)];
        const isAllowed = !isConfined || this.granted.some((folder) => isInside(folder, realPath(target)));
        const wasSeen = this.#links.has(made) || !lstat(target);
        if (!isAllowed || !wasSeen) continue;
        orNothing(() => {
          copyOver(made, target);
          removeTree(made);
          this.#link(level, entry);
        });
      }
      const removed = [...this.#links].filter((link) => dirname(link) === dirname(level.copy) && !lstat(link));
      for (const name of removed.map((link) => basename(link))) {
        const info = lstat(join(real, name));
        if (info) this.#link(level, { ...info, name });
      }
    }
  }

  /** The real paths of what could not be handed over. */
  listLeft(): string[] {
    return this.#levels.flatMap((level) =>
      this.#listMade(level).map(({ name }) => join(dirname(level.original), name))
    );
  }

  /** A sandbox leaves empty stand-ins under hidden names. */
  #listMade({ copy }: Counterparts): Deno.DirEntry[] {
    const isStandIn = ({ name, isFile }: Deno.DirEntry): boolean => {
      const path = join(dirname(copy), name);
      return name.startsWith(".") && (isFile ? lstat(path)?.size === 0 : listFiles(dirname(copy), name).length === 0);
    };
    return listFolder(dirname(copy)).filter((entry) =>
      !entry.isSymlink && entry.name !== basename(copy) && !isStandIn(entry)
    );
  }

  #link({ original, copy }: Counterparts, { name, isSymlink, isFile }: Deno.DirEntry): void {
    const neighbour = join(dirname(original), name);
    const leadsToOriginal = name === basename(original) || (isSymlink && realPath(neighbour) === original);
    const link = join(dirname(copy), name);
    if (lstat(link)) return;
    // Windows lets every user make a junction, and few a link. A command that misses one fails aloud.
    orNothing(() => Deno.symlinkSync(leadsToOriginal ? copy : neighbour, link, { type: isFile ? "file" : "junction" }));
    // A junction begins as an empty folder. Where the rest fails, that would pass for one of the agent's.
    if (lstat(link)?.isDirectory) discardEmpty([link]);
    if (!leadsToOriginal) this.#links.add(link);
  }
}

/** It deletes nothing that the target has besides. */
function copyOver(source: string, target: string): void {
  const info = Deno.lstatSync(source);
  if (info.isDirectory) {
    Deno.mkdirSync(target, { recursive: true });
    for (const { name } of listFolder(source)) copyOver(join(source, name), join(target, name));
  } else if (info.isFile || info.isSymlink) {
    copyWhole(source, target);
  }
}
