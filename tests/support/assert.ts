import assert from "node:assert/strict";

/** Asserts that a list has exactly these entries, in this order, each with at least the given fields. */
export function assertEntries(actual, expected) {
  assert.equal(actual.length, expected.length, `expected ${expected.length} entries in ${JSON.stringify(actual)}`);
  expected.forEach((entry, n) => assert.partialDeepStrictEqual(actual[n], entry));
}
