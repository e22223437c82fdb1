// A copy borrows the project's git objects, and a `git gc` in the project can drop the ones that it began on. So it gets
// a second name for each object file, which takes no room. Across two file systems there can be none.
import { join } from "node:path";
import { listFolder, makePrivateFolder, orNothing } from "../../system/files.ts";
import type { Repository } from "../../system/git/repository.ts";
import { lendObjects } from "../../system/git/shadow.ts";
import { type CopyParts, inCopy } from "./parts.ts";

const OBJECT_FOLDER = /^([0-9a-f]{2}|pack)$/;
const OBJECT_FILE = /\/([0-9a-f]+|pack-\w+\.(pack|idx))$/;

/** Git packs loose objects by itself well before there are so many. */
const MOST_PINNED = 10_000;

/** No agent can write there. That matters, since these are the project's own files. */
export const pinnedFolderOf = ({ own }: CopyParts, index: number): string => join(own, "pinned", `${index}`);

/** `index` is that of the repository's mount. */
export function pinObjects(parts: CopyParts, index: number, { commonDir }: Repository): void {
  const source = join(commonDir, "objects");
  const pinned = pinnedFolderOf(parts, index);
  const folders = listFolder(source).map(({ name }) => name).filter((name) => OBJECT_FOLDER.test(name));
  const files = folders.values().flatMap((folder) =>
    listFolder(join(source, folder)).map(({ name }) => `${folder}/${name}`)
  )
    .take(MOST_PINNED + 1).toArray();
  if (folders.length === 0 || files.length > MOST_PINNED) return;
  for (const folder of folders) makePrivateFolder(join(pinned, "objects", folder));
  for (const path of files.filter((path) => OBJECT_FILE.test(path))) {
    orNothing(() => Deno.linkSync(join(source, path), join(pinned, "objects", path)));
  }
  const gitFolderOfCopy = inCopy(parts, `${parts.copy.mounts[index]!.mount}.git`);
  for (const borrower of [gitFolderOfCopy, parts.project.shadowOf(index)]) lendObjects(borrower, [commonDir, pinned]);
}
