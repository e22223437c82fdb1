import assert from "node:assert/strict";
import { crashRepeatedly } from "../../support/crashes.ts";
import { NATIVE, onEach, scenario } from "../../support/scenario.ts";
import { survivors, until } from "../../support/watch.ts";
import { standIn, succeedingStandIn } from "../../support/stand_in.ts";

const CODES = { SIGINT: 130, SIGTERM: 143, SIGHUP: 129, SIGKILL: 137 };

/** Sends the signals to `cf` while the agent is in a long command that has started others. */
async function interrupt(world, mode, signals) {
  world.sh("rm -f started");
  world.model.play([[{
    run: `sleep 9991 & nohup sleep 9992 >/dev/null 2>&1 & perl -e 'setpgrp; sleep 9993' & touch started; sleep 9994`,
  }]]);
  const { process, done } = world.startCf("task.md", mode);
  await until("the command to start", () => world.has("started"));
  for (const signal of signals) {
    process.kill(signal);
    await new Promise((later) => setTimeout(later, 20));
  }
  const run = (await done).is(CODES[signals[0]]);
  if (signals[0] === "SIGKILL") {
    await until(() => survivors(world).join(), () => survivors(world).length === 0);
    (await world.cf("history")).is(0, "recorded as crashed");
  } else {
    assert.deepEqual(survivors(world), []);
    assert.match(run.stderr, /^🛑 cancelled by \S+ \(.*\)\n$/);
  }
  assert.equal(world.outcome.result, signals[0] === "SIGKILL" ? "crashed" : "cancelled");
  const left = world.sh(`find . -name .git -prune -o -name .clawform -prune -o ! -name . -print`);
  assert.deepEqual(left.trim().split("\n").sort(), ["./README.md", "./started", "./task.md"]);
  assert.ok(!world.has(".git/config.lock"));
}

for (const mode of ["--workspace", "--full-access"]) {
  onEach(
    NATIVE,
    `${mode}: no signal to cf leaves a process behind or loses the record`,
    { slow: true },
    async (world) => {
      world.program();
      const all = [["SIGINT"], ["SIGINT", "SIGINT"], ["SIGTERM"], ["SIGHUP"], ["SIGKILL"]];
      for (const signals of all) await interrupt(world, mode, signals);
      assert.equal(world.history.length, all.length);
    },
  );
}

scenario("opencode: Ctrl+C stops the agent and its commands", { agent: "opencode" }, async (world) => {
  world.program();
  await interrupt(world, "--workspace", ["SIGINT"]);
});

scenario("a provider gets a grace after Ctrl+C, and none after a second one", async (world) => {
  world.program();
  standIn(world, `trap 'touch asked; sleep 1.2; touch tidied; exit' TERM`, "touch started", "sleep 9999 & wait");
  for (const twice of [false, true]) {
    world.sh("rm -f started asked tidied");
    const { process, done } = world.startCf("task.md");
    await until("the start", () => world.has("started"));
    process.kill("SIGINT");
    await until("SIGTERM", () => world.has("asked"));
    if (twice) process.kill("SIGINT");
    (await done).is(130);
    assert.equal(world.has("tidied"), !twice);
  }
});

scenario(
  "after SIGKILL at random moments the store opens, and no finished session is lost",
  { slow: true },
  async (world) => {
    const { finished, crashed } = await crashRepeatedly(world, 12, 1);
    assert.equal(world.history.length, finished + crashed);
  },
);

scenario("under nohup, a hang-up does not stop the run", async (world) => {
  world.program();
  succeedingStandIn(world, "touch started; until [ -e go ]; do sleep 0.05; done; sleep 0.3");
  const { process, done } = world.start("nohup", ["cf", "task.md"]);
  await until("the start", () => world.has("started"));
  process.kill("SIGHUP");
  world.write("go", "");
  (await done).is(0, "✅");
});

async function stopTwice(world, ...flags) {
  world.program();
  standIn(world, `trap 'touch "$WORLD/asked"; sleep 9999' TERM`, `touch made "$WORLD/started"`, "sleep 9999 & wait");
  const { process, done } = world.startCf("task.md", ...flags);
  await until("the start", () => world.has("../started"));
  process.kill("SIGINT");
  await until("SIGTERM", () => world.has("../asked"));
  process.kill("SIGINT");
  return (await done).is(130);
}

scenario("a second Ctrl+C for a slow agent does not cost the undo", { slow: true, inProcess: false }, async (world) => {
  await stopTwice(world);
  (await world.cf("undo", "--unreported", "-y")).is(0);
  assert.equal(world.has("made"), false);
});

scenario(
  "held work that git was too slow to count is never shown as no files",
  { slow: true, inProcess: false },
  async (world) => {
    world.script("git", `[ ! -e ${world.root}/asked ] || sleep 9999; exec ${world.sh("command -v git").trim()} "$@"`);
    (await stopTwice(world, "--isolate")).is(130, "held");
    assert.deepEqual(survivors(world), []);
    world.sh("rm ../asked");
    (await world.cf("show")).is(0, "changes: not counted yet");
    (await world.cf("discard")).is(1, "files that were not counted");
    (await world.cf("diff")).is(0, "made");
    (await world.cf("show")).is(0, "changes: 1 file");
  },
);
