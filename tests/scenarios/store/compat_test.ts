// What Clawform 0.0.11 stored and accepted.
import assert from "node:assert/strict";
import { join } from "node:path";
import { succeed } from "../../support/model/script.ts";
import { picture, scenario } from "../../support/scenario.ts";
import { until } from "../../support/watch.ts";
import { FINAL_EVENT, standIn, succeedingStandIn } from "../../support/stand_in.ts";

const INDEX = ".clawform/history/index.jsonl";

function open(world) {
  world.sh(`cp -R '${join(import.meta.dirname, "../../fixtures/workspace-0.0.11")}/.' .`);
}

scenario(
  "its history, summaries and diffs show, and new records go beside the old",
  { agent: "claude" },
  async (world) => {
    open(world);
    const [index, sessions] = [world.read(INDEX), picture(world, ".clawform/programs")];
    world.write("notes.md", `${world.read("notes.md")}One more line.\n`);
    (await world.cf("notes.md", "--dry-run")).is(
      0,
      "c54b0e97-62d3-48fa-a7e0-91b6d4f2e805 (failure",
      "VERSION does not exist.",
      "Since the last success, 019d6a10",
      "+ One more line.",
    );
    world.model.play(succeed());
    (await world.cf("greeting.md", "--var", "NAME=Ada")).is(
      0,
      "💬 Changed the name to Zoë.",
      "out/greeting.txt",
      "program: unchanged",
      `"Zoë" -> "Ada"`,
    );

    assert.ok(world.read(INDEX).startsWith(index));
    assert.partialDeepStrictEqual(picture(world, ".clawform/programs"), sessions);
    const oldOutcome = JSON.parse(world.read(world.stored("outcome.json", world.history[0])));
    for (const [old, now] of [[world.history[0], world.history[5]], [oldOutcome, world.outcome]]) {
      for (const [key, value] of Object.entries(old)) assert.equal(typeof now[key], typeof value, key);
    }
  },
);

scenario("history, show, status and prune understand its sessions", async (world) => {
  open(world);
  const { stdout } = (await world.cf("history")).is(0, /c54b0e97\S* +docs\/Release/, /local-1797851876 .* failure/);
  assert.ok(stdout.split("\n").every((line) => line.length <= 80));
  (await world.cf("show", "019d")).is(
    0,
    "by Clawform 0.0.11",
    "They list one file.",
    "1 file, +3 -0",
    "docs_Release_notes__v2",
  );
  (await world.cf("show", "8d27", "--events")).is(0, "❱ cat out/greeting.txt", "💬 Changed the name");
  (await world.cf("undo", "8d27", "-y")).is(1, "0.0.11 kept none");
  (await world.cf("status", "greeting.md", "--var", "NAME=Zoë")).is(0, "up to date");
  (await world.cf("prune", "--keep", "0", "-y")).is(0, "2 records and 2 session folders");
  assert.deepEqual(world.history.map(({ session_id }) => session_id.slice(0, 4)), ["019d", "8d27", "c54b"]);
});

scenario("an index in an older layout is read, then moved", async (world) => {
  open(world);
  world.sh(`mv .clawform/history .clawform/runs`);
  succeedingStandIn(world);
  (await world.cf("greeting.md", "--var", "NAME=Ada", "-p", "codex")).is(0, "Last session: 8d27e6b0");
  assert.equal(world.history.length, 6);
});

scenario("every flag that it took still parses, and means the same", async (world) => {
  world.program();
  const modes = {
    "workspace": ["--workspace", "-s workspace-write", "--sandbox-mode sandboxed", "--sandbox=workspace --workspace"],
    "full-access": ["--full-access", "-s danger-full-access", "--sandbox unsandboxed", "-s full"],
    "auto": ["--auto -ydvqr", "--yes --debug --verbose --quiet --reset --provider codex --progress plain"],
  };
  for (const [mode, lines] of Object.entries(modes)) {
    for (const flags of lines) {
      assert.equal(
        (await world.cf("apply", "--file", "task.md", "--dry-run", "--json", ...flags.split(" "))).is(0).events[0]
          .sandbox,
        mode,
      );
    }
  }
  succeedingStandIn(world);
  for (const flag of ["--no-progress", "--no-intermediate"]) {
    assert.match((await world.apply(flag)).is(0).stdout, /^✅/);
  }
  (await world.apply("--no-interactive")).is(0, "🧵");
  (await world.cf("-V")).is(0, /^clawform \d+\.\d+\.\d+\n$/);
  (await world.cf("reset", "-p", "other", "-y")).is(0, "0 sessions");
  (await world.cf("reset", "-a", "-p", "task")).is(2);
  (await world.cf("reset", "--all")).is(0, "3 sessions");
  assert.equal(Object.keys(picture(world, ".clawform/programs/task/sessions")).length, 3);
});

const WRAPPER =
  `echo '{"status":"success"}' > .clawform/agent_result.json; cp .clawform/agent_variables.json seen.json; echo '["seen.json"]' > .clawform/agent_outputs.json`;

scenario("a wrapper may use the protocol files directly in .clawform", async (world) => {
  world.program("variables: { A: { default: b } }");
  standIn(world, WRAPPER, "echo unread > .clawform/agent_summary.md", FINAL_EVENT);
  (await world.apply()).is(0, "A seen.json");
  assert.deepEqual(JSON.parse(world.read("seen.json")), { A: "b" });
  assert.doesNotMatch(world.read(world.stored("output.md")), /unread/);
});

scenario("but not once another run has overlapped, even one that is over", async (world) => {
  world.program("", "Wait.");
  world.program("", "Hurry.", "other.md");
  standIn(
    world,
    `if grep -q Wait.; then touch waiting; until [ -e go ]; do sleep 0.05; done; else ${WRAPPER}; fi`,
    FINAL_EVENT,
  );
  const slow = world.apply();
  await until("the first run", () => world.has("waiting"));
  (await world.cf("other.md")).is(1, "without a verdict");
  world.write("go", "");
  (await slow).is(1, "without a verdict");
});

scenario("a config in .claudeform gets the command that moves it", async (world) => {
  world.program();
  world.sh("mv .clawform .claudeform; sed -i.old s/clawform/claudeform/ .claudeform/config.json");
  const { stderr } = (await world.apply("--dry-run")).is(
    1,
    ".claudeform/config.json: the config is no longer read from here",
  );
  world.sh(stderr.match(/Move it: (.*)/)[1]);
  (await world.apply("--dry-run")).is(0, "agent     codex\n");
});
