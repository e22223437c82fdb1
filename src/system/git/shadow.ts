import { join } from "node:path";
import { listFolder, makePrivateFolder, readText, stat } from "../files.ts";
import { Git } from "./git.ts";
import type { Repository } from "./repository.ts";
import type { GitSettings } from "./settings.ts";

/**
 * Makes a git directory of our own in `folder`, for the repository's work tree. It borrows the repository's objects
 * and has a copy of its index, but none of its config, hooks or attributes. So nothing in the repository changes,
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
  write("config", settings.sha256 ? "[core]\nrepositoryformatversion = 1\n[extensions]\nobjectformat = sha256\n" : "");
  write("objects/info/alternates", `${join(commonDir, "objects")}\n`);
  write("info/attributes", "* -text -filter -ident !eol !working-tree-encoding !diff !whitespace\n");
  write("info/exclude", readText(join(commonDir, "info", "exclude"), "follow") ?? "");

  for (const { name } of listFolder(gitDir)) {
    const info = /^(index|sharedindex\.\w+)$/.test(name) ? stat(join(gitDir, name)) : undefined;
    if (!info?.isFile) continue;
    Deno.copyFileSync(join(gitDir, name), join(folder, name));
    // Git distrusts entries that are as new as the index itself, so the copy must not look newer.
    if (info.mtime) Deno.utimeSync(join(folder, name), info.mtime, info.mtime);
  }

  const config = [...settings.carried, ["core.excludesfile", settings.excludesFile], ["core.fsync", "none"]];
  const env = {
    GIT_DIR: folder,
    GIT_WORK_TREE: root,
    GIT_CONFIG_NOSYSTEM: "1",
    GIT_OPTIONAL_LOCKS: "0",
    LC_ALL: "C",
    GIT_CONFIG_COUNT: `${config.length}`,
    ...Object.fromEntries(
      config.flatMap(([key, value], n) => [[`GIT_CONFIG_KEY_${n}`, key], [`GIT_CONFIG_VALUE_${n}`, value]]),
    ),
  };
  return (signal) => new Git(settings.executable, root, env, signal);
}
