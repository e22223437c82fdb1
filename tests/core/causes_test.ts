import assert from "node:assert/strict";
import { groupByCause } from "../../src/core/batch/causes.ts";

const failed = (item, output, command = "npm test", result = "check_failed") => (
  { result, item, failure: { error: "it failed", failedCommand: { command, output } } }
);

for (
  const [name, count, jobs] of [
    ["the item", 1, [failed("Ada", "Ada is unknown"), failed("Bob", "Bob is unknown")]],
    ["an item that is a word of the output", 1, [
      failed("src/error.ts", "error: no type in src/error.ts\n1 test failed"),
      failed("src/test.ts", "error: no type in src/test.ts\n1 test failed"),
      failed("src/list.ts", "error: no type in src/list.ts\n1 test failed"),
    ]],
    ["a word beside such an item", 2, [failed("error", "error: no type"), failed("list", "error: no import")]],
    ["numbers", 1, [failed("a", "took 12 ms at 3:14"), failed("b", "took 1.5 ms at 27:1")]],
    ["paths", 1, [failed("a", "no type in /tmp/x/one.ts"), failed("b", "no type in src/two.ts")]],
    ["colours", 1, [failed("a", "\x1b[31mno type\x1b[0m"), failed("b", "no type")]],
    ["words", 2, [failed("a", "no type"), failed("b", "no import")]],
    ["the check", 2, [failed("a", "no type"), failed("b", "no type", "npm run lint")]],
    ["the result", 2, [failed("a", "no type"), failed("b", "no type", "npm test", "conflict")]],
  ]
) {
  Deno.test(`failures that differ in ${name} are ${count === 1 ? "alike" : "apart"}`, () =>
    assert.equal(groupByCause(jobs).length, count));
}

Deno.test("the commonest cause comes first", () => {
  const groups = groupByCause([failed("x", "rare"), failed("y", "common"), failed("z", "common")]);
  assert.deepEqual(groups.map((jobs) => jobs.map(({ item }) => item)), [["y", "z"], ["x"]]);
});
