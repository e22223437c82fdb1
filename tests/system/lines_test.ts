import assert from "node:assert/strict";
import * as fc from "fast-check";
import { LineSplitter } from "../../src/system/lines.ts";
import { holds } from "../support/unit.ts";

function split(bytes, size, limit) {
  const seen = [];
  const splitter = new LineSplitter({
    line: (text, at) => seen.push([text, at]),
    skipped: (length) => seen.push([length]),
  }, limit);
  for (let at = 0; at < bytes.length; at += size) splitter.push(bytes.subarray(at, at + size));
  splitter.end();
  return seen;
}

Deno.test("lines come out as they went in, wherever the chunks end", async () => {
  const line = fc.string({
    unit: fc.oneof(fc.constantFrom("\u2028", "\x85", "é", "😀", "\r.", "\0"), fc.stringMatching(/^[ -~]$/)),
  });
  await holds(fc.property(fc.array(line), fc.integer({ min: 1, max: 20 }), (lines, size) => {
    const bytes = new TextEncoder().encode(lines.map((text) => `${text}\n`).join(""));
    assert.deepEqual(split(bytes, size).map(([text]) => text), lines);
  }));
});

Deno.test("any bytes, and any line over the limit, cost no later line", async () => {
  await holds(
    fc.property(fc.uint8Array({ maxLength: 200, size: "max" }), fc.integer({ min: 1, max: 50 }), (noise, size) => {
      const bytes = Uint8Array.of(...noise, ...new TextEncoder().encode("\nlast"));
      assert.deepEqual(split(bytes, size, 30).at(-1), ["last", noise.length + 1]);
      assert.deepEqual(split(bytes, size, 30), split(bytes, bytes.length, 30));
    }),
  );
  assert.deepEqual(split(new TextEncoder().encode("12345\n1234\n"), 2, 4), [[5], ["1234", 6]]);
});
