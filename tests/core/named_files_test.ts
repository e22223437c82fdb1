import assert from "node:assert/strict";
import { listNamed, pickFiles } from "../../src/core/files/named_files.ts";

const filesAt = (paths) => paths.map((path) => ({ path }));
const generated = Array.from({ length: 50 }, (_, n) => `gen/${n}/index.js`);

Deno.test("a text names a file by its path or its name, whatever the punctuation", () => {
  const files = filesAt(["a/index.js", "b/index.js", "docs/My notes.md", "docs/x.md", "y.md"]);
  assert.deepEqual(listNamed(files, "Fix `./b/index.js`, docs/My notes.md and x.md."), [
    "b/index.js",
    "docs/My notes.md",
    "docs/x.md",
  ]);
});

Deno.test("a short list has the files that were named, and those that are alone in their folder", () => {
  const files = filesAt([...generated, "src/main.ts", "zebra.md"]);
  assert.deepEqual(
    pickFiles(files, 4, ["gen/40/index.js"]),
    filesAt(["gen/0/index.js", "gen/40/index.js", "src/main.ts", "zebra.md"]),
  );
  assert.deepEqual(pickFiles(files, Infinity, []), files);
});
