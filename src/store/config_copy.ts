// Putting back a config that `git clean -x` took during a session. Unlike a folder, a file cannot be spared.
import { lstat, orNothing, readRegular, replaceFile } from "../system/files.ts";
import type { Store } from "./layout.ts";

const LARGEST_CONFIG_BYTES = 1 << 20;

/** It is never stored, since a config may hold secrets. */
export type ConfigCopy = { bytes: Uint8Array; mode: number | undefined; gitignoreWrittenAt: number | undefined };

const gitignoreWrittenAt = (store: Store): number | undefined => lstat(store.gitignore)?.mtime?.getTime();

export function copyConfig(store: Store): ConfigCopy | undefined {
  const reading = readRegular(store.config, LARGEST_CONFIG_BYTES);
  if (reading.type !== "read") return undefined;
  const mode = lstat(store.config)?.mode ?? undefined;
  return { bytes: reading.bytes, mode, gitignoreWrittenAt: gitignoreWrittenAt(store) };
}

/**
 * Restores the config only if the `.gitignore` went too, which another session may have written anew by now. A config
 * that went alone may be in a stash or on another branch, and a copy would keep git from bringing it back.
 */
export function restoreCleanedConfig(store: Store, copy: ConfigCopy): void {
  const wasCleaned = !lstat(store.config) && gitignoreWrittenAt(store) !== copy.gitignoreWrittenAt;
  if (wasCleaned) orNothing(() => replaceFile(store.config, copy.bytes, copy.mode));
}
