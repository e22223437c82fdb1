import assert from "node:assert/strict";
import { blocked, succeed } from "../../support/model/script.ts";
import { countsLate, EVERY_AGENT, NATIVE, occurrences, onEach, scenario, SCRIPTED } from "../../support/scenario.ts";
import { succeedingStandIn } from "../../support/stand_in.ts";
import { survivors, until } from "../../support/watch.ts";

const inputTokens = (world) => world.history.filter(({ kind }) => kind === "apply").map((one) => one.input_tokens);

onEach([SCRIPTED, ...EVERY_AGENT], "a follow-up is a session of its own, in the same conversation", async (world) => {
  world.program("variables: { NAME: {} }\nchecks: ['test -e one']", "Greet ${{ var.NAME }}.");
  world.model.play(succeed("echo EARLIER-WORK > one", ["one"]));
  (await world.apply("--var", "NAME=Ada", "--workspace")).is(0);
  const [first] = world.history;

  world.model.play(succeed(`echo "$CLAWFORM_VAR_NAME" > two`, ["two"]));
  (await world.cf("continue", "Add $(a) second file")).is(
    0,
    `Goes on from: ${first.session_id}`,
    "✓ check test -e one",
  );
  const { text } = world.model.requests[0];
  assert.match(text, /Greet Ada[^]*EARLIER-WORK[^]*Add \$\(a\) second file/);
  assert.equal(occurrences(text, "Greet Ada"), 1);
  assert.equal(world.read("two"), "Ada\n");
  assert.partialDeepStrictEqual(world.history[1], { subject: first.session_id, continued: true, sandbox: "workspace" });
  // OpenCode reports the last response of a turn alone.
  assert.deepEqual(inputTokens(world), world.agent === "opencode" ? [1000, 1000] : [2000, 2000]);

  assert.doesNotMatch((await world.cf("diff")).is(0, "+Ada").stdout, /EARLIER-WORK/);
  (await world.cf("undo", "-y")).is(0);
  assert.deepEqual([world.has("one"), world.has("two")], [true, false]);
});

onEach(NATIVE, "after a failure the agent is asked to finish, and is told what has changed", async (world) => {
  world.program("variables: { A: {}, B: { default: old } }", "Do ${{ var.A }} and ${{ var.B }}.");
  world.model.play(blocked("program_blocked", "echo EARLIER-WORK"));
  (await world.apply("--var", "A=this", "--workspace")).is(2);
  world.program("variables: { A: {}, B: { default: old } }", "Do ${{ var.A }} and ${{ var.B }}, twice.");
  world.model.play(succeed(`touch ${world.outside}/free`));
  (await world.cf("continue", "--full-access", "--var", "B=new")).is(0, "1 line added, 1 removed", `"old" -> "new"`);
  const expected = /EARLIER-WORK[^]*no sandbox[^]*ended as: failure[^]*Do this and new, twice[^]*Finish the task/;
  assert.match(world.model.requests[0].text, expected);
  assert.ok(world.has(`${world.outside}/free`));
  (await world.cf("status", "task.md", "--var", "A=this", "--var", "B=new")).is(0);
});

const STOPS = [["SIGINT", 130, "cancelled"], ["SIGKILL", 137, "crashed"], ["a time-out", 124, "timeout"]];

for (const [stop, code, result] of STOPS) {
  onEach(
    NATIVE,
    `a session that ${stop} ended keeps its tokens, and can be continued`,
    { unless: countsLate },
    async (world) => {
      world.program();
      world.model.play([[{ run: "echo EARLIER-WORK" }], [{ run: "touch began; sleep 9999" }]]);
      const flags = stop === "a time-out" ? ["--idle-timeout", "6s"] : [];
      const { process, done } = world.startCf("task.md", "--full-access", "--trace", ...flags);
      const traced = () => world.sh("cat .clawform/programs/*/sessions/*/events.ndjson 2>/dev/null || true");
      await until("both responses to be counted", () => traced().includes(`"output_tokens":100`));
      // Stopped between a response and the start of its command, Claude may leave without the result that has the cost.
      await until("the command", () => world.has("began"));
      if (flags.length === 0) process.kill(stop);
      (await done).is(code);
      await until("the agent to be gone", () => survivors(world).length === 0);

      world.model.play(succeed());
      (await world.cf("continue", "GO-ON")).is(0);
      assert.match(world.model.requests[0].text, /EARLIER-WORK[^]*GO-ON/);
      assert.deepEqual(world.history.map((record) => record.result), [result, "success"]);
      assert.deepEqual(inputTokens(world), [2000, 2000]);
      if (world.agent === "claude" && stop !== "SIGKILL") assert.ok(world.history[0].cost_usd > 0);
    },
  );
}

onEach(EVERY_AGENT, "with its conversation deleted, the agent gets the task and the last summary", async (world) => {
  world.program("", "THE-TASK");
  world.model.play(succeed(`echo THE-SUMMARY > "$CLAWFORM_PROTOCOL_DIR/agent_output.md"`));
  (await world.apply("--full-access")).is(0);
  world.sh("rm -rf ~/.codex/sessions ~/.claude/projects ~/.local/share/opencode");
  world.model.play(succeed());
  (await world.cf("continue", "THE-MESSAGE")).is(0, "gets the task again");
  assert.match(world.model.requests[0].text, /THE-SUMMARY[^]*THE-TASK[^]*THE-MESSAGE/);
  assert.equal(world.outcome.attempts, 1);
});

scenario("a session with no stored set-up goes on with its values, and a secret is asked for again", async (world) => {
  world.program("variables: { NAME: {}, KEY: { sensitive: true } }", "Greet ${{ var.NAME }}.");
  world.model.play(blocked("program_blocked"));
  (await world.apply("--var", "NAME=Ada", "--var", "KEY=hunter2-secret")).is(2);
  assert.equal(world.sh("grep -rl hunter2-secret .clawform || [ $? = 1 ]"), "");
  world.sh(`rm ${world.stored("journal.jsonl")}`);

  (await world.cf("continue")).is(1, "variable KEY has no value");
  world.model.play(succeed());
  (await world.cf("continue", "--var", "KEY=hunter2-secret")).is(0, "stored no conversation");
  assert.match(world.model.requests[0].text, /Greet Ada[^]*Finish the task/);
});

scenario("what cannot be continued is refused with the way forward", async (world) => {
  world.program();
  succeedingStandIn(world, "echo 1 >> file", `echo '["file"]' > "$CLAWFORM_PROTOCOL_DIR/agent_outputs.json"`);
  (await world.cf("continue")).is(1, "nothing has been applied");
  (await world.apply()).is(0);
  (await world.cf("continue", "")).is(2, "the message is empty");
  (await world.cf("undo", "-y")).is(0);
  (await world.cf("continue", "--session", world.history[1].session_id)).is(1, "is an undo");
  (await world.cf("continue", "--dry-run")).is(0, "The user has undone its changes");
  world.sh("mkdir moved; mv task.md moved; cp moved/task.md other.md");
  (await world.cf("continue")).is(1, "task.md is gone", "with -f");
  (await world.cf("continue", "--session", world.history[0].session_id, "-f", "other.md")).is(1, `has the id "other"`);
  (await world.cf("continue", "-f", "moved/task.md")).is(0);
});

scenario("a session is not continued twice at once", async (world) => {
  world.program();
  succeedingStandIn(world);
  (await world.apply()).is(0);
  succeedingStandIn(world, "touch started; until [ -e go ]; do sleep 0.05; done");
  const { done } = world.startCf("continue");
  await until("the start", () => world.has("started"));
  (await world.cf("continue")).is(1, "is being continued already");
  world.write("go", "");
  (await done).is(0);
});
