import assert from "node:assert/strict";
import { assertEntries } from "../../support/assert.ts";
import { report, succeed } from "../../support/model/script.ts";
import { EVERY_AGENT, isLinux, NATIVE, onEach, scenario, SCRIPTED, withoutNamespaces } from "../../support/scenario.ts";

onEach(
  NATIVE,
  "an invalid verdict that is given twice fails the run and says what is wrong",
  { slow: true },
  async (world) => {
    world.program();
    const cases = [
      ["all good", "it is not JSON"],
      [["success"], "it is not a JSON object"],
      [{ status: "Success" }, `"status" is "Success"`],
      [{ status: "success", reason: "program_blocked" }, `must have no "reason"`],
      [{ status: "failure" }, `"reason" is missing`],
      [{ status: "partial", reason: "tired" }, `"reason" is "tired"`],
    ];
    for (const [verdict, message] of cases) {
      world.model.play([...report(verdict), ...report(verdict)]);
      (await world.apply("--full-access")).is(1, "invalid verdict", message);
    }
    assert.deepEqual(world.history.map(({ result }) => result), cases.map(() => "no_verdict"));
  },
);

onEach([SCRIPTED, ...NATIVE], "a verdict left by an earlier run does not count", async (world) => {
  world.program();
  world.model.play(succeed());
  (await world.apply()).is(0);
  world.write(".clawform/agent_result.json", { status: "success" });
  world.model.play([[{ say: "Success!" }], [{ say: "Success!" }]]);
  (await world.apply()).is(1, "without a verdict");
  assert.partialDeepStrictEqual(world.history[1], { status: "failure", result: "no_verdict" });
  assert.equal(world.read(world.stored("output.md")), "Success!\n");
});

onEach([SCRIPTED, ...NATIVE], "a partial verdict is exit 2, whatever its words", async (world) => {
  world.program();
  world.model.play(
    report({ status: "partial", reason: "program_blocked", message: "interrupted by ctrl-c" }, { not: "a list" }),
  );
  const { stderr } = (await world.apply()).is(2, "agent_outputs.json is not a JSON list");
  assert.match(stderr, /🟡 partial: interrupted/);
  assert.partialDeepStrictEqual(world.outcome, { status: "failure", result: "partial", agent_status: "partial" });
});

const REFUSALS = [
  ["a bad key", EVERY_AGENT, { status: 401, code: "authentication_error", message: "invalid x-api-key" }, /login/],
  [
    "an unknown model",
    NATIVE,
    { status: 404, code: "model_not_found", message: "The model `m` does not exist" },
    /--model/,
  ],
  ["a rate limit", NATIVE, { status: 429, code: "rate_limit_error", message: "slow down" }, /429[^]*Wait/],
];

for (const [name, agents, refusal, advice] of REFUSALS) {
  onEach(agents, `${name} gives the provider's reason and what to do, even after a verdict`, async (world) => {
    world.program();
    world.model.play([succeed()[0], refusal]);
    assert.match((await world.apply()).is(1, "provider error").stderr, advice);
    assertEntries(world.history, [{ status: "failure", result: "provider_error" }]);
  });
}

scenario("claude: a refused key is not retried for minutes", { agent: "claude" }, async (world) => {
  delete world.env.CLAUDE_CODE_MAX_RETRIES;
  world.program();
  world.model.play([REFUSALS[0][2]]);
  (await world.apply()).is(1, "Retrying 3/10", "keeps refusing the key");
});

onEach(NATIVE, "an unreachable model ends the run", async (world) => {
  world.program();
  await world.model.close();
  (await world.apply()).is(1, /❕ (Reconnecting|Retrying)/, "Check the network");
  assertEntries(world.history, [{ result: "provider_error", input_tokens: null }]);
});

onEach(NATIVE, "a provider that is not installed is named, with how to install it", async (world) => {
  world.program();
  world.sh(`rm ${world.bin}/codex ${world.bin}/claude`);
  world.env.PATH = world.bin;
  (await world.apply()).is(1, `provider "${world.agent}" is not installed`, "npm install -g");
  assert.ok(!world.has(".clawform/history"));
});

onEach(EVERY_AGENT, "a sandbox that cannot start stops the run before the model is called", {
  needs: ["bwrap"],
  unless: !isLinux && "needs Linux",
}, async (world) => {
  world.program();
  world.model.play(succeed());
  (await withoutNamespaces(world, "")).is(1, "the sandbox cannot start", "bwrap", "user namespaces");
  assert.equal(world.model.requests.length, 0);
  assertEntries(world.history, [{ result: "provider_error", escalated: false }]);
});

scenario(
  "claude: without socat, the run stops before a token is spent, unless Claude has one of its own",
  { agent: "claude", unless: !isLinux && "needs Linux" },
  async (world) => {
    const fullPath = world.env.PATH;
    world.program();
    world.sh(`ln -s "$(command -v bwrap)" "$(command -v git)" ${world.bin}`);
    world.env.PATH = world.bin;
    const problem = "the sandbox cannot start: socat not found";
    (await world.apply()).is(1, problem);
    (await world.apply("-p", "codex", "--fallback", "claude")).is(1, `claude: ${problem}`);
    (await world.cf("doctor")).is(1, problem);
    assert.equal(world.model.requests.length, 0);

    world.script("wrapped-claude", `PATH="${fullPath}" exec "${world.bin}/claude" "$@"`);
    world.config({}, { command: "wrapped-claude" });
    world.model.play(succeed());
    (await world.apply()).is(0);
  },
);

onEach(NATIVE, "a provider that stops at start-up is quoted", async (world) => {
  world.config({}, { args: ["--no-such-flag"] });
  world.program();
  (await world.apply()).is(1, /exited with code \d before finishing[^]*--no-such-flag/);
});

scenario(
  "an ACP agent takes the model that is asked for, or says that it has none",
  { agent: "opencode" },
  async (world) => {
    world.program("model: scripted/two");
    world.model.play(succeed());
    (await world.apply()).is(0);
    assert.equal(world.model.requests[0].body.model, "two");
    (await world.apply("-m", "scripted/twp")).is(1, `no model "scripted/twp"`, `Did you mean "scripted/two"?`);
  },
);

scenario("claude: a spent plan says when the limit ends, and an expired login says to log in", {
  agent: "claude",
}, async (world) => {
  delete world.env.ANTHROPIC_API_KEY;
  world.env.CLAUDE_CODE_OAUTH_TOKEN = "dummy";
  world.program();
  const limit = {
    status: "rejected",
    reset: `${Math.round(Date.now() / 1000) + 9000}`,
    "representative-claim": "five_hour",
  };
  const headers = Object.fromEntries(
    Object.entries(limit).map(([key, value]) => [`anthropic-ratelimit-unified-${key}`, value]),
  );
  world.model.play([{ status: 429, code: "rate_limit_error", message: "No.", headers }]);
  (await world.apply()).is(1, /Wait until the limit ends \(\w{3} \d\d:\d\d, in 2h\d\dm\)/);

  world.model.play([{ status: 401, code: "authentication_error", message: "OAuth token has expired." }]);
  (await world.apply()).is(1, "claude auth login");
});

scenario("codex: a spent plan says when the limit ends", { agent: "codex" }, async (world) => {
  world.program();
  const fields = { plan_type: "plus", resets_at: Math.round(Date.now() / 1000) + 9000 };
  world.model.play([{ status: 429, code: "usage_limit_reached", message: "No.", fields }]);
  (await world.apply()).is(1, /Wait until the limit ends \(\w{3} \d\d:\d\d, in 2h3\dm\)/);
});

onEach(
  NATIVE,
  "a version that is too old is named by doctor and by a failed apply, and no other asks for it",
  async (world) => {
    const [printed, upgrade] = world.agent === "codex"
      ? ["codex-cli 0.99.0", "@openai/codex@latest"]
      : ["2.1.85 (Claude Code)", "claude update"];
    const real = Deno.readLinkSync(`${world.bin}/${world.agent}`);
    world.script(
      world.agent,
      `[ "$1" = --version ] && { touch "$WORLD/asked"; echo '${printed}'; exit; }; exec '${real}' "$@"`,
    );
    world.program();
    world.model.play(succeed());
    (await world.apply()).is(0);
    assert.ok(!world.has("../asked"));

    const tooOld = new RegExp(`${world.agent} ${printed.match(/[\d.]{5,}/)} is too old: Clawform needs \\d`);
    world.config({}, { args: ["--a-flag-of-later-versions"] });
    (await world.apply()).is(1, tooOld, upgrade);
    (await world.cf("doctor")).is(1, tooOld, upgrade);
  },
);
