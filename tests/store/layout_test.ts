import assert from "node:assert/strict";
import * as fc from "fast-check";
import { folderName } from "../../src/store/layout.ts";
import { holds } from "../support/unit.ts";

Deno.test("folder names are part of the stored format", () => {
  assert.deepEqual(["release-notes", "v1.2_x", "docs/Release notes (v2)", "..", "日本語"].map((id) => folderName(id)), [
    "release-notes",
    "v1.2_x",
    "docs_Release_notes__v2+372d5a97eff69fbc",
    "program+07da1a07b4a03f2d",
    "program+ee9ee2b5c854ef87",
  ]);
});

Deno.test("every id gets one safe path segment of its own", async () => {
  const id = fc.oneof(fc.string({ unit: "binary" }), fc.string({ unit: fc.constantFrom(..."a_./ "), maxLength: 100 }));
  await holds(fc.property(id, id, (a, b) => {
    assert.match(folderName(a), /^(?!\.+$)[\w.+-]{1,80}$/);
    assert.equal(folderName(a) === folderName(b), a === b);
  }));
});
