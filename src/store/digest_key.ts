import { dirname, join } from "node:path";
import { randomHex } from "../system/digest.ts";
import { discard, makePrivateFolder, orNothing, readText } from "../system/files.ts";
import { host } from "../system/host.ts";
import { homeFolder } from "../system/paths.ts";

const KEY_BYTES = 32;

function tryToCreateKey(path: string): void {
  const draft = `${path}.${Deno.pid}`;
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
  const stateFolder = host().env.get("XDG_STATE_HOME") || join(homeFolder(), ".local", "state");
  const path = join(stateFolder, "clawform", "digest.key");
  if (create && !readText(path)) tryToCreateKey(path);
  return readText(path) || undefined;
}
