import assert from "node:assert/strict";
import type { World } from "./world.ts";

/** Waits for a condition. The limit only keeps a broken run from hanging the suite. */
export async function until(what: string | (() => string), condition: () => unknown): Promise<void> {
  for (const deadline = Date.now() + Number(Deno.env.get("PATIENCE_MS") ?? 90_000); !await condition();) {
    assert.ok(Date.now() < deadline, `gave up waiting for ${typeof what === "function" ? what() : what}`);
    await new Promise((done) => setTimeout(done, 25));
  }
}

/** The command lines of the processes that were started in this world and are still there. */
export function survivors(world: World): string[] {
  const list = Deno.build.os === "linux"
    ? `for f in $(grep -lsF "$0" /proc/[0-9]*/environ); do tr '\\0' ' ' < "\${f%environ}cmdline"; echo; done`
    : `ps -AEww -o command= | grep -F "$0" | grep -v grep`;
  const { stdout } = new Deno.Command("/bin/sh", { args: ["-c", list, `WORLD=${world.root}`] }).outputSync();
  return new TextDecoder().decode(stdout).split("\n").filter(Boolean);
}
