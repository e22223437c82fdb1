import { dirname } from "node:path";
import { lstat, makePrivateFolder, replaceFile } from "../system/files.ts";
import type { Launch } from "./provider.ts";

/** Makes the files, links and folders that a launch refers to. */
export function makeLaunchFiles({ files = {}, scripts = {}, links = {}, folders = [] }: Launch): void {
  folders.forEach(makePrivateFolder);
  for (const [path, text] of Object.entries(files)) replaceFile(path, text, 0o600);
  for (const [path, text] of Object.entries(scripts)) replaceFile(path, text, 0o700);
  for (const [path, target] of Object.entries(links)) {
    makePrivateFolder(dirname(path));
    if (!lstat(path)) Deno.symlinkSync(target, path);
  }
}
