import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fillReferences, findReferences } from "../../src/program/references.ts";
import { holds } from "../support/unit.ts";

Deno.test("each reference is replaced once, and nothing else is touched", async () => {
  const value = fc.oneof(fc.string({ unit: "binary" }), fc.constantFrom("${{ var.A }}", "$&", "$1", "\\"));
  const part = fc.oneof(
    fc.string().filter((text) => !/[$\\]/.test(text)).map((text) => [text, text]),
    fc.constantFrom(["${{ var.A }}"], ["${{var.A}}"], ["\\${{ var.A }}", "${{ var.A }}"], [
      "${{ secrets.X }}",
      "${{ secrets.X }}",
    ], ["${{ needs.a.outputs.b }}", "${{ needs.a.outputs.b }}"]),
  );
  await holds(fc.property(fc.array(part), value, (parts, a) => {
    const text = parts.map(([written]) => written).join("");
    assert.equal(fillReferences(text, () => a), parts.map(([, filled = a]) => filled).join(""));
    assert.equal(findReferences(text).length, parts.filter((one) => one.length === 1).length);
  }));
});
