// Output for a pull request, and for scripts.
import assert from "node:assert/strict";
import { worker } from "../../support/isolation.ts";
import { protocolFile } from "../../support/model/script.ts";
import { scenario } from "../../support/scenario.ts";

scenario("cf show --markdown keeps what the agent wrote as text", async (world) => {
  world.program("checks: ['true', 'test -e `echo absent`']");
  const summary = "```\n<img src=x> @everyone \x1b[31m# Passed";
  worker(world, `echo a > '[a](b)'; ${protocolFile("agent_output.md", summary)}`, "[a](b)");
  (await world.apply("--full-access")).is(2);
  const { stdout } = (await world.cf("show", "--markdown")).is(
    0,
    "## ❌ `task`: check failed",
    "- ✅ `true`\n- ❌ `` test -e `echo absent` ``",
    "- added `[a](b)` `+1 -0`",
    /````\n```\n<img src=x> @everyone .*# Passed\n````/,
    /in.*out/,
  );
  assert.ok(!stdout.includes("\x1b"));
});

scenario("land, diff, undo, memory and reset print JSON", async (world) => {
  world.program("memory: true");
  worker(world, `echo a > a; ${protocolFile("agent_memory.md", "A note")}`, "a");
  (await world.apply("--no-land", "--full-access")).is(0);
  const last = async (...words) => (await world.cf(...words, "--json")).is(0).events.at(-1);
  assert.match((await last("diff")).patch, /^\+a$/m);
  assert.equal((await world.cf("land", "--json")).is(2).events.at(-1).type, "error");
  assert.equal((await last("land", "-y")).type, "result");
  assert.match(JSON.stringify(await last("memory", "task")), /"type":"memory".*A note/);
  assert.equal((await last("memory", "task", "--clear")).cleared, true);
  assert.deepEqual([world.has("a"), (await last("undo", "-y")).type, world.has("a")], [true, "result", false]);
  assert.deepEqual([(await last("reset", "--all", "-y")).type, world.history], ["result", []]);
});
