import assert from "node:assert/strict";
import { report, succeed, usageLimit } from "../../support/model/script.ts";
import { NATIVE, onEach, scenario } from "../../support/scenario.ts";
import { emit, standIn } from "../../support/stand_in.ts";
import { Terminal } from "../../support/terminal.ts";
import { survivors } from "../../support/watch.ts";

const inSeconds = (seconds) => Math.floor(Date.now() / 1000) + seconds;
const otherThan = (agent) => agent === "codex" ? "claude" : "codex";

/** Claude has a usage limit only with a subscription's login. */
function subscribe(world) {
  delete world.env.ANTHROPIC_API_KEY;
  world.env.CLAUDE_CODE_OAUTH_TOKEN = "dummy";
}

onEach(NATIVE, "--wait sleeps through a usage limit, and goes on in the same conversation", async (world) => {
  subscribe(world);
  world.program("checks: ['true']");
  let resetsAt;
  // Claude passes on no reset that is over, so the time counts from the refusal and not from Claude's start.
  const refuse = () => usageLimit(resetsAt = inSeconds(3));
  world.model.play([[{ run: "echo EARLIER-WORK" }], refuse, ...succeed()]);
  (await world.apply("--wait", "5m")).is(0, `⏳ ${world.agent} is at its usage limit, so the work goes on at`);
  const resumed = world.model.requests[2];
  assert.ok(resumed.at > resetsAt * 1000);
  assert.match(resumed.text, /EARLIER-WORK[^]*go on from where you stopped/);
  assert.partialDeepStrictEqual(world.outcome, { attempts: 1, input_tokens: 3000, tokens_partial: false, cause: null });
});

onEach(NATIVE, "a limit that is too far off is recorded, and no other program starts on it", async (world) => {
  subscribe(world);
  world.program();
  world.program("", "Do the task.", "same.md");
  world.program(`provider: ${otherThan(world.agent)}`, "Do the task.", "other.md");
  const resetsAt = inSeconds(7200);
  world.model.play([usageLimit(resetsAt), ...succeed()]);
  const run = await world.apply("same.md", "other.md", "--wait", "1h", "--full-access");
  run.is(1, `same was skipped: ${world.agent} is at its usage limit`, "cf continue");
  assert.deepEqual(
    world.history.map(({ program_id, result, cause, resets_at }) => [program_id, result, cause, resets_at]),
    [
      ["task", "provider_error", "usage_limit", resetsAt],
      ["other", "success", null, null],
    ],
  );

  world.model.play(succeed());
  const { stderr } = (await world.cf("continue", "-f", "task.md")).is(0);
  assert.match(stderr, /^note: session \S+ is one of several, [^\n]*\n$/);
  assert.match(world.model.requests[0].text, /Do the task[^]*new run in the same conversation/);
});

scenario(
  "codex: without the headers, the reset is read from its words in the local zone",
  { agent: "codex" },
  async (world) => {
    world.env.TZ = "Asia/Kolkata";
    world.program();
    for (const resetsAt of [inSeconds(90), inSeconds(3 * 86_400)]) {
      world.model.play([{ ...usageLimit(resetsAt), headers: {} }]);
      (await world.apply("--full-access")).is(1);
      assert.equal(world.outcome.resets_at, resetsAt - resetsAt % 60 + 59);
    }
  },
);

scenario(
  "the status line counts down, and Ctrl+C ends the wait",
  { agent: "codex", needs: ["tmux"] },
  async (world) => {
    world.program();
    world.model.play([usageLimit(inSeconds(600))]);
    using terminal = new Terminal(world);
    terminal.type("cf task.md -y --wait 1h; echo code=$?");
    await terminal.shows(/waiting for codex's usage limit to end \| (9|10)m\S* left/);
    terminal.press("C-c");
    await terminal.shows(/cancelled by Ctrl\+C[^]*code=130/);
  },
);

scenario("a wait is not silence, and the time limit ends it", { agent: "codex" }, async (world) => {
  world.program();
  standIn(world, emit({ type: "turn.failed", error: { message: "You've hit your usage limit." } }));
  const run = await world.apply("--wait", "1h", "--idle-timeout", "2s", "--timeout", "4s");
  run.is(124, "names no end, so it is tried again at", "the time limit of 4s ran out");
  assert.deepEqual(survivors(world), []);
});

onEach(NATIVE, "a fallback takes over with the work so far, in the same sandbox", async (world) => {
  subscribe(world);
  const other = otherThan(world.agent);
  world.program("checks: [test -e one]", "THE-TASK");
  world.program("", "THE-NEXT", "next.md");
  world.model.play([
    [{ say: "HALF-DONE" }, { run: "echo EARLIER-WORK > one" }],
    usageLimit(inSeconds(7200)),
    ...succeed(`touch ${world.outside}/escaped`, ["one"]),
    ...succeed(),
  ]);
  (await world.apply("next.md", "--workspace", "--fallback", other)).is(
    0,
    `🔀 ${other} takes over from ${world.agent}`,
  );

  const paths = world.model.requests.map(({ path }) => path);
  assert.deepEqual(paths.map((path) => path === paths[0]), [true, true, false, false, false, false]);
  assert.match(world.model.requests[2].text, /THE-TASK[^]*Changed files: one[^]*EARLIER-WORK[^]*HALF-DONE/);
  assert.ok(!world.has(`${world.outside}/escaped`));
  const [first, next] = world.history;
  assert.partialDeepStrictEqual(first, { provider: other, sandbox: "workspace", files_sample: ["one"] });
  assert.deepEqual(first.agents.map((agent) => [agent.provider, agent.input_tokens]), [[world.agent, 1000], [
    other,
    2000,
  ]]);
  assert.deepEqual(next.agents.map(({ provider }) => provider), [other]);
  (await world.cf("show", first.session_id)).is(0, new RegExp(`${world.agent}:\\S+, 1 turn at the task`));

  world.model.play(succeed());
  (await world.cf("continue", "--session", first.session_id)).is(0, `| ${other}`);
  assert.match(world.model.requests[0].text, /Work so far[^]*new run in the same conversation/);
});

onEach(NATIVE, "an outage hands over too, and the fallback keeps its own model", async (world) => {
  const other = otherThan(world.agent);
  world.program(`model: first-model\nfallback: [${other}]`);
  const outage = { status: 500, code: "api_error", message: "Internal server error" };
  // Only the prompt for Codex has these words.
  if (world.agent === "claude") world.model.play({ "are always refused here": succeed(), "": [outage] });
  else world.model.play({ "are always refused here": [outage], "": succeed() });
  (await world.apply("--full-access")).is(0, "(outage)");
  assert.notEqual(world.model.requests.at(-1).body.model, "first-model");
});

onEach(NATIVE, "neither a bad key nor talk of limits is waited for or fallen back from", async (world) => {
  world.program();
  const flags = ["--full-access", "--wait", "1h", "--fallback", otherThan(world.agent)];
  const talk = "You've hit your usage limit. 429 rate limit, try again at 5:13 PM.";
  world.model.play([report({ status: "failure", reason: "program_blocked", message: talk })[0], [{ say: talk }]]);
  (await world.apply(...flags)).is(2);
  world.model.play([{ status: 401, code: "authentication_error", message: "bad key; see your usage limit" }]);
  (await world.apply(...flags)).is(1, /login/);
  assert.deepEqual(world.history.map(({ cause, agents }) => [cause, agents.length]), [[null, 1], ["auth", 1]]);
});

scenario("a fallback that cannot run is found before a token is spent", { agent: "codex" }, async (world) => {
  world.program();
  world.sh(`rm ${world.bin}/opencode`);
  (await world.apply("--fallback", "opencode")).is(1, `provider "opencode" is not installed`);
  assert.deepEqual(world.model.requests, []);
});
