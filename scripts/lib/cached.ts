import { join } from "node:path";
import { lstat } from "../../src/system/files.ts";
import { removeTree } from "../../src/system/trees.ts";
import { ROOT } from "./project.ts";

/** The folder under `.cache/` for something that is fetched. A `name` with a version gives each version its own. */
export const cacheFolder = (name: string): string => join(ROOT, ".cache", "tools", name.replace(/\W+/g, "-"));

/** Has `fill` fill an empty `cacheFolder`, unless an earlier call got to the end. Returns the folder. */
export async function fetchOnce(name: string, fill: (folder: string) => Promise<void>): Promise<string> {
  const folder = cacheFolder(name);
  const marker = join(folder, "installed");
  if (lstat(marker)) return folder;
  console.log(`Fetching ${name}`);
  removeTree(folder);
  await Deno.mkdir(folder, { recursive: true });
  await fill(folder);
  await Deno.writeTextFile(marker, "");
  return folder;
}
