// What lies round the project. The folders above a copy stand for those above the project, and have a link to each of
// their entries. So `../library` is there, and so is whatever a tool finds by searching upwards.
import { basename, dirname, join } from "node:path";
import { STORE_FOLDER } from "../../../core/record.ts";
import { listFolder, lstat, orNothing } from "../../../system/files.ts";
import { isInside, realPath } from "../../../system/paths.ts";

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

/** `folder` is the copy's own, and each level between that and the copy's work tree gets the links. */
export function linkNeighbours(folder: string, projectTop: string, copyTop: string): void {
  let [original, copy] = [projectTop, copyTop];
  while (dirname(copy) !== folder && dirname(original) !== original) {
    for (const { name, isSymlink, isFile } of listNeighbours(dirname(original), folder).slice(0, MOST_LINKS)) {
      const neighbour = join(dirname(original), name);
      const leadsToOriginal = name === basename(original) || (isSymlink && realPath(neighbour) === original);
      const link = join(dirname(copy), name);
      // Windows lets every user make a junction, and few a link. A command that misses one fails aloud.
      const type = isFile ? "file" : "junction";
      if (!lstat(link)) orNothing(() => Deno.symlinkSync(leadsToOriginal ? copy : neighbour, link, { type }));
    }
    [original, copy] = [dirname(original), dirname(copy)];
  }
}
