// A second agent as the last gate.
import assert from "node:assert/strict";
import { assertEntries } from "../../support/assert.ts";
import { succeed } from "../../support/model/script.ts";
import { NATIVE, occurrences, onEach, picture, scenario, SCRIPTED } from "../../support/scenario.ts";

const BOTH = { needs: ["bwrap", "socat"] };

const other = ({ agent }) => agent === "codex" ? "claude" : "codex";

const answer = (approved, message) => [{ say: JSON.stringify({ approved, message }) }];

onEach(
  NATIVE,
  "writes while the other reviews: an objection reaches the next attempt, and the reviewer changes nothing",
  BOTH,
  async (world) => {
    world.program(`review: ${other(world)}\nattempts: 2`);
    world.model.play({
      "You are reviewing": [
        [{ run: "touch by-shell" }],
        [{ write: "by-tool", content: "x\n" }],
        answer(false, "Say please"),
        answer(true, "Polite"),
      ],
      "": [...succeed("echo now > a.txt", ["a.txt"]), ...succeed("echo please > a.txt")],
    });
    const run = (await world.apply()).is(0, `| review | ${other(world)}`, "✗ review Say please", "✓ review Polite");
    assert.equal(occurrences(run.stdout, "🧵"), 4);
    const texts = world.model.requests.map(({ text }) => text);
    assert.match(texts[2], /Do the task\.[^]*\+now/);
    assert.match(texts[5], /Finished\.[^]*a reviewer objects[^]*Say please/);
    assert.deepEqual(Object.keys(picture(world)).sort(), ["README.md", "a.txt", "task.md"]);
    assertEntries(world.history, [{ input_tokens: 8000, summary_short: "Finished." }]);
  },
);

scenario("no valid answer from a reviewer is no approval, and a failed check is not reviewed", async (world) => {
  world.program("review: codex\nchecks: [test -e ok]");
  const script = (work) => ({ "You are reviewing": [[{ say: "Looks good, approved!" }]], "": succeed(work) });
  world.model.play(script());
  (await world.apply()).is(2, "test -e ok");
  assert.equal(world.model.requests.length, 2);
  world.model.play(script("touch ok"));
  (await world.apply()).is(2, "asking once more for the review", "gave no valid answer");
  assert.equal(world.model.requests.length, 4);
  assert.equal(world.outcome.result, "check_failed");
});

onEach(
  [SCRIPTED, ...NATIVE],
  "a reviewer's answer counts amid prose, and an unclear one is asked for once more",
  async (world) => {
    world.program(`review: ${world.agent}`);
    const amidProse = [{ say: `I read it all.\n{"approved": true, "message": "Sound"}\nThat is my answer.` }];
    world.model.play({ "You are reviewing": [amidProse], "": succeed() });
    (await world.apply()).is(0, "✓ review Sound");
    assert.equal(world.model.requests.length, 3);

    const inTwoMinds = [{ say: `{"approved":true,"message":"Fine"} No, wait: {"approved":false,"message":"Broken"}` }];
    world.model.play({ "You are reviewing": [inTwoMinds, answer(false, "Broken")], "": succeed() });
    (await world.apply()).is(2, "the reviewer objects: Broken");
    assert.match(world.model.requests[3].text, /No, wait[^]*several answers that differ/);
    assert.equal(world.outcome.input_tokens, 4000);
  },
);
