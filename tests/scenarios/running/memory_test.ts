import assert from "node:assert/strict";
import { blocked, protocolFile, succeed } from "../../support/model/script.ts";
import { NATIVE, onEach, scenario, SCRIPTED } from "../../support/scenario.ts";
import { until } from "../../support/watch.ts";
import { FINAL_EVENT, standIn, succeedingStandIn } from "../../support/stand_in.ts";

const NOTES = ".clawform/programs/task/memory.md";
const note = (text) => protocolFile("agent_memory.md", text);

onEach([SCRIPTED, ...NATIVE], "notes reach the next session of the program, and no other's", async (world) => {
  world.program("memory: true");
  world.program("memory: true", "Another task.", "other.md");
  world.model.play(blocked("program_blocked", note("The cache lies.")));
  (await world.apply()).is(2);
  assert.equal(world.read(world.stored("memory.md")), "The cache lies.");
  for (const [file, expected] of [["task.md", true], ["other.md", false]]) {
    world.model.play(succeed());
    (await world.cf(file)).is(0);
    assert.equal(world.model.requests[0].text.includes("The cache lies."), expected);
  }
  (await world.cf("memory", "task.md")).is(0, "The cache lies.");
  (await world.cf("memory", "task.md", "--clear")).is(0);
  (await world.cf("memory", "task")).is(0, "has no notes");
});

scenario(
  "a crash, a missing verdict or an oversized note leaves the old notes whole",
  { inProcess: false },
  async (world) => {
    world.program("memory: true");
    world.write(NOTES, "old");
    succeedingStandIn(world, note("é".repeat(8193)));
    (await world.apply()).is(0, "is over 16 KiB, so the old notes stay");
    standIn(world, note("new"), FINAL_EVENT);
    (await world.apply()).is(1);
    succeedingStandIn(world, note("new"), "kill -KILL $PPID");
    (await world.apply()).is(137);
    (await world.cf("memory", "task.md")).is(0, /^old\n/);
    world.program();
    succeedingStandIn(world, note("new"), `echo "$prompt" > prompt`);
    (await world.apply()).is(0);
    assert.equal(world.read(NOTES), "old");
    assert.doesNotMatch(world.read("prompt"), /notes|agent_memory/i);
  },
);

scenario("the later of two writers says that it replaced notes it had not seen, and both are kept", async (world) => {
  world.program("memory: true");
  succeedingStandIn(
    world,
    `if mkdir first 2>/dev/null; then until [ -e go ]; do sleep 0.05; done; ${note("slow")}; else ${note("quick")}; fi`,
  );
  const slow = world.apply();
  await until("the first run", () => world.has("first"));
  assert.equal((await world.apply()).is(0).stderr, "");
  world.write("go", "");
  const copy = (await slow).is(0).stderr.match(/had not seen; they are in (.*)/)[1];
  assert.deepEqual([world.read(NOTES), world.read(copy), world.read(world.stored("memory.md", world.history[0]))], [
    "slow",
    "quick",
    "quick",
  ]);
});

scenario("notes that cannot be saved cost the session nothing else", async (world) => {
  world.program("memory: true");
  world.write(`${NOTES}/in-the-way`, "");
  succeedingStandIn(world, note("new"));
  (await world.apply()).is(0, "the notes could not be kept");
  assert.equal(world.read(world.stored("memory.md")), "new");
});
