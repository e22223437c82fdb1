// A running session, from a second terminal.
import assert from "node:assert/strict";
import { worker } from "../../support/isolation.ts";
import { addMigration, EACH, hangOn, migrated, namesOf, takeTurns } from "../../support/migration.ts";
import { succeed } from "../../support/model/script.ts";
import { NATIVE, onEach, slowScenario } from "../../support/scenario.ts";
import { emit, standIn } from "../../support/stand_in.ts";
import { Terminal } from "../../support/terminal.ts";
import { until } from "../../support/watch.ts";

const hangs = (world) => `touch ${world.outside}/hung; sleep 9999`;
const hasHung = (world) => until("it to hang", () => world.has("../outside/hung"));

slowScenario("history, status, list and show tell of it", async (world) => {
  world.program(`checks: ["${hangs(world)}"]`);
  worker(world, "true");
  const { done } = world.startCf("task.md");
  await hasHung(world);
  const [running] = (await world.cf("history", "--running", "--json")).is(0).events;
  assert.deepEqual([running.result, running.input_tokens], ["running", 10]);
  assert.deepEqual((await world.cf("history", "--json")).is(0).events, []);
  for (const args of [["history"], ["list"], ["show"]]) (await world.cf(...args)).is(0, "running");
  (await world.cf("status", "task.md")).is(3, running.session_id, "it runs the check");
  (await world.cf("stop")).is(0);
  assert.equal(world.history[0].result, "cancelled");
  (await done).is(130);
  (await world.cf("watch")).is(1, "running");
  assert.equal(world.sh("find .clawform/history/live -mindepth 1"), "");
});

const PHASES = {
  "a turn": (world) => {
    world.program();
    worker(world, hangs(world));
    return { shows: /🧵|codex/ };
  },
  "a check": (world) => {
    world.program(`checks: ["${hangs(world)}"]`);
    worker(world, "true");
    return { shows: /running: check/ };
  },
  "a wait": (world) => {
    world.program();
    const error = { message: "You've hit your usage limit. Try again in 2 hours." };
    standIn(world, `cat > /dev/null; touch ${world.outside}/hung`, emit({ type: "turn.failed", error }), "exit 1");
    return { flags: ["--wait", "3h"], shows: /wait/ };
  },
  "a landing": (world) => {
    world.program(`isolate: true\nchecks: ["[ ! -e theirs ] || { ${hangs(world)}; }"]`);
    worker(world, `touch ours; ${world.meanwhile("touch theirs")}`, "ours");
    return { shows: /merged|again|changed/ };
  },
};

for (const [phase, prepare] of Object.entries(PHASES)) {
  slowScenario(`it is watched and stopped during ${phase}`, { needs: ["tmux"] }, async (world) => {
    const { flags = [], shows } = prepare(world);
    const { done } = world.startCf("task.md", ...flags);
    await hasHung(world);
    using terminal = new Terminal(world);
    terminal.type("cf watch; echo first=$?");
    await terminal.shows(shows);
    terminal.press("C-c");
    await terminal.shows(/first=130/);
    terminal.type("cf watch; echo second=$?");
    await terminal.shows(new RegExp(`first=130[^]*(${shows.source})`));
    assert.equal(world.has(".clawform/history/index.jsonl") && world.history.length > 0, false);
    (await world.cf("stop")).is(0);
    await terminal.shows(/second=130/);
    (await done).is(130);
    assert.equal(world.has("ours"), false);
  });
}

slowScenario("watch shows it from its start, and exits with its code", async (world) => {
  world.program(
    `attempts: 1\nchecks: ["true", "touch ${world.outside}/hung; until [ -e go ]; do sleep 0.01; done; false"]`,
  );
  worker(world, "true");
  const { done } = world.startCf("task.md");
  await hasHung(world);
  const watching = world.bash(`cf watch --json | tee ${world.outside}/seen; exit \${PIPESTATUS[0]}`);
  await until("the first check", () => world.has("../outside/seen") && /"check"/.test(world.read("../outside/seen")));
  world.write("go", "");
  assert.equal((await watching).is(2).events.at(-1).result, "check_failed");
  (await done).is(2);
});

slowScenario("a stopped item leaves its batch going, unless --batch is given", async (world) => {
  addMigration(world, namesOf(3), hangOn(world, "f2.js"));
  const first = world.startCf("task.md", ...EACH);
  await hasHung(world);
  (await world.cf("stop")).is(0);
  (await first.done).is(130);
  assert.deepEqual(takeTurns(world), namesOf(3));

  world.sh(`git checkout -q .; rm ${world.outside}/hung`);
  const second = world.startCf("task.md", ...EACH);
  await hasHung(world);
  (await world.cf("stop", "--batch")).is(0);
  (await second.done).is(130);
  assert.deepEqual([takeTurns(world), migrated(world)], [namesOf(2), ["f1.js"]]);
});

slowScenario("with several running, they are listed", async (world) => {
  addMigration(world, namesOf(2), "sleep 9999");
  const { done } = world.startCf("task.md", ...EACH, "--parallel", "2");
  await until("both", () => world.read("../outside/turns").split("\n").length === 3);
  for (const command of ["watch", "stop"]) (await world.cf(command)).is(1, "task[f1.js]", "task[f2.js]");
  (await world.cf("stop", "task[f1.js]")).is(0);
  assert.deepEqual(world.history.map(({ item }) => item), ["f1.js"]);
  (await world.cf("stop", "--batch")).is(0);
  (await done).is(130);
});

slowScenario("two commands with --if-needed at once start one agent for each item", async (world) => {
  addMigration(world, namesOf(3), "sleep 0.2");
  const both = [1, 2].map(() => world.startCf("task.md", ...EACH, "--if-needed").done);
  for (const ran of await Promise.all(both)) ran.is(0);
  assert.deepEqual(takeTurns(world), namesOf(3));
});

onEach(NATIVE, "a sandboxed agent can neither stop nor read another session", { needs: ["bwrap"] }, async (world) => {
  world.program(`checks: [{ run: "echo PRIVATE; ${hangs(world)}", before: fail }]`, "Wait.", "other.md");
  const other = world.startCf("other.md");
  await hasHung(world);
  const [{ session_id }] = (await world.cf("history", "--running", "--json")).events;
  world.program();
  const tries = ["stop", "watch"].map((command) =>
    `cf ${command} ${session_id} > ${command}.out 2>&1; echo $? >> codes`
  );
  world.model.play(succeed(tries.join("; ")));
  (await world.apply("--workspace")).is(0);
  assert.equal(world.read("codes"), "1\n1\n");
  assert.doesNotMatch(world.read("watch.out"), /PRIVATE/);
  assert.equal(world.history.length, 1);
  (await world.cf("stop")).is(0);
  (await other.done).is(130);
});
