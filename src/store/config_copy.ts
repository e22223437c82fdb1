// Putting back a config that `git clean` took while an agent or a check ran. Unlike a folder, a file cannot be spared.
import { lstat, orNothing, readRegular, replaceFile } from "../system/files.ts";
import { findRepository } from "../system/git/repository.ts";
import { stampStashAndBranch } from "../system/git/stash.ts";
import type { Store } from "./layout.ts";

const LARGEST_CONFIG_BYTES = 1 << 20;

/** It is never stored, since a config may hold secrets. */
export type ConfigCopy = {
  bytes: Uint8Array;
  mode: number | undefined;
  gitignoreWrittenAt: number | undefined;
  gitStamp: string | undefined;
};

const gitignoreWrittenAt = (store: Store): number | undefined => lstat(store.gitignore)?.mtime?.getTime();

function gitStamp({ projectRoot }: Store): string | undefined {
  const repository = findRepository(projectRoot);
  return repository && stampStashAndBranch(repository);
}

export function copyConfig(store: Store): ConfigCopy | undefined {
  const reading = readRegular(store.config, LARGEST_CONFIG_BYTES);
  if (reading.type !== "read") return undefined;
  const mode = lstat(store.config)?.mode ?? undefined;
  return { bytes: reading.bytes, mode, gitignoreWrittenAt: gitignoreWrittenAt(store), gitStamp: gitStamp(store) };
}

/**
 * A config that went alone stays away if it may be in a stash or on another branch, since a copy would keep git from
 * bringing it back. A clean with `-x` takes the `.gitignore` too, which another session may have written anew by now.
 */
export function restoreCleanedConfig(store: Store, copy: ConfigCopy): void {
  if (lstat(store.config)) return;
  const wentAlone = gitignoreWrittenAt(store) === copy.gitignoreWrittenAt;
  const couldOnlyBeCleaned = copy.gitStamp !== undefined && gitStamp(store) === copy.gitStamp;
  if (!wentAlone || couldOnlyBeCleaned) orNothing(() => replaceFile(store.config, copy.bytes, copy.mode));
}
