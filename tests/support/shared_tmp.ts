// The one folder that the worlds of a test run share.
import { discardEmpty, lstat } from "../../src/system/files.ts";
import { isLinux } from "../../src/system/process/executable.ts";

const CLOSED_BY_CODEX = ["/tmp/.agents", "/tmp/.aws", "/tmp/.codex", "/tmp/.git"];

/**
 * Codex makes these folders for each command, to mount on, and removes them afterwards. Codexes know of each other's
 * use through a list in TMPDIR. But each world has a TMPDIR of its own, so one would remove a folder while another is
 * mounting on it, whose command then fails. Codex leaves alone a folder that was there before.
 */
export function holdCodexFolders(): Disposable {
  const missing = isLinux ? CLOSED_BY_CODEX.filter((path) => !lstat(path)) : [];
  for (const path of missing) Deno.mkdirSync(path, { recursive: true });
  return { [Symbol.dispose]: () => discardEmpty(missing) };
}
