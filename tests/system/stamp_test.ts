import assert from "node:assert/strict";
import { join } from "node:path";
import { isSettled, stampOf } from "../../src/system/stamp.ts";
import { scratchFolder } from "../support/unit.ts";

Deno.test("a stamp tells a file from another that took its place with the same size and modification time", () => {
  using scratch = scratchFolder();
  const [path, draft] = [join(scratch.path, "a"), join(scratch.path, "b")];
  for (const file of [path, draft]) {
    Deno.writeTextFileSync(file, file);
    Deno.utimeSync(file, 1000, 1000);
  }
  const before = stampOf(Deno.statSync(path));
  assert.equal(stampOf(Deno.statSync(path)), before);
  Deno.renameSync(draft, path);
  assert.notEqual(stampOf(Deno.statSync(path)), before);
});

Deno.test("a file is settled only if both of its times are older than the coarsest clock's tick", () => {
  const now = 100_000;
  const settled = (mtime, ctime) => isSettled({ mtime: mtime && new Date(mtime), ctime: new Date(ctime) }, now);
  assert.equal(settled(90_000, 90_000), true);
  assert.equal(settled(98_000, 90_000), false);
  assert.equal(settled(90_000, 98_000), false);
  assert.equal(settled(200_000, 90_000), false);
  assert.equal(settled(null, 90_000), false);
});

Deno.test("a stamp shows a new mode at once", () => {
  using scratch = scratchFolder();
  const path = join(scratch.path, "a");
  Deno.writeTextFileSync(path, "a", { mode: 0o644 });
  const before = Deno.statSync(path);
  Deno.chmodSync(path, 0o755);
  assert.notEqual(stampOf({ ...Deno.statSync(path), ctime: before.ctime }), stampOf(before));
});
