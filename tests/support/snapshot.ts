import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "../../scripts/lib/project.ts";

/** Compares text with a file in tests/snapshots. Run with UPDATE_SNAPSHOTS=1 to write the files anew. */
export function assertSnapshot(name, text) {
  const path = join(import.meta.dirname, "..", "snapshots", `${name}.txt`);
  if (Deno.env.get("UPDATE_SNAPSHOTS")) Deno.writeTextFileSync(path, text);
  assert.equal(text, Deno.readTextFileSync(path));
}

/** Takes out what differs from run to run. */
export function steady(text, world) {
  return text.replaceAll(world.root, "<root>").replaceAll(ROOT, "<checkout>")
    .replace(/(?<=clawform\/work-)\w{16}/g, "<hash>").replace(/\d{8}[-_]\d{6}[-_]\w{4}/g, "<session>")
    .replace(/(?<=cf show )\w{4}/g, "<session>").replace(/\([\d.]+m?s, (.*?)(, \$[\d.]+)?\)$/gm, "(<time>, $1)")
    .replace(/\b\d+(\.\d)?(ms|[smhd])\b(?= ago| \||$)/gm, "<time>").replace(/ \| \$[\d.]+/g, " | <cost>");
}
