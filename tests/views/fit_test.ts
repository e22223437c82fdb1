import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fit, widthOf } from "../../src/views/terminal/fit.ts";
import { oneLine } from "../../src/views/terminal/sanitize.ts";
import { holds } from "../support/unit.ts";

Deno.test("any text becomes one harmless line that fits", async () => {
  const text = fc.string({
    unit: fc.oneof(
      fc.constantFrom("日", "👩‍👩‍👧", "e\u0301", "\x1b", "\n", "\t"),
      fc.string({ unit: "binary", maxLength: 1 }),
    ),
  });
  await holds(fc.property(text, fc.nat(12), (value, width) => {
    const line = fit(oneLine(value), width);
    assert.ok(widthOf(line) <= width);
    assert.doesNotMatch(line, /\p{Cc}/u);
  }));
});
