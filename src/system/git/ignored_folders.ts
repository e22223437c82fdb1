// Git names an ignored folder, and not the files in it. To see that one of them has gone, they must be listed first.
import { join } from "node:path";
import { lstat, orNothing } from "../files.ts";

/** Every session pays for the listing, and an ignored folder can hold millions of files. */
const MOST_ENTRIES = 2000;
const MOST_ENTRIES_OF_ONE = 500;

/** Tools fill these, and delete from them at will. */
const TOOL_FOLDERS = ["node_modules", "__pycache__", ".git"];
const TOOL_MARKERS = ["CACHEDIR.TAG", "pyvenv.cfg"];

function belongsToTool(root: string, folder: string): boolean {
  if (TOOL_FOLDERS.some((name) => `/${folder}`.endsWith(`/${name}/`))) return true;
  return TOOL_MARKERS.some((name) => lstat(join(root, folder, name)));
}

/** The nearest first. A folder's path ends in a slash. */
function* entriesBelow(root: string, top: string): Generator<string> {
  const pending = [top];
  for (const folder of pending) {
    for (const { name, isDirectory } of orNothing(() => Deno.readDirSync(join(root, folder))) ?? []) {
      const path = isDirectory ? `${folder}${name}/` : folder + name;
      if (isDirectory) pending.push(path);
      yield path;
    }
  }
}

/** The first files in each of the `ignored` paths that is a folder. */
export function listIgnoredFolders(root: string, ignored: string[]): string[] {
  const entries: string[] = [];
  for (const folder of ignored) {
    if (entries.length >= MOST_ENTRIES) break;
    if (!folder.endsWith("/") || belongsToTool(root, folder)) continue;
    const found = orNothing(() => entriesBelow(root, folder).take(MOST_ENTRIES_OF_ONE).toArray());
    entries.push(...found ?? []);
  }
  // A name that is not UTF-8 cannot be found again, and would seem to be gone.
  return entries.filter((path) => !path.endsWith("/") && !path.includes("\uFFFD"));
}
