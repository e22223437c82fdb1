import assert from "node:assert/strict";
import { parseCost, parseTokens, writeTokens } from "../../src/input/amounts.ts";

Deno.test("amounts are read as people write them, and nothing else is", () => {
  assert.deepEqual(["5", "0.50", ".5", "$2"].map(parseCost), [5, 0.5, 0.5, 2]);
  assert.deepEqual(["80", "500k", "1.1K", "2m"].map(parseTokens), [80, 500_000, 1100, 2_000_000]);
  const grouped = ["500.000", "500,000", "500_000", "500 000", "1.000.000", "1.500k"];
  assert.deepEqual(grouped.map(parseTokens), [500_000, 500_000, 500_000, 500_000, 1_000_000, 1500]);
  assert.deepEqual(["5000.000", "500.00", "1,00,000"].map(parseTokens), [undefined, undefined, undefined]);
  for (const text of ["", "0", "-1", "1e3", "1,5", "NaN", "Infinity", "5 usd", "9".repeat(400)]) {
    assert.deepEqual([parseCost(text), parseTokens(text)], [undefined, undefined], text);
  }
  assert.deepEqual([parseTokens("1.5"), parseTokens("$5"), parseCost("5k")], [undefined, undefined, undefined]);
  assert.deepEqual([999, 1500, 3000, 2e6].map(writeTokens), ["999", "1500", "3k", "2m"]);
});
