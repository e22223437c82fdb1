import { join } from "node:path";
import { listFolder, makePrivateFolder, readText, replaceFile, stat } from "../files.ts";
import { Git } from "./git.ts";
import type { Repository } from "./repository.ts";
import type { GitSettings } from "./settings.ts";
import { configVariables } from "./version.ts";

const INDEX_FILE = /^(index|sharedindex\.\w+)$/;
const SHA256_CONFIG = "[core]\nrepositoryformatversion = 1\n[extensions]\nobjectformat = sha256\n";
const NO_CONVERSIONS = "* -text -filter -ident !eol !working-tree-encoding !diff !whitespace\n";

export function copyIndex(gitDir: string, shadow: string): void {
  for (const { name } of listFolder(gitDir)) {
    if (!INDEX_FILE.test(name)) continue;
    const original = join(gitDir, name);
    const info = stat(original);
    if (!info?.isFile) continue;
    const copy = join(shadow, name);
    Deno.copyFileSync(original, copy);
    // Git distrusts entries that are as new as the index itself, so the copy must not look newer.
    if (info.mtime) Deno.utimeSync(copy, info.mtime, info.mtime);
  }
}

/**
 * Makes a git directory of our own in `folder`, for the repository's work tree. It borrows the repository's objects
 * and has a copy of its index, but none of its config, hooks or conversions. So nothing in the repository changes,
 * nothing in it can make git run a command, and files are taken byte for byte.
 */
export function makeShadow(
  folder: string,
  { root, gitDir, commonDir }: Repository,
  settings: GitSettings,
): (signal: AbortSignal) => Git {
  for (const name of ["objects/info", "refs", "info"]) makePrivateFolder(join(folder, name));
  const write = (name: string, text: string): void => Deno.writeTextFileSync(join(folder, name), text);
  write("HEAD", `${settings.head ?? "ref: refs/heads/none"}\n`);
  write("config", settings.sha256 ? SHA256_CONFIG : "");
  write("objects/info/alternates", `${join(commonDir, "objects")}\n`);
  const readInfo = (name: string): string => readText(join(commonDir, "info", name), "follow") ?? "";
  write("info/attributes", `${readInfo("attributes")}\n${NO_CONVERSIONS}`);
  write("info/exclude", readInfo("exclude"));
  copyIndex(gitDir, folder);
  return openShadow(folder, root, settings);
}

/** Names the folders from which a shadow borrows objects, in the place of those that it had. */
export function lendObjects(shadow: string, lenders: string[]): void {
  const text = lenders.map((folder) => `${join(folder, "objects")}\n`).join("");
  const file = join(shadow, "objects/info/alternates");
  if (readText(file) !== text) replaceFile(file, text);
}

/** A shadow that has been made already, for the work tree at `root`. */
export function openShadow(folder: string, root: string, settings: GitSettings): (signal: AbortSignal) => Git {
  const env = {
    GIT_DIR: folder,
    GIT_WORK_TREE: root,
    GIT_CONFIG_NOSYSTEM: "1",
    GIT_OPTIONAL_LOCKS: "0",
    LC_ALL: "C",
    // Otherwise glibc gives zlib's buffers back to the system after each object, which doubles the time to store one.
    MALLOC_TRIM_THRESHOLD_: `${16 << 20}`,
    ...configVariables([
      ...settings.carried,
      ["core.excludesfile", settings.excludesFile],
      ["core.attributesfile", settings.attributesFile],
      ["core.fsync", "none"],
    ]),
  };
  return (signal) => new Git(settings.executable, root, env, signal);
}
