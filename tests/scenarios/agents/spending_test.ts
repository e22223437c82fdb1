import assert from "node:assert/strict";
import { succeed } from "../../support/model/script.ts";
import { countsLate, NATIVE, onEach, scenario } from "../../support/scenario.ts";
import { emit, standIn, succeedingStandIn, SUCCESS } from "../../support/stand_in.ts";
import { Terminal } from "../../support/terminal.ts";
import { survivors } from "../../support/watch.ts";

const RESPONSE = 1050;

/** At this price a response costs a tenth of a cent. */
const PRICE = { input: 1, cached: 0.5, output: 4 };

/** A real model takes a second or more to answer. This one works for ever, and somewhat faster. */
const endless = () =>
  Array.from({ length: 200 }, () => async () => {
    await new Promise((later) => setTimeout(later, 400));
    return [{ run: "echo working" }];
  });

const sumOf = (world, figureOf) => world.history.reduce((sum, record) => sum + figureOf(record), 0);
const tokensSpent = (world) => sumOf(world, (record) => record.input_tokens + record.output_tokens);

/** Prices Codex's default model, by the name that the refusal gives. */
async function priceDefaultModel(world) {
  const { text } = (await world.apply("-p", "codex", "--max-cost", "1")).is(1, `"prices": { "`);
  const [, model] = /needs the price of (\S+),/.exec(text);
  world.config({ prices: { [model]: PRICE } });
  return model;
}

onEach(NATIVE, "--max-tokens stops an endless agent at the response that reaches it", async (world) => {
  world.program();
  world.model.play(endless());
  const run = await world.apply("--max-tokens", "3k");
  const { session_id } = world.outcome;
  run.is(124, "up to 3k tokens in all", `cf continue --session ${session_id} --max-tokens 3k`);
  assert.partialDeepStrictEqual(world.history[0], { result: "over_budget", input_tokens: 3000, output_tokens: 150 });
  assert.deepEqual(survivors(world), []);

  world.model.play(succeed());
  (await world.cf("continue")).is(0);
  assert.equal(tokensSpent(world), 5 * RESPONSE);
});

onEach(NATIVE, "a program's limit holds across its attempts and its review", async (world) => {
  const reviewer = world.agent === "codex" ? "claude" : "codex";
  world.program(`max_tokens: 6k\nattempts: 3\nchecks: [test -e done]\nreview: ${reviewer}`);
  world.model.play([...succeed(), ...succeed("touch done"), ...endless()]);
  (await world.apply()).is(124, "the program's limit of 6k tokens was reached");
  assert.equal(tokensSpent(world), 6 * RESPONSE);
  const turns = world.outcome.agents.map(({ provider, role, turns }) => [provider, role, turns]);
  assert.deepEqual(turns, [[world.agent, "agent", 2], [reviewer, "reviewer", 1]]);
});

onEach(NATIVE, "a turn that reaches the limit with its last word is not thrown away", async (world) => {
  world.program("checks: ['true']");
  world.program("", "Another task.", "later.md");
  world.model.play(succeed());
  (await world.apply("later.md", "--max-tokens", "2k")).is(124, "✓ check", "later was skipped: the limit of 2k");
  assert.deepEqual(world.history.map(({ result }) => result), ["success"]);
});

onEach(NATIVE, "a subagent's tokens count", async (world) => {
  world.program();
  world.model.play([[{ agent: "Help me." }], ...endless()]);
  (await world.apply("--max-tokens", "4k", "--full-access")).is(124);
  assert.equal(world.history[0].input_tokens, 4000);
});

scenario(
  "codex: --max-cost is refused until its model has a price, and then holds",
  { agent: "codex" },
  async (world) => {
    world.program();
    const model = await priceDefaultModel(world);
    assert.deepEqual([world.history, world.model.requests], [[], []]);
    world.model.play(endless());
    (await world.apply("--max-cost", "0.0025")).is(124, "the limit of $0.0025 was reached", "~$0.003");
    assert.equal(world.model.requests[0].body.model, model);
    assert.partialDeepStrictEqual(world.history[0], { cost_usd: 0.003, cost_estimated: true, agents: [{ model }] });
    (await world.cf("history")).is(0, "~$0.003");
  },
);

scenario(
  "codex: a model that turns out to have no price ends a run whose cost is limited",
  { agent: "codex" },
  async (world) => {
    world.program();
    await priceDefaultModel(world);
    world.sh(`mv ${world.bin}/codex ${world.bin}/real`);
    world.script("codex", `[ "$1" = exec ] && shift && exec real exec -m unpriced "$@"\nexec real "$@"`);
    world.model.play(endless());
    (await world.apply("--max-cost", "5", "--full-access")).is(1, "it used unpriced, which has no price");
    assert.partialDeepStrictEqual(world.history[0], { input_tokens: 1000, cost_usd: null });
  },
);

scenario("claude: --max-cost needs no price, and holds across attempts", { agent: "claude" }, async (world) => {
  world.program("attempts: 2\nchecks: ['false']");
  world.model.play([...succeed(), ...endless()]);
  (await world.apply("--max-cost", "0.015")).is(124);
  const { cost_usd, cost_estimated, input_tokens } = world.history[0];
  const costOfResponse = cost_usd / (input_tokens / 1000);
  assert.ok(cost_usd >= 0.015 && cost_usd < 0.015 + costOfResponse, `${cost_usd}`);
  assert.equal(cost_estimated, false);
});

function fourPrograms(world) {
  const files = ["claude", "codex", "claude", "codex"].map((provider, index) => {
    world.program(`provider: ${provider}`, "Do the task.", `p${index}.md`);
    return `p${index}.md`;
  });
  world.model.play(endless());
  return [...files, "--parallel", "4", "--full-access"];
}

scenario("four programs at once share a limit on tokens", { agent: "codex" }, async (world) => {
  (await world.cf(...fourPrograms(world), "--max-tokens", "12k")).is(124);
  assert.deepEqual(world.history.map(({ result }) => result), Array(4).fill("over_budget"));
  const spent = tokensSpent(world);
  assert.ok(spent >= 12_000 && spent < 12_000 + 4 * RESPONSE, `${spent}`);
  assert.deepEqual(survivors(world), []);
});

scenario("four programs at once share a limit on cost", { agent: "codex" }, async (world) => {
  world.program();
  await priceDefaultModel(world);
  (await world.cf(...fourPrograms(world), "--max-cost", "0.03")).is(124);
  assert.deepEqual(world.history.map(({ result }) => result), Array(4).fill("over_budget"));
  const spent = sumOf(world, ({ cost_usd }) => cost_usd);
  const oneResponseEach = sumOf(
    world,
    ({ cost_usd, input_tokens }) => input_tokens ? cost_usd / input_tokens * 1000 : 0,
  );
  assert.ok(spent >= 0.03 && spent <= 0.03 + oneResponseEach, `${spent}`);
});

scenario("claude: a program gets what another has left of the money", { agent: "claude" }, async (world) => {
  world.program("", "LONG-TASK");
  world.program("", "SHORT-TASK", "short.md");
  world.model.play({ "LONG-TASK": [...endless().slice(0, 7), ...succeed()], "SHORT-TASK": succeed() });
  (await world.apply("short.md", "--parallel", "2", "--max-cost", "0.045", "--full-access")).is(0);
  const long = world.history.find(({ program_id }) => program_id === "task");
  assert.ok(long.cost_usd > 0.045 / 2, `${long.cost_usd}`);
  assert.equal(JSON.parse(world.read(world.stored("outcome.json", long))).attempts, 1);
});

scenario("claude: the user's own cap is not taken for ours", { agent: "claude" }, async (world) => {
  world.config({}, { args: ["--max-budget-usd", "0.001"] });
  world.program();
  world.model.play(endless());
  (await world.apply("--max-cost", "5")).is(1, "maximum budget");
  assert.equal(world.model.requests.length, 1);
});

scenario("opencode: a limit holds between turns, and the preview says so", { agent: "opencode" }, async (world) => {
  world.program("attempts: 3\nchecks: ['false']");
  world.model.play(succeed());
  (await world.apply("--max-tokens", "500")).is(124, "held only between the turns of opencode");
  assert.equal(world.outcome.attempts, 1);
  (await world.apply("--max-cost", "1")).is(1, `the model of "opencode" is not known`);
});

onEach(NATIVE, "a turn that fails keeps its tokens", async (world) => {
  world.program();
  world.model.play([[{ run: "true" }], { status: 400, code: "invalid_request_error", message: "no" }]);
  (await world.apply("--full-access")).is(1);
  assert.partialDeepStrictEqual(world.history[0], { input_tokens: 1000, output_tokens: 50, tokens_partial: false });
});

scenario(
  "the status line shows what has been spent so far",
  { agent: "codex", needs: ["tmux"], unless: countsLate },
  async (world) => {
    world.program();
    await priceDefaultModel(world);
    world.model.play([[{ run: "true" }], [{ run: "sleep 9999" }]]);
    using terminal = new Terminal(world);
    terminal.type("cf task.md -y");
    await terminal.shows(/running: sleep 9999 \| 2\.1k tokens, ~\$0\.002 \| /);
    terminal.press("C-c");
    await terminal.shows(/\(.*2\.1k tokens.*\)\n/);
  },
);

scenario("a provider that reports no tokens is named when they are limited", async (world) => {
  world.program();
  standIn(world, SUCCESS, emit({ type: "turn.completed" }));
  (await world.apply("--max-tokens", "1k")).is(0, "codex reported no tokens");
});

scenario("a bad amount, price or fallback is an error before anything starts", async (world) => {
  succeedingStandIn(world, "touch started");
  world.program();
  (await world.apply("--max-cost", "five")).is(2, "--max-cost", "such as 5 or 0.50");
  (await world.apply("--max-tokens", "0")).is(2, "--max-tokens", "500k");
  (await world.apply("--wait", "5")).is(2, "--wait", "such as 90s");
  (await world.apply("--fallback", "clade")).is(1, `unknown provider "clade"`, `"claude"`);
  world.program("max_cost: -1\nmax_tokens: lots\nfallback: [nobody]");
  (await world.apply()).is(1, /task.md:2:\d+.*"max_cost"/, /task.md:3:\d+.*"max_tokens"/, /task.md:4:\d+.*"nobody"/);
  world.program();
  world.config({ prices: { a: { input: 1 }, b: { input: "one", output: 2 } } });
  (await world.apply()).is(1, `the price of "a" has no "output"`, `"input" must be a number of dollars`);
  assert.deepEqual([world.has("started"), world.history], [false, []]);
});
