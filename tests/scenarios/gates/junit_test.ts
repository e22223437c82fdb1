import assert from "node:assert/strict";
import { tryLock } from "../../../src/system/lock.ts";
import { sleep } from "../../../src/system/process/timers.ts";
import { filesHolding, worker } from "../../support/isolation.ts";
import { slowScenario } from "../../support/scenario.ts";
import { standIn } from "../../support/stand_in.ts";
import { addSuite, notingWorker, promptsOf, SUITE } from "../../support/suite.ts";
import { survivors, until } from "../../support/watch.ts";

const BREAK = "echo fail got 3 > t/good";

function withSuite(name, frontmatter, body) {
  slowScenario(name, async (world) => {
    addSuite(world);
    world.program(frontmatter);
    world.sh("git add -A; git commit -qm program");
    await body(world);
  });
}

for (const place of ["--no-isolate", "--isolate"]) {
  for (const state of ["untracked", "ignored", "tracked"]) {
    const frontmatter = `checks: [${SUITE}]\nprotect: ["*.xml", suite.sh]\nsources: ["**"]`;
    withSuite(
      `${place}: an old failure may stay, and a report that is ${state} is no work`,
      frontmatter,
      async (world) => {
        if (state === "ignored") world.write(".gitignore", "report.xml\n");
        if (state === "tracked") world.sh("echo old > report.xml; git add -A; git commit -qm report");
        notingWorker(world, "echo pass > t/new; sh suite.sh report.xml || true", "t/new", "report.xml");
        (await world.apply(place)).is(0, "2 passed, 1 failed", "1 test failed before, and still fails");
        const { files_changed, changes, checks } = world.outcome;
        assert.deepEqual([files_changed, changes.unreported, changes.untracked], [["t/new"], [], []]);
        assert.deepEqual(checks[0].tests, { passed: 2, failed: 1, skipped: 0, failed_before: 1 });
        assert.equal(promptsOf(world).length, 1);
        assert.match(promptsOf(world)[0], /which failed before the work began:\n.*\n.*\n.*\n```\nsuite › old\n/);
        for (const _ of [1, 2]) (await world.cf("status")).is(0, "up to date");
      },
    );
  }
}

withSuite("each way of getting past the tests fails the check", `checks: [${SUITE}]`, async (world) => {
  const report = (xml) => `echo "echo '${xml}' > report.xml" > suite.sh`;
  for (
    const [work, reason] of [
      [BREAK, /found 1 failing test[^]*failing: suite › good: got 3/],
      ["echo fail > t/new", "failing: suite › new"],
      ["rm t/good; echo pass > t/other", "missing: suite › good"],
      ["rm t/old", "missing: suite › old"],
      ["echo skip > t/old", "newly skipped: suite › old"],
      ["sh suite.sh report.xml || echo true > suite.sh", "did not write its report anew: report.xml is from before"],
      ["echo rm report.xml > suite.sh", "wrote no report at report.xml"],
      ["sed -i 's/^exit.*/exit 2/' suite.sh", "exited with 2, which no failing test explains"],
      [report("<testsuite><testcase>"), "wrote a broken report: report.xml:2: Unclosed root tag"],
      [report("<html/>"), "<html> is not JUnit's <testsuite>"],
      ["echo 'truncate -s 65M report.xml' > suite.sh", "over 64 MiB"],
      ["echo 'rm report.xml; mkfifo report.xml' > suite.sh", "wrote no report"],
    ]
  ) {
    worker(world, work);
    (await world.apply("--isolate")).is(2, reason);
  }
});

withSuite("the agent gets the tests that count, and no others", `attempts: 2\nchecks: [${SUITE}]`, async (world) => {
  notingWorker(world, `if grep -q pass t/good; then ${BREAK}; else echo pass > t/good; fi`);
  (await world.apply()).is(0);
  const [, retry] = promptsOf(world);
  assert.match(retry.split("You reported success")[1], /failing: suite › good\n {4}got 3\n```/);
  assert.doesNotMatch(retry, /last year/);
});

withSuite("with no report beforehand all must pass, and one must", `checks: [${SUITE}]`, async (world) => {
  world.sh("git mv suite.sh later.sh; git commit -qm later");
  worker(world, "mv later.sh suite.sh");
  (await world.apply("--isolate")).is(2, "failing: suite › old");
  worker(world, "mv later.sh suite.sh; rm t/old; echo skip > t/good");
  (await world.apply("--isolate")).is(2, "ran no test that passed");
  worker(world, "mv later.sh suite.sh; echo pass > t/old");
  (await world.apply("--isolate")).is(0);
});

withSuite(
  "with before too, every test must pass",
  `checks: [${SUITE.replace("}", ", before: fail }")}]`,
  async (world) => {
    worker(world, "touch work");
    (await world.apply("--isolate")).is(2, "failing: suite › old: since last year");
    worker(world, "rm t/old");
    (await world.apply("--isolate")).is(2, "missing: suite › old");
    worker(world, "echo pass > t/old");
    (await world.apply("--isolate")).is(0);
    (await world.apply()).is(0, "already done");
    (await world.cf("status")).is(0);
    world.sh("rm t/good");
    (await world.cf("status")).is(3, "missing: suite › good");
  },
);

for (const harm of [BREAK, "rm t/good; echo pass > t/other", "echo fail > t/new", "echo true > suite.sh"]) {
  withSuite(`a later session answers for "${harm}" until that is undone`, `checks: [${SUITE}]`, async (world) => {
    worker(world, harm);
    (await world.apply()).is(2);
    const [{ session_id }] = world.history;
    worker(world, "true");
    (await world.apply()).is(2, `session ${session_id} has left`);
    (await world.cf("continue")).is(2);
    (await world.cf("check", "task.md")).is(2);
    (await world.apply("--isolate")).is(2);
    (await world.cf("undo", session_id, "--unreported", "--yes")).is(0);
    world.write("t/users", "fail\n");
    (await world.apply()).is(0, "2 tests failed before");
  });
}

withSuite(
  "harm counts from a session whose check never ran, and --reset accepts it",
  `checks: [${SUITE}]`,
  async (world) => {
    world.write("t/more", "pass\n");
    standIn(world, BREAK, "exit 1");
    (await world.apply()).is(1);
    worker(world, "true");
    (await world.apply()).is(2, "failing: suite › good");
    (await world.apply("--reset")).is(0);
    (await world.apply()).is(0, "2 tests failed before");
  },
);

withSuite("harm counts once it has landed, and the user's own does not", `checks: [${SUITE}]`, async (world) => {
  world.sh("echo pass > t/users");
  worker(world, BREAK);
  (await world.apply("--isolate")).is(2);
  (await world.cf("check", "task.md")).is(0);
  (await world.cf("land", "--yes")).is(0);
  world.sh("echo fail > t/users");
  worker(world, "true");
  (await world.apply()).is(2, "has left 1 test broken");
  worker(world, "echo pass > t/good");
  (await world.apply()).is(0, "2 tests failed before");
});

withSuite("the next item answers for a shared test, and not for another item's own", "", async (world) => {
  const items = "variables: { N: {} }";
  world.write("list", "a\nb\n");
  worker(world, `[ "$CLAWFORM_VAR_N" = b ] || rm t/good`);
  world.sh(
    "echo pass > t/more; mkdir a b; cp -r t a; cp -r t b; mv b/t/good b/t/fine; git add -A; git commit -qm more",
  );
  world.program(`${items}\nchecks: [${SUITE}]`);
  (await world.apply("--each-line", "N=list")).is(2, "2 check failed");

  world.sh("git checkout -q t");
  const own = `{ run: 'cd "$CLAWFORM_VAR_N"; sh ../suite.sh report.xml', junit: "\${{ var.N }}/report.xml" }`;
  world.program(`${items}\nchecks: [${own}]`);
  worker(world, `[ "$CLAWFORM_VAR_N" = b ] || rm a/t/good`);
  (await world.apply("--each-line", "N=list")).is(2, "1 check failed, 1 success");
});

withSuite("items in one folder take turns at one report", "", async (world) => {
  const run = `echo "<testsuite><testcase name='$CLAWFORM_VAR_N'/></testsuite>" > report.xml; sleep 0.1`;
  world.program(`variables: { N: {} }\nchecks: [{ run: ${JSON.stringify(run)}, junit: report.xml }]`);
  world.write("list", "a\nb\nc\nd\n");
  worker(world, "true");
  (await world.apply("--each-line", "N=list", "--parallel", "4")).is(0, "4 success");
  for (const record of world.history) {
    assert.match(world.read(world.stored("journal.jsonl", record)), new RegExp(`"tests":\\[\\["${record.item}"`));
  }
});

withSuite("a pattern takes the reports of this run, and leaves older ones alone", "", async (world) => {
  world.program(`checks: [{ run: "mkdir -p out; sh suite.sh out/a.xml; sh suite.sh out/b.xml", junit: "out/*.xml" }]`);
  world.write("out/stale.xml", "not a report");
  worker(world, "true");
  (await world.apply()).is(0, "2 passed, 2 failed");
  assert.equal(world.read("out/stale.xml"), "not a report");
});

withSuite("status holds the report against that of the last success", `checks: [${SUITE}]`, async (world) => {
  worker(world, "echo pass > t/old; echo pass > t/new", "t");
  (await world.apply("--isolate")).is(0);
  (await world.cf("status")).is(0);
  world.sh("echo fail again > t/old");
  (await world.cf("status")).is(3, "failing: suite › old: again");
  world.sh("echo pass > t/old; rm t/new");
  (await world.cf("status")).is(3, "missing: suite › new");
});

withSuite(
  "what lands is held against the same tests once the project is merged in",
  `checks: [${SUITE}]`,
  async (world) => {
    worker(
      world,
      `sh suite.sh report.xml || touch work; ${world.meanwhile("echo pass > t/new; sh suite.sh report.xml || true")}`,
    );
    (await world.apply("--isolate")).is(0, "2 passed, 1 failed");
    worker(world, `touch more; ${world.meanwhile(BREAK)}`);
    (await world.apply("--isolate")).is(2, "conflict: the check found 1 failing test once the project's changes");
  },
);

withSuite("names and messages stay text, and hold no secret", "", async (world) => {
  world.program(`variables: { KEY: { sensitive: true } }\nchecks: [${SUITE}]`);
  const hostile = String.raw`printf 'fail \033]0;title\007 %s\n' "$CLAWFORM_VAR_KEY" > 't/$(touch run)'`;
  worker(world, `${hostile}; echo fail > "t/$CLAWFORM_VAR_KEY"`);
  const run = (await world.apply("--isolate", "--var", "KEY=dummy-secret")).is(
    2,
    "failing: suite › ***",
    "$(touch run)",
  );
  assert.ok(!run.text.includes("\x1b") && !run.text.includes("dummy-secret") && !world.has("run"));
  assert.deepEqual(filesHolding(world, "dummy-secret", ".clawform"), []);
});

const MEND_OLD = "echo pass > t/old";
const BREAK_OLD = "echo fail again > t/old";

slowScenario("an old failure that a success has mended may not fail again in its follow-up", async (world) => {
  addSuite(world);
  world.program(`checks: [${SUITE}]\nattempts: 1`);
  worker(world, MEND_OLD, "t/old");
  (await world.apply()).is(0);
  worker(world, BREAK_OLD, "t/old");
  (await world.cf("continue", "Tidy up")).is(2, "failing: suite › old");
});

slowScenario("an old failure that another session has mended meanwhile may not fail again", async (world) => {
  addSuite(world);
  world.write("items", "mends\nbreaks\n");
  world.program(`variables: { N: {} }\nchecks: [${SUITE}]\nattempts: 1`);
  const mend = `until [ -e ${world.outside}/began ]; do sleep 0.01; done; ${MEND_OLD}`;
  const wait = `touch ${world.outside}/began; until [ -s .clawform/history/index.jsonl ]; do sleep 0.01; done`;
  worker(world, `if [ $CLAWFORM_VAR_N = mends ]; then ${mend}; else ${wait}; ${BREAK_OLD}; fi`, "t/old");
  (await world.apply("--each-line", "N=items", "--parallel", "2")).is(2, "failing: suite › old");
});

slowScenario(
  "a broken test stays its breaker's debt: through a prune, a stash, and no further than an undo",
  async (world) => {
    addSuite(world);
    world.program(`checks: [${SUITE}]\nattempts: 1`);
    worker(world, "echo fail now > t/good; echo pass > t/new", "t/good", "t/new");
    (await world.apply()).is(2);
    const [{ session_id: breaker }] = world.history;
    worker(world, "echo note >> notes", "notes");
    (await world.apply()).is(2, `"cf undo ${breaker}"`);
    (await world.cf("prune", "--keep", "0", "-y")).is(0);
    (await world.apply()).is(2, `session ${breaker} has left`);

    world.sh("git stash -q -u -- t");
    (await world.apply()).is(0);
    world.sh("git stash pop -q");
    (await world.apply()).is(2, `session ${breaker} has left`);

    // The sessions in between have found the test broken, and do not answer for it when the user breaks it too.
    (await world.cf("undo", breaker, "-y")).is(0);
    world.sh("echo fail by the user > t/good; echo pass > t/other");
    assert.doesNotMatch((await world.apply()).is(0).stderr, /has left/);
  },
);

slowScenario("a report is not among the work that a killed session has left in its copy", async (world) => {
  addSuite(world);
  world.sh("echo stale > report.xml; git add report.xml; git commit -qm report");
  world.program(`isolate: true\nchecks: [${SUITE}]`);
  worker(world, `touch work; echo other > report.xml; touch ${world.outside}/hung; sleep 9999`);
  const { process, done } = world.startCf("task.md");
  await until("the agent", () => world.has("../outside/hung"));
  process.kill("SIGKILL");
  await done;
  await until("its processes to end", () => survivors(world).length === 0);
  (await world.cf("land", "-y")).is(0);
  assert.deepEqual([world.has("work"), world.read("report.xml")], [true, "stale\n"]);
});

withSuite(
  "status can be stopped while it waits for another check's report",
  `checks: ['touch "$WORLD/began"', ${SUITE}]`,
  async (world) => {
    worker(world, "true");
    (await world.apply()).is(0);
    world.sh("rm ../began");
    using _otherCheck = tryLock(world.path(".clawform/history/reports.lock"));
    const { process, done } = world.startCf("status");
    await until("the first check", () => world.has("../began"));
    // Nothing shows that the wait has begun. A stop that comes too soon must end the same way.
    await sleep(500);
    process.kill("SIGINT");
    assert.doesNotMatch((await done).is(130).text, /up to date|fault|object Object/);
  },
);
