// A fixed set of seeds. `deno task simulate` plays others.
import assert from "node:assert/strict";
import { describeFailure, simulate } from "./simulate.ts";

const PART = Deno.env.get("TEST_PART");

const range = (first, count) => Array.from({ length: count }, (_, index) => first + index);

const SEEDS = { usual: range(1, 10), slow: range(11, 140) };

for (const part of PART ? [PART] : Object.keys(SEEDS)) {
  Deno.test(`every rule holds in ${SEEDS[part].length} sequences`, async () => {
    const tally = new Map();
    for (const seed of SEEDS[part]) {
      const failure = await simulate(seed, { shrinkMs: 0, tally });
      if (failure) assert.fail(describeFailure(failure));
    }
    const expected = [
      "work in a copy: landed",
      "work in a copy: held",
      "result: success",
      "mishap: kill",
      "up to date",
    ];
    assert.deepEqual(expected.filter((event) => !tally.has(event)), []);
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

    // A fault that first shows in a follow-up takes two commands to show.
    const endsInApply = (failure) =>
      failure?.log.findLast((line) => line.startsWith("$ cf ") && !line.includes("history"))?.startsWith("$ cf apply");
    let failure;
    for (const seed of range(1, 50)) {
      if (failure || !endsInApply(await simulate(seed, { shrinkMs: 0, tally: new Map() }))) continue;
      failure = await simulate(seed, { shrinkMs: Infinity, tally: new Map() });
    }
    assert.equal(failure.violation.rule, "whole");
    // Every sequence opens with an apply, which can shrink to one that does nothing but cannot go.
    const commands = failure.log.filter((line) => line.startsWith("$ cf "));
    assert.deepEqual(commands.slice(1, -1), []);
    assert.equal(failure.log.filter((line) => /^\s*(the agent of|the user) /i.test(line)).length, 1);
    assert.match(describeFailure(failure), new RegExp(`simulate --seed ${failure.seed} --runs 1 --shrink 0$`));
  });
}
