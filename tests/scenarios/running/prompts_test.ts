// Whether what the agent is told is true, in each mode.
import assert from "node:assert/strict";
import { succeed } from "../../support/model/script.ts";
import { scenario } from "../../support/scenario.ts";
import { notingWorker, promptsOf } from "../../support/suite.ts";

const FAILING = "checks: ['expr 40 + 2; test -e done']";

scenario("the next run gets the end of the failed check's output, and so does one that goes on", async (world) => {
  world.program(FAILING);
  world.model.play(succeed());
  (await world.apply()).is(2);
  for (const command of [["-f", "task.md"], ["continue"]]) {
    const { prompt } = (await world.cf(...command, "--dry-run", "--json")).events.find(({ prompt }) => prompt);
    assert.match(prompt, /```\n\$ expr 40 \+ 2; test -e done\n42\n```/);
  }
});

scenario("only the first round hears of the last run's error", async (world) => {
  world.program(`${FAILING}\nrounds: 2`);
  notingWorker(world, "date +%N > work", "work");
  for (const _ of [1, 2]) (await world.apply()).is(2);
  assert.deepEqual(promptsOf(world).map((prompt) => prompt.includes("## Last run")), [false, false, true, false]);
});

scenario("a retry asks for all of the work, and allows for a wrong check", async (world) => {
  world.program(`${FAILING}\nattempts: 2`);
  notingWorker(world, "true");
  (await world.apply()).is(2);
  assert.match(
    promptsOf(world)[1],
    /If the check itself is wrong, that is an acceptable ending[^]*cover the whole task/,
  );
});

scenario("held work is not said to reach the project", async (world) => {
  world.program();
  (await world.apply("--isolate", "--dry-run")).is(0, "reach the project if you succeed");
  assert.doesNotMatch((await world.apply("--no-land", "--dry-run")).is(0, "kept for the user").text, /reach/);
});

scenario("a follow-up is told how the user can allow a protected file", async (world) => {
  world.program("protect: [task.md]");
  notingWorker(world, "true");
  (await world.apply()).is(0);
  (await world.cf("continue", "Change it")).is(0);
  const advice = `taking the file out of "protect" in task.md`;
  assert.deepEqual(promptsOf(world).map((prompt) => prompt.includes(advice)), [false, true]);
});

scenario("Codex's own line about the network is explained", { agent: "codex" }, async (world) => {
  world.program();
  world.model.play(succeed());
  (await world.apply("--workspace")).is(0);
  const request = JSON.stringify(world.model.requests[0]);
  assert.match(request, /requires approval\. Network access is enabled\./);
  assert.match(request, /own loopback, which is all that \W+Network access is enabled\W+ means/);
});
