// A fixed set of seeds. `deno task simulate` plays others.
import assert from "node:assert/strict";
import { describeFailure, simulate } from "./simulate.ts";

const PART = Deno.env.get("TEST_PART");

const range = (first, count) => Array.from({ length: count }, (_, index) => first + index);

const SEEDS = { usual: range(1, 10), slow: range(11, 140) };

/** Sequences in which none of these happens would prove little. */
const EXPECTED = ["work in a copy: landed", "work in a copy: held", "result: success", "mishap: kill", "up to date"];

/** A new move changes what each seed plays, so these are played too, for as long as something has not happened. */
const SPARE_SEEDS = range(1001, 20);

for (const part of PART ? [PART] : Object.keys(SEEDS)) {
  Deno.test(`every rule holds in ${SEEDS[part].length} sequences`, async () => {
    const tally = new Map();
    const listMissing = () => EXPECTED.filter((event) => !tally.has(event));
    for (const seed of [...SEEDS[part], ...SPARE_SEEDS]) {
      if (SPARE_SEEDS.includes(seed) && listMissing().length === 0) break;
      const failure = await simulate(seed, { shrinkMs: 0, tally });
      if (failure) assert.fail(describeFailure(failure));
    }
    assert.deepEqual(listMissing(), []);
  });
}

/** An undo is staged in the same folder, but by another session than the one whose work it is. */
function isFirstFileOfLanding(path) {
  if (!path.endsWith("/history/landing/new.0")) return false;
  const { session, by } = JSON.parse(Deno.readTextFileSync(path.replace(/new\.0$/, "journal.json")));
  return session === by;
}

if (PART !== "usual") {
  Deno.test("a landing that leaves a file out is found, and shrunk to one move", async () => {
    const { renameSync } = Deno;
    using _planted = { [Symbol.dispose]: () => Deno.renameSync = renameSync };
    Deno.renameSync = (from, to) => isFirstFileOfLanding(from) ? undefined : renameSync(from, to);

    // Shrinking plays a sequence hundreds of times, so it takes minutes for one that fails late.
    const commandsOf = (failure) => failure?.log.filter((line) => line.startsWith("$ cf ")) ?? [];
    const failsAtOnce = (failure) => commandsOf(failure).length === 1;
    let failure;
    for (const seed of range(1, 100)) {
      if (failure || !failsAtOnce(await simulate(seed, { shrinkMs: 0, tally: new Map() }))) continue;
      failure = await simulate(seed, { shrinkMs: Infinity, tally: new Map() });
    }
    assert.equal(failure.violation.rule, "whole");
    assert.equal(commandsOf(failure).length, 1);
    assert.equal(failure.log.filter((line) => /^\s*(the agent of|the user) /i.test(line)).length, 1);
    assert.match(describeFailure(failure), new RegExp(`simulate --seed ${failure.seed} --runs 1 --shrink 0$`));
  });
}
