import assert from "node:assert/strict";
import { copies, worker } from "../../support/isolation.ts";
import { succeed } from "../../support/model/script.ts";
import { NATIVE, onEach, scenario } from "../../support/scenario.ts";
import { notingWorker, promptsOf } from "../../support/suite.ts";

const PROOF = "{ run: test -e done, before: fail }";
const PLACES = ["--no-isolate", "--isolate"];

for (const place of PLACES) {
  scenario(`${place}: a check that must pass first and does not spends nothing, until it is mended`, async (world) => {
    world.program(`checks: [{ run: cat built, before: pass }, ${PROOF}]`);
    notingWorker(world, "touch done", "done");
    (await world.apply(place)).is(2, "not ready: a check must pass before the agent starts", "No such file");
    assert.partialDeepStrictEqual(world.outcome, {
      result: "not_ready",
      status: "failure",
      attempts: 0,
      landing: null,
    });
    assert.deepEqual([promptsOf(world), copies(world)], [[], []]);
    (await world.cf("history")).is(0, "not ready");

    world.write("built", "");
    (await world.cf("continue")).is(0, "✓ before cat built", "○ before test -e done | fails as expected");
    const [prompt] = promptsOf(world);
    assert.match(prompt, /These fail until the task is done:\n```\ntest -e done\n```/);
    assert.doesNotMatch(prompt, /No such file|not_ready/);
  });

  scenario(`${place}: a task whose proof passes is done already, with no history and no agent`, async (world) => {
    world.program(`checks: [${PROOF}, touch ${world.outside}/other]`);
    world.write("done", "");
    notingWorker(world, "true");
    const result = (await world.apply(place, "--json")).is(0).events.at(-1);
    assert.partialDeepStrictEqual(result, { result: "already_done", status: "success", attempts: 0, landing: null });
    assert.deepEqual(result.checks.map(({ passed }) => passed), [true, true]);
    assert.deepEqual([promptsOf(world), copies(world), world.has(`${world.outside}/other`)], [[], [], true]);
    (await world.cf("status")).is(0, "up to date");
    (await world.apply(place)).is(0, "✅ already done", "--reset");
    const [stats] = (await world.cf("history", "--stats", "--json")).is(0).events;
    assert.partialDeepStrictEqual(stats, { applies: 2, successes: 0, already_done: 2 });
    world.sh("rm done");
    (await world.cf("status")).is(3, "test -e done");
  });

  scenario(`${place}: what a check writes before the agent is not the session's work`, async (world) => {
    world.write("formatted", "before\n");
    world.write("tests/a", "");
    const writes = "echo after > formatted; touch output; date +%N > tests/log; mkdir -p empty";
    world.program(`protect: ["tests/**"]\nchecks: [{ run: "${writes}", before: pass }]`);
    world.sh("git add -A; git commit -qm more");
    worker(world, "touch work", "work");
    (await world.apply(place)).is(0);
    const { files, unreported } = world.outcome.changes;
    assert.deepEqual([...files, ...unreported].map(({ path }) => path).filter((path) => path !== "tests/log"), [
      "work",
    ]);
    assert.equal(world.read("formatted"), place === "--isolate" ? "before\n" : "after\n");
  });
}

scenario("the agent starts wherever the checks alone do not decide", async (world) => {
  world.write("done", "");
  notingWorker(world, "true");
  const starts = async (reason, ...command) => {
    const turns = promptsOf(world).length;
    await world.cf(...command).then(({ text }) => assert.match(text, reason));
    assert.ok(promptsOf(world).length > turns, `${reason}`);
    assert.notEqual(world.outcome.result, "already_done");
  };
  world.program(`checks: [${PROOF}, "false"]`);
  await starts(/since not every other check exits 0/, "-f", "task.md");
  world.program(`checks: [${PROOF}]\nreview: codex`);
  await starts(/since the program has a review/, "-f", "task.md");
  world.program(`checks: [${PROOF}]\nmetric: { run: echo 1, better: lower }`);
  await starts(/since the program has a metric/, "-f", "task.md");
  world.program(`checks: [${PROOF}]\nsources: [source]`);
  world.write("source", "one");
  await starts(/since --reset was given/, "-f", "task.md", "--reset");
  (await world.apply()).is(0, "already done");
  await starts(/All done/, "continue", "One more thing");
  world.write("source", "two");
  await starts(/since its sources have changed/, "-f", "task.md");
  (await world.apply()).is(0, "already done");
});

scenario("a failed session's changes prove nothing, whatever has come since, until they are gone", async (world) => {
  world.program(`checks: [${PROOF}, test ! -e ${world.outside}/broken]`);
  worker(world, `touch done half ${world.outside}/broken`, "half");
  (await world.apply()).is(2);
  world.sh(`rm ${world.outside}/broken`);
  world.script("codex", `[ "$1" != exec ]`);
  (await world.apply()).is(1, "which failed, are still in the files");
  (await world.cf("undo", world.history[0].session_id, "--yes")).is(0);
  (await world.apply()).is(1, "which failed, are still in the files");
  (await world.cf("undo", world.history[0].session_id, "--unreported", "--yes")).is(0);
  world.write("other", "");
  world.program(`checks: [{ run: test -e other, before: fail }]`);
  (await world.apply()).is(0, "already done");
});

scenario("a protected file that another session has left changed proves nothing", async (world) => {
  world.write("tests/run", "false\n");
  for (const file of ["one.md", "two.md"]) {
    world.program(`protect: [tests]\nchecks: [{ run: sh tests/run, before: fail }]`, "Do it.", file);
  }
  worker(world, "echo true > tests/run", "tests/run");
  (await world.cf("one.md")).is(2);
  (await world.cf("two.md")).is(2, "since another session has changed protected files");
});

scenario("a proof that passes only until an earlier check has built is run again after it", async (world) => {
  world.write("source", "moment\n");
  world.program(`checks: [cp source built, { run: "! grep moment built", before: fail }]`);
  worker(world, "echo dayjs > source", "source");
  (await world.apply()).is(0, "All done");
  assert.equal(world.outcome.result, "success");
});

scenario("items and needs count a task that is done already as a success, and apart", async (world) => {
  world.write("a.txt", "fixed\n");
  world.write("b.txt", "");
  world.program(`variables: { FILE: {} }\nchecks: [{ run: grep fixed "$CLAWFORM_VAR_FILE", before: fail }]`);
  world.program("needs: [task.md]", "After: ${{ needs.task.summary }}", "next.md");
  notingWorker(world, "echo fixed > b.txt", "b.txt");
  const run = await world.cf("next.md", "--each", "FILE=*.txt");
  run.is(0, /task\[a.txt\] +already done/, "1 already done, 2 success");
  assert.match(promptsOf(world)[1], /- a.txt: The task was done already/);
  (await world.cf("next.md", "--each", "FILE=*.txt", "--if-needed")).is(0, "3 up to date");
  (await world.cf("next.md", "--each", "FILE=*.txt")).is(0, "2 already done");
  assert.match(promptsOf(world).at(-1), /- b.txt: All done/);
});

scenario(
  "the checks run first once for all rounds and for a whole chain, and a new one when it comes",
  async (world) => {
    const counted = `{ run: "echo >> ${world.outside}/runs; test -e done", before: fail }`;
    world.program(`rounds: 2\nchecks: [${counted}]`);
    worker(world, "date +%N > work", "work");
    (await world.apply()).is(2);
    assert.equal(world.read(`${world.outside}/runs`).length, 3);
    world.program(`checks: [${counted}, { run: test -e work, before: pass }]`);
    worker(world, "touch done", "done");
    (await world.cf("continue")).is(0, "✓ before test -e work");
    assert.equal(world.read(`${world.outside}/runs`).length, 4);
  },
);

scenario("a proof that names a missing command is pointed out before the agent starts", async (world) => {
  world.program("checks: [{ run: no-such-tool, before: fail }]");
  worker(world, "true");
  (await world.apply()).is(2, `warning: "no-such-tool" names a command that is missing`);
});

scenario("a time limit that runs out in a check before the agent is recorded", async (world) => {
  world.program("checks: [{ run: sleep 60, before: fail }]");
  (await world.apply("--timeout", "1s", "--isolate")).is(124);
  assert.deepEqual([world.outcome.result, copies(world)], ["timeout", []]);
});

for (const command of [["-f", "task.md"], ["check", "task.md"]]) {
  scenario(`cf ${command[0]}: a project that is renamed during a first check is not made anew`, async (world) => {
    world.program(`checks: [{ run: "mv ${world.workspace} ${world.outside}/moved", before: pass }]`);
    worker(world, "true");
    (await world.cf(...command)).is(1, "was moved or deleted");
    assert.ok(!world.has(world.workspace));
  });
}

scenario("a success that changed nothing says so if nothing proves it", async (world) => {
  const note = "no check proves that the task was done";
  worker(world, "true");
  world.program(`checks: ["true"]`);
  (await world.apply()).is(0, note);
  world.program(`checks: [{ run: "true", before: fail }]`);
  assert.ok(!(await world.apply("--reset")).is(0, "no file changed").text.includes(note));
});

onEach(NATIVE, "a check before the agent is confined as it is afterwards", { needs: ["bwrap"] }, async (world) => {
  world.program(`checks: [{ run: "touch ${world.outside}/escaped; test -e done", before: fail }]`);
  world.model.play(succeed("touch done", ["done"]));
  (await world.apply("--workspace")).is(0, "fails as expected");
  assert.ok(!world.has(`${world.outside}/escaped`));
  assert.match(JSON.stringify(world.model.requests[0]), /These fail until the task is done/);
});

scenario("in a copy, what a check mends before the agent is not taken for the project's", async (world) => {
  world.sh("echo BAD > f; git add f; git commit -qm f");
  const fixer = "if grep -q BAD f; then echo good > f; exit 1; fi";
  world.program(`isolate: true\nattempts: 2\nchecks: [{ run: "${fixer}", before: fail }]`);
  // The second agent leaves it to the check, which passes at the next attempt.
  for (const [work, ...reported] of [["echo good > f", "f"], ["true"]]) {
    world.sh("git checkout -q f");
    worker(world, work, ...reported);
    (await world.apply()).is(0);
    assert.equal(world.read("f"), "good\n");
  }
});

scenario("in a copy, a task that is done already says so if a check had to rewrite a file for that", async (world) => {
  world.sh("echo new > source; echo stale > generated; git add -A; git commit -qm files");
  world.program(`isolate: true
checks: [{ run: cp source generated, before: pass }, { run: cmp source generated, before: fail }]`);
  worker(world, "true");
  (await world.apply()).is(0, "the checks have changed generated in the copy, and that does not land");
  assert.equal(world.read("generated"), "stale\n");
});

scenario(
  "in a copy, a file that a check has made before the agent lands only if the agent reports it",
  async (world) => {
    world.program(`isolate: true\nchecks: [{ run: "echo x | tee snapshot output; test -e done", before: fail }]`);
    worker(world, "echo x > snapshot; touch done", "snapshot", "done");
    (await world.apply()).is(0);
    assert.deepEqual(["snapshot", "output"].map((path) => world.has(path)), [true, false]);
  },
);

scenario("a project that is not ready names the failed session whose changes it has", async (world) => {
  world.program(`checks: [{ run: "test ! -e broken", before: pass }]\nattempts: 1`);
  worker(world, "touch broken", "broken");
  (await world.apply()).is(2);
  (await world.apply()).is(2, `"cf undo ${world.history[0].session_id}" takes them back`);
});

scenario("cf check beside a running session keeps none of that session's work from being undone", async (world) => {
  world.program("checks: ['true']");
  worker(world, `touch reported unreported; ${world.meanwhile("cf check task.md")}`, "reported");
  (await world.apply()).is(0);
  (await world.cf("undo", "--unreported", "-y")).is(0);
  assert.deepEqual([world.has("reported"), world.has("unreported")], [false, false]);
});
