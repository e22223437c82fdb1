import assert from "node:assert/strict";
import { assertEntries } from "../../support/assert.ts";
import { blocked, succeed } from "../../support/model/script.ts";
import { picture, scenario } from "../../support/scenario.ts";
import { until } from "../../support/watch.ts";
import { assertSnapshot, steady } from "../../support/snapshot.ts";
import { FINAL_EVENT, standIn, succeedingStandIn } from "../../support/stand_in.ts";

scenario("history and show read well at 80 columns, and a trace replays", { agent: "claude" }, async (world) => {
  (await world.cf("history")).is(0, "No sessions yet.");
  (await world.cf("show")).is(1, "nothing has been applied");
  world.config({ trace: true });
  world.program();
  world.program("id: 日本語 and a rather long name for a program", "Another.", "other.md");
  world.model.play([[{ run: "echo hi > a.txt" }], ...succeed(undefined, ["a.txt"]), [{ say: "No." }]]);
  const live = (await world.apply()).is(0).stdout;
  (await world.cf("other.md")).is(1);
  const id = world.history[0].session_id;

  const pages = [];
  for (
    const args of [["history"], ["history", "--stats"], ["history", "task.md"], ["history", "-n", "1"], [
      "show",
      id.slice(-4),
    ]]
  ) {
    pages.push((await world.cf(...args)).is(0).stdout);
  }
  assert.ok(pages.join("").split("\n").every((line) => line.length <= 80));
  assertSnapshot(
    "history",
    steady(pages.join("\n"), world).replace(/ +\d+(\.\d)?s\b/g, " <time>").replace(/\d{4}-\d\d-\d\d [\d:]+/, "<date>"),
  );
  assert.equal((await world.cf("show", id, "--events")).is(0).stdout, live.slice(live.indexOf("🧵")));
  assert.doesNotMatch(world.read(world.stored("events.ndjson", world.history[0])), /raw_line/);
  assert.deepEqual((await world.cf("history", "--json")).events.map(({ result }) => result), ["no_verdict", "success"]);
  assertEntries((await world.cf("history", "task", "--stats", "--json")).events, [{
    sessions: 1,
    input_tokens: 3000,
  }]);
  (await world.cf("show", "2")).is(1, "fits several sessions");
  (await world.cf("show", "nothing")).is(1, "no session starts or ends with");
});

scenario("a torn last line, even inside a character, costs that line alone", async (world) => {
  world.program();
  succeedingStandIn(world);
  (await world.apply()).is(0);
  const [{ session_id }] = world.history;
  world.sh(`printf '{"ts_unix":1,"program_id":"task","summary_short":"Zo\\303' >> .clawform/history/index.jsonl`);
  (await world.apply()).is(0, `Last session: ${session_id}`);
  assert.equal((await world.cf("history", "--json")).events.length, 2);
});

scenario("prune spares what a preview needs, and asks first", async (world) => {
  world.program();
  succeedingStandIn(world);
  for (const _ of [1, 2]) (await world.apply()).is(0);
  standIn(world, FINAL_EVENT);
  for (const _ of [1, 2]) (await world.apply()).is(1);
  const ids = world.history.map(({ session_id }) => session_id);
  (await world.cf("prune")).is(2, "--keep");
  (await world.cf("prune", "--keep", "1")).is(1, "--yes");
  (await world.cf("prune", "--older-than", "1d", "-y")).is(0, "Nothing to prune");
  (await world.cf("prune", "--keep", "1", "-y")).is(0, "2 records and 2 session folders");
  assert.deepEqual(world.history.map(({ session_id }) => session_id), [ids[1], ids[3]]);
  assert.deepEqual(Object.keys(picture(world, ".clawform/programs/task/sessions")).sort(), [ids[1], ids[3]].sort());
  (await world.apply("--dry-run")).is(0, "program: unchanged");
});

scenario("prune and reset beside a running apply lose nothing of it", async (world) => {
  world.program();
  succeedingStandIn(world);
  (await world.apply()).is(0);
  const message = `echo '{"type":"item.completed","item":{"type":"agent_message","text":"early"}}'`;
  succeedingStandIn(world, message, "touch waiting; until [ -e go ]; do sleep 0.05; done");
  const running = world.apply();
  await until("the run", () => world.has("waiting"));
  (await world.cf("reset", "--all", "-y")).is(0, "1 session");
  (await world.cf("prune", "--older-than", "0", "-y")).is(0, "1 session folder");
  world.write("go", "");
  (await running).is(0);
  assert.equal(world.history.length, 1);
  assert.match(world.read(world.stored("messages/0001.md")), /early/);
});

scenario(
  "reset takes a program's file, even one that is gone, and prefers an id that looks like one",
  async (world) => {
    succeedingStandIn(world);
    const files = { "a.md": "id: first", "b.md": "id: second", "c.md": "id: d.md", "d.md": "id: fourth" };
    for (const [file, frontmatter] of Object.entries(files)) {
      world.program(frontmatter, "Do it.", file);
      (await world.cf(file)).is(0);
    }
    world.sh("rm b.md");
    (await world.cf("reset", "--program", "a.md")).is(0, `Forgot 1 session of "first"`);
    (await world.cf("reset", "--program", "./b.md")).is(0, `Forgot 1 session of "second"`);
    (await world.cf("reset", "--program", "d.md")).is(0, `Forgot 1 session of "d.md"`);
    (await world.cf("reset", "--program", "never.md")).is(1, "there is no such file");
    assertEntries(world.history, [{ program_id: "fourth" }]);
  },
);

scenario("--stats counts neither an undo nor a plan as a success", async (world) => {
  world.program();
  world.model.play([...blocked("program_blocked", "touch a.txt", ["a.txt"]), [{ say: "A plan." }]]);
  (await world.apply()).is(2);
  (await world.cf("undo", "--yes")).is(0);
  (await world.cf("plan", "task.md")).is(0);
  assertEntries((await world.cf("history", "--stats", "--json")).events, [{ sessions: 3, applies: 1, successes: 0 }]);
});
