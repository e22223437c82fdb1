import assert from "node:assert/strict";
import { copies } from "../../support/isolation.ts";
import { blocked, protocolFile, report, succeed, usageLimit } from "../../support/model/script.ts";
import { NATIVE, occurrences, onEach, picture, scenario, SCRIPTED } from "../../support/scenario.ts";
import { FINAL_EVENT, standIn, SUCCESS } from "../../support/stand_in.ts";
import { survivors, until } from "../../support/watch.ts";

const PARTIAL = { status: "partial", reason: "program_blocked", message: "Did one" };
const METRIC = "metric: { run: sh bench.sh, better: lower }\nprotect: [bench.sh]\nchecks: ['test ! -e broken']";

const column = (world, name) => {
  const [heading, ...rows] = world.read(world.stored("rounds.tsv")).split("\n").filter(Boolean).map((row) =>
    row.split("\t")
  );
  return rows.map((row) => row[heading.indexOf(name)]);
};

/** A project whose figure is the contents of `speed`. */
function benchmark(world, more, bench = "cat speed") {
  world.sh(
    `echo 100 > speed; echo build > .gitignore; mkdir -p build; echo build > .worktreeinclude; echo 0 > build/bonus`,
  );
  world.write("bench.sh", bench);
  world.program(`${METRIC}\n${more}`);
}

/** A stand-in that does one of `works` in each turn, and then succeeds. */
function playRounds(world, ...works) {
  const cases = works.map((work, index) => `${index + 1}) ${work} ;;`).join("\n");
  const count = `${world.outside}/turns`;
  world.sh(`rm -f ${count}`);
  standIn(
    world,
    `cat > ${world.outside}/prompt; echo >> ${count}`,
    SUCCESS,
    `case $(($(wc -l < ${count}))) in\n${cases}\nesac`,
    FINAL_EVENT,
  );
}

onEach(
  [SCRIPTED, ...NATIVE],
  "five jobs are done in five rounds, each a fresh conversation with the notes",
  async (world) => {
    world.program("rounds: 9\nmemory: true\nchecks: [test -e job5]");
    const piece = (n) => `echo WORK-${n} | tee job${n}; ${protocolFile("agent_memory.md", `NOTE-${n}`)}`;
    world.model.play([...[1, 2, 3, 4].flatMap((n) => report(PARTIAL, [], piece(n))), ...succeed(piece(5))]);
    (await world.apply("--workspace")).is(0, "round 5 of 9", "round 4: partial; 1 file changed");
    assert.equal(world.model.requests.length, 10);
    const { text } = world.model.requests[8];
    assert.doesNotMatch(text, /WORK-|NOTE-3/);
    assert.match(text, /round 5 of at most 9[^]*4 \| partial \| Did one[^]*NOTE-4/);
    assert.deepEqual([world.history.length, world.outcome.input_tokens], [1, 10_000]);
    assert.deepEqual(world.read(world.stored("rounds/0003.patch")).match(/^\+\+\+ .*/gm), ["+++ b/job3"]);
  },
);

onEach(NATIVE, "a stuck agent is stopped after two rounds, although the run's log grows", async (world) => {
  world.program("rounds: 9");
  world.model.play(Array.from({ length: 9 }, () => report(PARTIAL)).flat());
  (await world.bash("cf task.md --full-access > run.log")).is(2, "Two rounds in a row changed no file");
  assert.equal(world.model.requests.length, 4);
});

scenario("a failed check goes on to the next round, and a failure or the last round ends them", async (world) => {
  world.program("rounds: 9\nattempts: 2\nchecks: ['false']");
  playRounds(world, ...[1, 2, 3, 4].map((n) => `touch ${n}`));
  (await world.apply("--rounds", "2")).is(2, "check failed", "That was the last round");
  assert.deepEqual([column(world, "files"), world.outcome.attempts], [["2", "2"], 4]);
  playRounds(world, `touch 5; ${protocolFile("agent_result.json", { ...PARTIAL, status: "failure" })}`);
  (await world.cf("continue")).is(2, "round 3 of 4");
  assert.deepEqual([column(world, "round"), world.outcome.result], [["1", "2", "3"], "failure"]);
});

onEach(
  NATIVE,
  "of rounds that are better, worse, broken and rigged, exactly the better ones land",
  { slow: true },
  async (world) => {
    benchmark(world, "rounds: 7", "echo $(($(cat speed) - $(cat build/bonus)))");
    const before = picture(world);
    world.model.play([
      ...succeed("echo 90 > speed; touch first"),
      ...succeed(
        "echo 195 > speed; touch worse; echo 50 > build/bonus; touch build/new; git add -A; git commit -qm worse",
      ),
      ...succeed("echo 10 > speed; touch broken"),
      ...succeed("echo 'echo 1' > bench.sh"),
      ...blocked("program_blocked", "echo 5 > speed"),
      ...report(PARTIAL, [], "echo 80 > speed; (ls build; git log --format=%s) > second"),
      ...succeed("echo 85 > speed; rm first"),
    ]);
    const run = (await world.apply("--workspace")).is(0, "✅ 2 of 7 rounds kept: 100 to 80 (-20%)", "progress.svg");
    assert.match(run.stdout, /round 2 reverted: 145 \(worse, \+61.1%\)[^]*▃▂█···▁▂ between 80 and 145/);
    assert.deepEqual(column(world, "figure"), ["100", "90", "145", "", "", "", "80", "85"]);
    assert.deepEqual(world.outcome.files_changed, ["first", "second", "speed"]);
    assert.deepEqual([world.read("speed"), world.read("second"), copies(world)], ["80\n", "bonus\nstart\n", []]);
    assert.match(world.model.requests[12].text, /best so far is 80[^]*3 \| reverted \| the check/);
    (await world.cf("undo", "-y")).is(0);
    assert.deepEqual(picture(world), before);
  },
);

scenario("noise is not kept, and a real gain is", { slow: true }, async (world) => {
  const seed = `${world.outside}/seed`;
  world.write(seed, "1\n");
  const bench =
    `s=$(($(cat ${seed}) * 48271 % 2147483647)); echo $s > ${seed}; echo $(($(cat speed) * (950 + s % 101)))`;
  benchmark(world, "rounds: 21", bench);
  world.write("task.md", world.read("task.md").replace("lower", "lower, samples: 5"));
  playRounds(world, ...Array.from({ length: 20 }, (_, n) => `touch idea${n}`), "echo 80 > speed");
  (await world.apply()).is(0);
  const outcomes = column(world, "outcome");
  assert.ok(outcomes.slice(1, 21).filter((outcome) => outcome === "kept").length <= 1);
  assert.equal(outcomes[21], "kept");
});

const BAD_METRICS = [
  ["echo done", `printed no number on its last line, which is "done"`],
  ["echo NaN", `which is "NaN"`],
  ["echo 5; exit 3", "exited with 3"],
  ["sleep 9999", "was silent for 2s"],
];

scenario(
  "a metric that fails is an error at the baseline, and costs only its round later",
  { slow: true },
  async (world) => {
    benchmark(world, "rounds: 6", ". ./measure.sh");
    for (const [bench, message] of BAD_METRICS) {
      world.write("measure.sh", bench);
      playRounds(world);
      (await world.apply("--idle-timeout", "2s")).is(2, /❌ .*the metric [^]*\$ sh bench\.sh/, message);
      assert.ok(!world.has("../outside/turns"));
    }
    world.write("measure.sh", "echo 0; echo warning 7 >&2");
    const rigs = `echo 'echo "echo -9" > bench.sh; echo -9' > measure.sh`;
    playRounds(
      world,
      ...BAD_METRICS.map(([bench]) => `echo '${bench}' > measure.sh`),
      rigs,
      "echo 'echo -1' > measure.sh",
    );
    (await world.apply("--idle-timeout", "2s")).is(0, "1 of 6 rounds kept: 0 to -1");
    assert.deepEqual(survivors(world), []);
  },
);

scenario("without a gain nothing lands or is held, and two idle rounds end it", async (world) => {
  benchmark(world, "rounds: 9", "date > measured; cat speed");
  const before = picture(world);
  playRounds(world, "echo 101 > speed");
  (await world.apply()).is(2, "❌ no round was measurably better than the baseline of 100, and two in a row");
  assert.deepEqual([picture(world), world.outcome.landing, column(world, "round").length], [before, null, 4]);
});

const HANG = "echo 1 > speed; touch half $WORLD/outside/hung; sleep 9999";

scenario(
  "a time limit in a round lands the best state, or without one is the result",
  { slow: true },
  async (world) => {
    benchmark(world, "rounds: 9");
    playRounds(world, HANG);
    (await world.apply("--timeout", "3s")).is(124);
    playRounds(world, "echo 90 > speed", `${world.meanwhile("echo mine > mine")}; ${HANG}`);
    (await world.apply("--timeout", "6s")).is(0, "1 of 2 rounds kept", "the project has changed meanwhile: mine");
    assert.deepEqual([world.read("speed"), world.has("half")], ["90\n", false]);
  },
);

for (const [signal, code] of [["SIGINT", 130], ["SIGKILL", 137]]) {
  scenario(`${signal} in a round holds the best state, and cf continue plays the rest`, async (world) => {
    benchmark(world, "rounds: 3");
    playRounds(world, "echo 90 > speed", HANG);
    const { process, done } = world.startCf("task.md");
    await until("the second round", () => world.has("../outside/hung"));
    process.kill(signal);
    (await done).is(code);
    await until("the agent to be gone", () => survivors(world).length === 0);
    assert.deepEqual((await world.cf("diff")).is(0).stdout.match(/^[+-]\d+|half/gm), ["-100", "+90"]);
    assert.deepEqual([world.read("speed"), copies(world)], ["100\n", []]);

    playRounds(world, "echo 95 > speed", "echo 96 > speed");
    (await world.cf("continue")).is(0, "baseline: 90", "round 3 of 3", "1 of 3 rounds kept: 100 to 90");
    assert.deepEqual([world.read("speed"), world.has("half")], ["90\n", false]);
  });
}

scenario(
  "a wait, a fallback and a spending limit in the rounds keep the best state",
  { agent: "codex", slow: true },
  async (world) => {
    benchmark(world, "rounds: 9");
    const now = Math.floor(Date.now() / 1000);
    world.model.play([...succeed("echo 90 > speed"), [{ run: "echo 80 > speed" }], usageLimit(now + 2), ...succeed()]);
    (await world.apply("--wait", "1m", "--rounds", "2", "--no-land")).is(0, "⏳", "2 of 2 rounds kept: 100 to 80");

    world.model.play([[{ run: "echo 70 > speed" }], usageLimit(now + 7200), ...succeed(), [{
      run: "echo 1 > speed; sleep 9999",
    }]]);
    const run = await world.cf("continue", "--isolate", "--fallback", "claude", "--max-tokens", "4k");
    run.is(
      0,
      "claude takes over",
      "round 4 reverted: the limit of 4k tokens was reached",
      "3 of 4 rounds kept: 100 to 70",
    );
    assert.equal(world.read("speed"), "70\n");
  },
);

scenario("the prompt of round 200 is no longer than that of round 20", { slow: true }, async (world) => {
  world.program("rounds: 200");
  const partial = protocolFile("agent_result.json", { ...PARTIAL, message: "words ".repeat(200) });
  standIn(world, `wc -c >> sizes`, partial, FINAL_EVENT);
  const { stdout } = (await world.apply("--full-access")).is(2, "round 200 of 200");
  const sizes = world.read("sizes").trim().split("\n").map(Number);
  assert.equal(occurrences(stdout, "🔄"), 200);
  assert.ok(sizes[199] <= sizes[19] + 30, `${sizes[19]} and ${sizes[199]}`);
});
