import assert from "node:assert/strict";
import { copies } from "../../support/isolation.ts";
import { picture, scenario } from "../../support/scenario.ts";
import { addSuite, SUITE } from "../../support/suite.ts";

function assertNothingKept(world) {
  assert.deepEqual([world.read(".clawform/history/index.jsonl"), copies(world)], ["", []]);
  assert.equal(world.sh("find .clawform -mindepth 2 -path '*programs/task*' -o -path '*live/*'"), "");
}

scenario("it runs every check with no agent, goes past a failure, and says which differ", async (world) => {
  addSuite(world);
  const checks = [
    "{ run: echo no build; false, before: pass }",
    "{ run: 'true', before: fail }",
    "no-such-tool",
    SUITE,
  ];
  world.program(`checks: [${checks}]\nprovider: claude\nneeds: [other.md]`);
  world.program("variables: { REQUIRED: {} }\nchecks: [touch other]", "Other.", "other.md");
  world.sh(`rm -f ${world.bin}/codex ${world.bin}/claude`);
  (await world.cf("check", "task.md")).is(
    2,
    "2 of 4 checks passed",
    /\$ echo no build; false\n +no build/,
    "no-such-tool: command not found",
    `differs from "before: pass": echo no build; false fails`,
    `differs from "before: fail": true passes already`,
    "1 failing test may go on failing",
  );
  assert.ok(!world.has("other"));
  assertNothingKept(world);
  const result = (await world.cf("check", "task.md", "--json")).is(2).events.at(-1);
  assert.partialDeepStrictEqual(result, { type: "result", kind: "check", result: "check_failed", status: "failure" });
  assert.deepEqual(result.checks.map(({ differs }) => differs), [true, true, false, false]);
});

scenario("it tells checks that prove nothing from a proof that fails as it should", async (world) => {
  world.program("checks: ['true']");
  (await world.cf("check", "task.md")).is(0, "Checks that all pass already cannot show that the task was done");
  world.program("checks: ['true', { run: test -e done, before: fail }]");
  (await world.cf("check", "task.md")).is(2, "That is as the program expects");
  world.program();
  (await world.cf("check", "task.md")).is(0, "the program has no checks");
});

scenario("in a copy it runs the setup first, and nothing lands", async (world) => {
  world.program("isolate: true\nsetup: [touch prepared]\nchecks: [test -e prepared, touch written]");
  const before = picture(world);
  (await world.cf("check", "task.md")).is(0, "nothing lands", "✓ setup touch prepared");
  (await world.cf("check", "task.md", "--no-isolate", "-q")).is(2, "1 of 2");
  world.sh("rm written");
  assert.deepEqual(picture(world), before);
  world.program("isolate: true\nsetup: [echo no lock file; false]\nchecks: ['true']");
  (await world.cf("check", "task.md")).is(2, "the setup command", "no lock file");
  assertNothingKept(world);
});

scenario("it takes values and items", async (world) => {
  const variables = "variables: { FILE: {}, WORD: { command: echo fixed } }";
  world.program(`${variables}\nchecks: [{ run: grep "$CLAWFORM_VAR_WORD" "$CLAWFORM_VAR_FILE", before: fail }]`);
  world.write("a.txt", "fixed\n");
  world.write("b.txt", "");
  for (const flags of [[], ["--parallel", "2", "--isolate"]]) {
    const run = await world.cf("check", "task.md", "--each", "FILE=*.txt", ...flags);
    run.is(2, /task\[a.txt\] +passed/, /task\[b.txt\] +failed as expected/);
  }
  assertNothingKept(world);
});

scenario("with --workspace the checks are confined", { needs: ["bwrap"], inProcess: false }, async (world) => {
  world.program(`checks: [touch ${world.outside}/escaped]`);
  (await world.cf("check", "task.md", "--workspace")).is(2, "--allow-write");
  assert.ok(!world.has(`${world.outside}/escaped`));
});

for (const [signal, code] of [["SIGINT", 130], ["SIGKILL", 137]]) {
  scenario(`after ${signal} it leaves no record and no copy`, { inProcess: false }, async (world) => {
    const pid = `${world.outside}/pid`;
    world.program(`isolate: true\nchecks: ['kill -s ${signal.slice(3)} $(cat ${pid}); sleep 60']`);
    const { process, done } = world.startCf("check", "task.md");
    world.write(pid, `${process.pid}`);
    assert.equal((await done).code, code);
    (await world.cf("history")).is(0, "No sessions yet");
    assertNothingKept(world);
  });
}
