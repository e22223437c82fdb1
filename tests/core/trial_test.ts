// The statistics of a trial are honest.
import assert from "node:assert/strict";
import { conclude } from "../../src/core/trial/conclusion.ts";
import { chanceOfLead, chanceOfPairedLead, intervalOf, runsToTell } from "../../src/core/trial/statistics.ts";

const rounded = (value, digits = 4) => Number(value.toFixed(digits));

Deno.test("the intervals are the exact ones in Newcombe's table (Statistics in Medicine 17, 1998)", () => {
  const published = [[81, 263, 0.2527, 0.3676], [15, 148, 0.0578, 0.1617], [0, 20, 0, 0.1684], [1, 29, 0.0009, 0.1776]];
  for (const [passed, runs, ...interval] of published) {
    assert.deepEqual(intervalOf({ passed, runs }).map((bound) => rounded(bound)), interval);
  }
  assert.deepEqual(intervalOf({ passed: 0, runs: 0 }), [0, 1]);
});

Deno.test("the tests give Fisher's values, for the lady's tea and for Darwin's plants (The Design of Experiments)", () => {
  assert.equal(rounded(chanceOfLead({ passed: 4, runs: 4 }, { passed: 0, runs: 4 }), 8), rounded(1 / 70, 8));
  assert.equal(rounded(chanceOfLead({ passed: 3, runs: 4 }, { passed: 1, runs: 4 }), 8), rounded(17 / 70, 8));
  const eighthsOfAnInch = [49, -67, 8, 16, 6, 23, 28, 41, 14, 29, 56, 24, 75, 60, -48];
  assert.equal(chanceOfPairedLead(eighthsOfAnInch), 863 / 32768);
});

/** A linear congruential generator, so that each seed gives the same trial. */
function seeded(seed) {
  let state = BigInt(seed);
  return () => {
    state = BigInt.asUintN(64, state * 6364136223846793005n + 1442695040888963407n);
    return Number(state >> 11n) / 2 ** 53;
  };
}

/** `ratesOf` gives each candidate's rate on one item. */
function play(random, { items, runs, ratesOf }) {
  const rates = Array.from({ length: items }, () => ratesOf(random));
  const runsAt = (rate) => Array.from({ length: runs }, () => random() < rate);
  return conclude(
    rates[0].map((_, candidate) => new Map(rates.map((ofItem, item) => [`${item}`, runsAt(ofItem[candidate])]))),
  );
}

function shareOf(design, holds) {
  const random = seeded(1);
  return Array.from({ length: 1000 }, () => play(random, design)).filter(holds).length / 1000;
}

const farApart = (random) => random() < 0.5 ? 0.05 : 0.95;

for (const count of [2, 5]) {
  Deno.test(`of ${count} equally good candidates, a winner is named in at most 5% of 1,000 trials`, () => {
    const all = (rate) => Array(count).fill(rate);
    const designs = [
      { items: 1, runs: 5, ratesOf: () => all(0.5) },
      { items: 1, runs: 30, ratesOf: () => all(0.5) },
      { items: 1, runs: 100, ratesOf: () => all(0.8) },
      { items: 20, runs: 5, ratesOf: (random) => all(farApart(random)) },
      // Each finds other items hard, so its runs of one item say little more than one run would.
      { items: 12, runs: 10, ratesOf: (random) => all(0).map(() => farApart(random)) },
    ];
    for (const design of designs) {
      const share = shareOf(design, ({ type }) => type === "winner");
      assert.ok(share <= 0.05, `${share} of ${design.items} items with ${design.runs} runs`);
    }
  });
}

Deno.test("with 30 runs each, 90% against 40% is found at least nine times in ten", () => {
  for (const [items, runs] of [[1, 30], [30, 1], [15, 2]]) {
    const share = shareOf({ items, runs, ratesOf: () => [0.4, 0.9] }, ({ winner }) => winner === 1);
    assert.ok(share >= 0.9, `${share} of ${items} items`);
  }
});

Deno.test("the runs that it asks for find such a gap about four times in five", () => {
  const passes = (...runs) => new Map([[null, runs.map(Boolean)]]);
  const { type, needed } = conclude([passes(1, 1, 1, 1, 0), passes(1, 1, 0, 0, 0)]);
  assert.deepEqual([type, needed], ["cannot_tell", { of: "runs", count: runsToTell(0.8, 0.4, 0.025) }]);
  const share = shareOf({ items: 1, runs: needed.count, ratesOf: () => [0.8, 0.4] }, ({ winner }) => winner === 0);
  assert.ok(share > 0.75 && share < 0.9, `${share} with ${needed.count} runs`);
});

Deno.test("many runs of two items name no winner, and one candidate has none to beat", () => {
  const always = (passed) => new Map(["a", "b"].map((item) => [item, Array(20).fill(passed)]));
  assert.deepEqual(conclude([always(true), always(false)]).needed, { count: 6, of: "items" });
  assert.equal(conclude([always(true)]).type, "nothing_to_compare");
  assert.equal(conclude([always(true), new Map()]).type, "nothing_to_compare");
});
