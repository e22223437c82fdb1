import { dirname, join } from "node:path";
import { randomHex } from "../system/digest.ts";
import { discard, isDraft, listFolder, makePrivateFolder, orNothing, readText } from "../system/files.ts";
import { homeFolder, pathFromEnv } from "../system/paths.ts";

const KEY_BYTES = 32;

function keyPath(): string {
  return join(pathFromEnv("XDG_STATE_HOME") ?? join(homeFolder(), ".local", "state"), "clawform", "digest.key");
}

/** Deletes what a kill has left of making the key. A process that is making it just now does without it for one run. */
export function removeKeyDrafts(): void {
  const folder = dirname(keyPath());
  for (const { name } of listFolder(folder).filter(({ name }) => isDraft(name))) discard(join(folder, name));
}

function tryToCreateKey(path: string): void {
  const draft = `${path}.${Deno.pid}.tmp`;
  orNothing(() => {
    makePrivateFolder(dirname(path));
    Deno.writeTextFileSync(draft, randomHex(KEY_BYTES), { mode: 0o600 });
    // Unlike a rename, a link fails if another process came first, so everyone ends up with the same key.
    Deno.linkSync(draft, path);
  });
  discard(draft);
}

/**
 * The user's key for digests of sensitive values. It is kept outside the project, so that a copy of `.clawform/`
 * gives no way to test a guess. Nothing if there is none and it cannot, or may not, be made.
 */
export function loadDigestKey({ create }: { create: boolean }): string | undefined {
  const path = keyPath();
  if (create && !readText(path)) tryToCreateKey(path);
  return readText(path) || undefined;
}
