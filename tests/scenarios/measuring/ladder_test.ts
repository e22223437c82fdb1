// A ladder tries the cheap agent first, and nothing of a failed rung goes on.
import assert from "node:assert/strict";
import { assertEntries } from "../../support/assert.ts";
import { copies } from "../../support/isolation.ts";
import { blocked, succeed, usageLimit } from "../../support/model/script.ts";
import { picture, scenario, slowScenario } from "../../support/scenario.ts";
import { emit, standIn, SUCCESS } from "../../support/stand_in.ts";

const CHECKED = "checks: ['echo looked; grep -q right made']";
const LADDER = `${CHECKED}\nladder: [{ model: cheap }, { model: strong, effort: high }]`;
const BOTH = { agent: "codex", needs: ["bwrap", "socat"] };

const MESS =
  "echo wrong > made; echo junk >> README.md; mkdir -p build; echo junk > build/out; echo junk >> .env; git add -A; git commit -qm junk; git branch junk";
const UNTOUCHED = "test ! -e made -a ! -e build && ! grep -q junk README.md .env && ! git log --all | grep -q junk";
const right = () => succeed(`${UNTOUCHED} && echo right > made`, ["made"]);
const wrong = () => succeed(MESS, ["made", "README.md", "build/out", ".env"]);

function begin(world, frontmatter = LADDER) {
  world.program(frontmatter);
  world.write(".gitignore", "build\n.env\n");
  world.write(".worktreeinclude", ".env\n");
  world.write(".env", "key\n");
}

scenario("from Claude up to Codex, nothing of the failed rung reaches the next or the project", BOTH, async (world) => {
  begin(world, `${CHECKED}\nmemory: true\nladder: [{ provider: claude, model: haiku }, { provider: codex }]`);
  const before = picture(world);
  const notes = 'echo junk > "$CLAWFORM_PROTOCOL_DIR/agent_memory.md"';
  world.model.play([...succeed(`${MESS}; ${notes}`, ["made", "README.md", "build/out", ".env"]), ...right()]);
  (await world.apply()).is(0, "1. claude:haiku", "2. codex", "up to rung 2 of 2, codex", "landed");
  const { made: _made, ...rest } = picture(world);
  assert.deepEqual([rest, world.read("made"), copies(world)], [before, "right\n", []]);
  assert.match(world.model.requests[0].body.model, /haiku/);
  assert.match(world.model.requests[2].text, /Another agent has just tried[^]*exited with 1[^]*looked/);
  assert.doesNotMatch(world.model.requests[2].text, /junk/);
  assertEntries(world.history, [{ rung: 2, provider: "codex", files_sample: ["made"] }]);
  assertEntries(world.outcome.agents, [{ provider: "claude", rung: 1 }, { provider: "codex", rung: 2 }]);
  assert.match(world.read(world.stored("rungs/1.patch")), /\+wrong/);
  (await world.cf("memory", "task")).is(0, "has no notes");
});

scenario("a fallback stands in on a rung, and a usage limit is waited out there", BOTH, async (world) => {
  begin(world);
  world.model.play([usageLimit(Math.ceil(Date.now() / 1000) + 3600), ...wrong(), ...right()]);
  (await world.apply("--fallback", "claude")).is(0, "claude takes over from codex", "up to rung 2");
  assertEntries(world.outcome.agents.filter(({ provider }) => provider === "claude"), [{ rung: 1 }, { rung: 2 }]);

  world.sh("rm made");
  world.model.play([usageLimit(Math.ceil(Date.now() / 1000) + 1), ...right()]);
  (await world.apply("--wait", "1m")).is(0, "is at its usage limit");
  assert.deepEqual([world.outcome.rung, world.outcome.model], [1, "cheap"]);
});

slowScenario(
  "a verdict that is not a success climbs, and a block, an error or a limit does not",
  { agent: "codex" },
  async (world) => {
    begin(world);
    const endings = [
      [blocked("program_blocked"), 0, 2],
      [[[{ say: "Hm." }], [{ say: "Hm." }]], 0, 2],
      [blocked("sandbox_blocked"), 2, 1],
      [[{ status: 401, code: "invalid_api_key", message: "No such key" }], 1, 1],
    ];
    for (const [turns, code, rung] of endings) {
      world.sh("rm -f made");
      world.model.play([...turns, ...right()]);
      (await world.apply("--workspace")).is(code);
      assert.equal(world.outcome.rung, rung);
    }
  },
);

slowScenario("one budget covers all rungs, and cf continue goes on where the ladder stood", async (world) => {
  begin(world);
  world.model.play(wrong());
  (await world.apply("--max-tokens", "1500")).is(124);
  assertEntries(world.history, [{ rung: 1, model: "cheap", landing: "held" }]);
  world.model.play([...wrong(), ...wrong()]);
  (await world.cf("continue")).is(2, "up to rung 2", "held");
  world.program(LADDER.replace("[{ model", "[{ model: tiny }, { model"));
  world.model.play(succeed("echo right > made", ["made"]));
  (await world.cf("continue")).is(0, "in the same conversation");
  assert.deepEqual([world.outcome.rung, world.outcome.model], [3, "strong"]);
});

scenario("a batch's table of rungs still has the failures that a follow-up has mended", async (world) => {
  begin(world, `${LADDER}\nvariables: { N: {} }`);
  world.write("list", "1\n2\n");
  world.model.play([...wrong(), ...wrong(), ...right()]);
  (await world.apply("--each-line", "N=list")).is(2);
  world.model.play(succeed("git reset -q --hard; echo right > made", ["made"]));
  await world.cf("continue", "--batch");
  const [{ rungs }] = (await world.cf("show", "--batch", "--json")).events;
  assertEntries(rungs, [{ rung: 1, tried: 2, enough: 1 }, { rung: 2, tried: 2 }]);
});

slowScenario(
  "the held work of a rung that was stopped goes when it is given up, and that of a success stays",
  async (world) => {
    begin(world);
    world.model.play(blocked("sandbox_blocked", "echo junk >> README.md", ["README.md"]));
    (await world.apply("--workspace")).is(2, "held");
    world.model.play([...blocked("program_blocked"), ...right()]);
    (await world.cf("continue", "--no-land")).is(0, "up to rung 2");

    world.program(LADDER.replace("high }", "high }, { model: best }"));
    world.model.play([...blocked("program_blocked", "echo junk >> made"), ...succeed("echo more >> made")]);
    (await world.cf("continue", "--isolate", "More")).is(0, "up to rung 3");
    assert.deepEqual([world.read("made"), world.read("README.md")], ["right\nmore\n", "start\n"]);
  },
);

scenario("-m replaces a ladder, and one that cannot work is refused before the start", async (world) => {
  begin(world);
  world.model.play(wrong());
  (await world.apply("-m", "other")).is(2, "held");
  assert.deepEqual([world.outcome.rung, world.outcome.model], [undefined, "other"]);
  (await world.apply("--no-isolate")).is(1, "a ladder needs a copy");
  (await world.apply("--rounds", "2")).is(1, "does not go with --rounds");
  world.program("rounds: 2\nladder: [{ modle: a }, { provider: nobody }]");
  (await world.apply()).is(1, 'Did you mean "model"?', "needs checks or a review", "does not go with rounds", "nobody");
  assert.equal(world.history.length, 1);
});

/** The cheap agent fails on the items that end in 7, 8 or 9, and costs a fifth. */
function addPricedAgents(world, count) {
  const price = (dollars) => ({ input: dollars, cached: dollars, output: dollars });
  world.config({ prices: { cheap: price(1), strong: price(5) } });
  world.write("list", Array.from({ length: count }, (_, n) => `f${n}\n`).join(""));
  const program = `variables: { F: {} }\nchecks: ['grep -q right "$CLAWFORM_VAR_F"']`;
  world.program(`${program}\nladder: [{ model: cheap }, { model: strong }]`);
  world.program(`${program}\nmodel: strong`, "Do the task.", "strong.md");
  const work =
    `cat > /dev/null; case "$CLAWFORM_VAR_F $*" in f*[789]\\ *cheap*) echo wrong;; *) echo right;; esac > $CLAWFORM_VAR_F`;
  standIn(world, work, SUCCESS, emit({ type: "turn.completed", usage: { input_tokens: 100_000, output_tokens: 0 } }));
}

slowScenario("of 100 items, the ladder finishes all for half the strong agent's cost", async (world) => {
  addPricedAgents(world, 100);
  const table = [
    /1\. codex:cheap +100 +70 \(70%\) +10\.0M +~\$10\.00/,
    /2\. codex:strong +30 +30 \(100%\) +3\.0M +~\$15\.00/,
  ];
  // The strong agent alone would cost $50.
  (await world.apply("--each-line", "F=list", "--parallel", "2", "--full-access")).is(
    0,
    /100 success .* ~\$25\.00/,
    ...table,
  );
  assert.equal(world.sh("cat f* | grep -c right"), "100\n");
  (await world.cf("history", "--stats")).is(0, ...table);
});

slowScenario("a ladder can be the subject of a trial", async (world) => {
  addPricedAgents(world, 0);
  world.write("list", "f1\nf7\n");
  const { events } = (await world.cf("trial", "task.md", "strong.md", "--each-line", "F=list", "--runs", "1", "--json"))
    .is(0);
  assertEntries(events.filter(({ type }) => type === "trial"), [
    { ladder: true, passed: 2, first_attempt: 1, refuted: 1, cost_per_pass: 0.35 },
    { ladder: false, passed: 2, first_attempt: 2, cost_per_pass: 0.5 },
  ]);
});

slowScenario("rungs that differ only in their effort are told apart", async (world) => {
  begin(world, `${CHECKED}\nladder: [{ model: one, effort: low }, { model: one, effort: high }]`);
  standIn(world, `case "$*" in *high*) echo right > made ;; esac`, SUCCESS, emit({ type: "turn.completed" }));
  (await world.apply()).is(0, "up to rung 2 of 2, codex:one, effort high");
  (await world.cf("show")).is(0, "rung 1: codex:one, effort low", "rung 2: codex:one, effort high");
  (await world.cf("history", "--stats")).is(0, /1\. codex:one, effort low +1 +0/, /2\. codex:one, effort high +1 +1/);
});
