// What a run prints, and names its folders by, stays harmless.
import assert from "node:assert/strict";
import { assertEntries } from "../../support/assert.ts";
import { succeed } from "../../support/model/script.ts";
import { picture, scenario } from "../../support/scenario.ts";
import { FINAL_EVENT, item, standIn, succeedingStandIn } from "../../support/stand_in.ts";

scenario("terminal escapes are shown as harmless text, wherever they come from", async (world) => {
  const evil = "a\x1b]0;title\x07\x1b[2J\x9b1m\rb\u202e";
  world.program(
    `id: ${JSON.stringify(evil)}\ndescription: ${JSON.stringify(evil)}\nmemory: true\nvariables: { V: {} }`,
    evil.replace("\r", ""),
  );
  world.write("../verdict", { status: "success", message: evil });
  world.write("../evil", evil);
  standIn(
    world,
    `cd "$CLAWFORM_PROTOCOL_DIR"; cp "$WORLD/verdict" agent_result.json; cp "$WORLD/evil" agent_output.md; cd - >/dev/null`,
    `date +%N > "$(cat ../evil)"; cat ../evil; echo`,
    item({ type: "agent_message", text: evil }),
    item({ type: "command_execution", command: evil, aggregated_output: evil }),
    item({ type: "file_change", changes: [{ path: evil, kind: "add" }] }),
    FINAL_EVENT,
  );
  const apply = ["-f", "task.md", "--trace", "--var"];
  for (
    const args of [
      [...apply, "V=1"],
      [...apply, `V=${evil}`, "-v"],
      [...apply, "V=2", "--dry-run"],
      ["history"],
      ["show"],
      ["show", "--events"],
      ["undo"],
      [evil],
    ]
  ) {
    const { text } = await world.cf(...args);
    // deno-lint-ignore no-control-regex
    assert.doesNotMatch(text, /[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]/, args.join(" "));
    assert.match(text, /a␛\]0;title/, args.join(" "));
  }
  assert.doesNotMatch((await world.cf("show", "--json")).stdout, /[\x9b\u202e]/);
});

scenario("an id that looks like a path stays inside the store, and shares no folder", async (world) => {
  succeedingStandIn(world);
  const ids = ["..", "../../x", "a/b", "a b", "a_b", "日本語", "x".repeat(300)];
  for (const id of ids) {
    world.program(`id: ${JSON.stringify(id)}`);
    (await world.apply()).is(0, "Last session: none");
  }
  assert.equal(
    world.sh(`find "$WORLD" -name outcome.json`).match(/\/work\/\.clawform\/programs\/[^/]+\/sessions\//g).length,
    ids.length,
  );
  assert.equal(Object.keys(picture(world, ".clawform/programs")).length, ids.length);
});

scenario("a closed stdout stops the printing, not the run", async (world) => {
  world.program();
  world.model.play(succeed("touch done"));
  (await world.bash("set -o pipefail; cf task.md | head -1")).is(0);
  assertEntries(world.history, [{ result: "success" }]);
});
