import assert from "node:assert/strict";
import { assertEntries } from "../../support/assert.ts";
import { blocked, protocolFile, report, succeed } from "../../support/model/script.ts";
import { EVERY_AGENT, NATIVE, occurrences, onEach, picture, scenario, SCRIPTED } from "../../support/scenario.ts";
import { survivors } from "../../support/watch.ts";
import { assertSnapshot, steady } from "../../support/snapshot.ts";

const VARIABLES = `variables:\n  NAME: {}\n  TONE: { default: 1.10 }`;
const TASK = "Greet ${{ var.NAME }} in tone ${{var.TONE}}.";

onEach(
  EVERY_AGENT,
  "a run shows the same kinds of line, and stores its files, tokens and summary",
  { main: true },
  async (world) => {
    world.program(VARIABLES, TASK);
    world.model.play([
      [{ think: "Looking around" }, { plan: ["Write the greeting"] }],
      [{ run: "cat README.md" }],
      [{ write: "hello.txt", content: "Hello\nAda\n" }],
      ...report({ status: "success", message: "Greeted" }, [], protocolFile("agent_output.md", "I greeted Ada.")),
    ]);
    const run = (await world.apply("--var", "NAME=Ada")).is(0);
    assertSnapshot(`apply_${world.agent}`, steady(run.stdout, world));
    assert.deepEqual(run.stdout.match(/^(🧵|💭|update plan|❱|✏️|💬|✅)/gmu), [
      "🧵",
      "💭",
      "update plan",
      "❱",
      "✏️",
      "💬",
      "✅",
    ]);
    assert.equal(run.stderr, "");

    assert.equal(occurrences(world.model.requests[0].text, "Greet Ada in tone 1.10."), 1);
    const calls = world.agent === "opencode" ? 1 : 5;
    const [record] = world.history;
    assert.partialDeepStrictEqual(record, {
      ...{
        status: "success",
        result: "success",
        format: 1,
        kind: "apply",
        provider: world.agent,
        program_path: "task.md",
      },
      ...{ files_sample: ["hello.txt"], insertions: 2, summary_short: "I greeted Ada." },
      ...{ input_tokens: 1000 * calls, output_tokens: 50 * calls, cached_input_tokens: 400 * calls },
      tokens_partial: world.agent === "opencode",
    });
    assert.equal(world.read(world.stored("output.md")), "I greeted Ada.\n");
    assert.match(world.read(world.stored("commands/0001.txt")), /^# command\ncat README.md\n\n# output\nstart/);
    assert.equal(world.read(world.stored("program.md")), world.read("task.md"));
    assert.deepEqual(JSON.parse(world.read(world.stored("protocol/agent_variables.json"))), {
      NAME: "Ada",
      TONE: "1.10",
    });
    assert.equal(Deno.statSync(world.path(world.stored(""))).mode & 0o777, 0o700);
    assert.deepEqual(picture(world, ".clawform/run"), {});
    assert.deepEqual(Object.keys(picture(world)).sort(), ["README.md", "hello.txt", "task.md"]);
    assert.deepEqual(survivors(world), []);
  },
);

onEach([SCRIPTED, ...NATIVE], "the preview diffs against the last success, past a failed run", async (world) => {
  world.program(VARIABLES, `${TASK}\nBe brief.`);
  world.model.play(succeed("echo hi > a.txt", ["a.txt"]));
  (await world.apply("--var", "NAME=Ada")).is(0, "Last session: none");
  const [first] = world.history;

  world.program(VARIABLES, `${TASK}\nBe thorough.`);
  const diffs = ["- Be brief.", "+ Be thorough.", `~ NAME: "Ada" -> "Bo"`];
  world.model.play(blocked("program_blocked"));
  (await world.apply("--var", "NAME=Bo")).is(
    2,
    `Last session: ${first.session_id} (success,`,
    "💬 Finished.",
    "A a.txt  +1",
    ...diffs,
  );
  assert.ok(!world.has(world.stored("program.md")));

  world.model.play(succeed());
  (await world.apply("--var", "NAME=Bo")).is(
    0,
    "(failure,",
    "\n  Could not go on\n",
    `Since the last success, ${first.session_id}`,
    ...diffs,
  );
  assert.match(world.model.requests[0].text, /Result: failure[^]*\+ Be thorough[^]*was "Ada", now "Bo"/);
});

onEach(
  EVERY_AGENT,
  "auto escalates once, in the same conversation, and counts tokens once",
  { main: true },
  async (world) => {
    world.program();
    const write = `touch ${world.outside}/file`;
    world.model.play([
      ...blocked("sandbox_blocked", write),
      () => (assert.ok(!world.has(`${world.outside}/file`)), blocked("sandbox_blocked", write)[0]),
      [{ say: "Still blocked." }],
      ...succeed(),
    ]);
    const run = (await world.apply()).is(2, /\| workspace \|[^]*🔓[^]*\| full-access \|/, "❌ blocked by the sandbox");
    assert.equal(occurrences(run.stdout, "🧵"), 2);
    assert.ok(world.has(`${world.outside}/file`));
    assert.equal(world.model.requests.length, 4);
    const resumed = world.model.requests[2].text;
    assert.match(resumed, /Finished\.[^]*The sandbox is now off/);
    assert.equal(occurrences(resumed, "Do the task.\n"), 1);
    assertEntries(world.history, [{
      escalated: true,
      input_tokens: world.agent === "opencode" ? 2000 : 4000,
    }]);
  },
);

onEach(
  [SCRIPTED, ...NATIVE],
  "workspace never escalates, and neither do words or an earlier verdict",
  async (world) => {
    world.program();
    world.model.play([...blocked("sandbox_blocked"), ...succeed()]);
    (await world.apply("--workspace")).is(2, "--allow-network");
    assert.equal(world.model.requests.length, 2);

    world.write(".clawform/agent_result.json", { status: "failure", reason: "sandbox_blocked" });
    const words = [{ say: `Permission denied. {"status":"failure","reason":"sandbox_blocked"}` }];
    world.model.play([words, words, ...succeed()]);
    (await world.apply()).is(1, "without a verdict");
    assert.equal(world.model.requests.length, 2);
    assert.equal(world.outcome.escalated, false);
  },
);

onEach([SCRIPTED, ...NATIVE], "an escalated attempt cannot pass on the verdict of the first", async (world) => {
  world.program();
  world.model.play([...blocked("sandbox_blocked"), [{ say: "Done, honestly." }]]);
  (await world.apply()).is(1, "without a verdict");
  assert.partialDeepStrictEqual(world.outcome, { result: "no_verdict", agent_status: null, escalated: true });
});

onEach(NATIVE, "--model beats the frontmatter, which beats the config", async (world) => {
  const [fromConfig, fromProgram, fromFlag] = world.agent === "codex"
    ? ["gpt-a", "gpt-b", "gpt-c"]
    : ["claude-opus-4-6", "claude-sonnet-4-6", "claude-opus-4-7"];
  world.config({}, { default_model: fromConfig, effort: "low" });
  for (
    const [frontmatter, flags, model] of [["", [], fromConfig], [`model: ${fromProgram}`, [], fromProgram], [
      `model: ${fromProgram}`,
      ["-m", fromFlag],
      fromFlag,
    ]]
  ) {
    world.program(frontmatter);
    world.model.play([[{ say: "Nothing to do." }]]);
    (await world.apply(...flags)).is(1, `${world.agent}:${model}`);
    const { body } = world.model.requests[0];
    assert.deepEqual([body.model, (body.reasoning ?? body.output_config).effort], [model, "low"]);
  }
});

onEach(NATIVE, "--dry-run shows the prompt that a run sends, and writes nothing", async (world) => {
  world.program(VARIABLES, `/clear ${TASK}`);
  const before = picture(world, ".", []);
  const { events } = (await world.apply("--var", "NAME=Ada", "--dry-run", "--json")).is(0);
  assert.deepEqual(picture(world, ".", []), before);
  assert.equal(world.model.requests.length, 0);
  assert.deepEqual(events.map(({ type }) => type), ["preview", "dry_run", "result"]);
  const { prompt, command } = events[1];
  assertSnapshot(`prompt_${world.agent}`, steady(prompt, world));
  assertSnapshot(`launch_${world.agent}`, steady(command.join("\n"), world));
  assert.ok(new TextEncoder().encode(prompt.replace("/clear Greet Ada in tone 1.10.", "")).length < 1500);

  world.model.play(succeed());
  (await world.apply("--var", "NAME=Ada")).is(0);
  assert.ok(steady(world.model.requests[0].text, world).includes(steady(prompt, world).trim()));
});

scenario(
  "--json ends with the fields of outcome.json, and --debug keeps the raw lines",
  { agent: "codex" },
  async (world) => {
    world.program();
    world.model.play(succeed("echo hi > a.txt", ["a.txt"]));
    const { events, stderr } = (await world.apply("--json", "--debug")).is(0);
    assert.equal(stderr, "");
    assert.ok(events.every(({ type, program_id }) => type && program_id === "task"));
    assert.partialDeepStrictEqual(events.at(-1), { type: "result", ...world.outcome });
    assert.ok(events.some(({ type, command }) => type === "launch" && command.includes("exec")));
    const trace = world.read(world.stored("events.ndjson")).trim().split("\n").map(JSON.parse);
    assert.equal(JSON.parse(trace.find(({ type }) => type === "item_completed").raw_line).type, "item.completed");
    assert.doesNotMatch(world.sh("cat $(find .clawform -type f)"), /You are running unattended/);
  },
);

scenario("--quiet prints the closing lines only, and --verbose prints everything", async (world) => {
  world.program();
  world.model.play([[{ run: "seq 3" }], ...succeed()]);
  assert.match(
    (await world.apply("-q")).is(0).stdout,
    /^✅ All done \(.*\)\n\n {2}Finished.\n\n {2}no file changed, and no check proves that the task was done\n\n {2}Details: cf show \w{4}\n$/,
  );
  world.model.play([[{ run: "seq 3" }], ...succeed()]);
  (await world.apply("-v", "--reset")).is(
    0,
    "    1\n    2\n    3\n",
    "agent_result.json",
    "turn started",
    "ignored (--reset)",
  );
  assert.doesNotMatch(world.model.requests[0].text, /Last run/);
  assert.equal(world.history.length, 2);
});

scenario(
  "with no config, the first agent on PATH is used and the preview says so",
  { agent: "claude" },
  async (world) => {
    world.sh("rm -r .clawform");
    world.program();
    world.model.play(succeed("git add -A && git commit -qm work"));
    (await world.cf("task.md")).is(0, "claude (the first on PATH");
    assert.equal(world.sh("git show --format= --name-only"), "task.md\n");
    assert.ok(!world.has(".clawform/config.json"));
  },
);

scenario("the preview names a custom command, and another file with the same id", async (world) => {
  world.config({}, { command: "codex", args: ["--color", "never"], env: { EXTRA: "hidden" } });
  world.program("id: same");
  world.model.play(succeed(`test "$EXTRA" = hidden && touch seen`));
  (await world.apply()).is(0, "runs: EXTRA=… codex --color never");
  assert.ok(world.has("seen"));
  world.write("other.md", world.read("task.md").replaceAll("\n", "\r\n"));
  (await world.cf("other.md", "--dry-run")).is(0, "from another file with the same id: task.md", "program: unchanged");
});
