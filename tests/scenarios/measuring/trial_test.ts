// A trial measures programs, and leaves the project as it was.
import assert from "node:assert/strict";
import { assertEntries } from "../../support/assert.ts";
import { copies, gitState, privateFolders, worker } from "../../support/isolation.ts";
import { succeed } from "../../support/model/script.ts";
import { picture, scenario, slowScenario } from "../../support/scenario.ts";
import { emit, succeedingStandIn } from "../../support/stand_in.ts";
import { notingWorker, promptsOf } from "../../support/suite.ts";
import { Terminal } from "../../support/terminal.ts";
import { until } from "../../support/watch.ts";

const CHECKED = "checks: [grep -q right made]";
const BOTH = { agent: "codex", needs: ["bwrap", "socat"] };

const rowsOf = ({ events }) => events.filter(({ type }) => type === "trial");

function addWordings(world, frontmatter = CHECKED) {
  world.program(frontmatter, "Be vague.", "vague.md");
  world.program(frontmatter, "Be exact.", "exact.md");
}

const BY_WORDING = `case $prompt in *"Be exact"*) echo right;; *) echo wrong;; esac > made`;

async function lookAround(world) {
  const lines = [["status", "--json"], ["list", "--json"], ["exact.md", "--dry-run", "--json"]];
  const texts = await Array.fromAsync(lines, async (words) => (await world.cf(...words)).events);
  const prompt = texts[2].find(({ prompt }) => prompt).prompt.replaceAll(/run\/[\w-]+/g, "");
  return [picture(world), gitState(world), texts[0], texts[1], prompt];
}

scenario("two wordings on both real CLIs, in parallel, leave everything as it was", BOTH, async (world) => {
  addWordings(world, `${CHECKED}\nmemory: true\nlock: true`);
  const notes = (text) => `echo ${text} > "$CLAWFORM_PROTOCOL_DIR/agent_memory.md"`;
  world.model.play(succeed(`echo right > made; ${notes("Remembered")}`, ["made"]));
  (await world.cf("exact.md")).is(0);
  world.sh("rm made");
  const before = await lookAround(world);

  const turn = (text) => {
    const [work, lastWords] = succeed(
      `echo ${text.includes("Be exact") ? "right" : "wrong"} > made; ${notes("Leaked")}; echo ran-$((6*7))`,
      ["made"],
    );
    return text.includes("ran-42") ? lastWords : work;
  };
  world.model.play(Array(16).fill(turn));
  const agents = ["--agent", "codex", "--agent", "claude"];
  const run = (await world.cf("trial", "vague.md", "exact.md", ...agents, "--runs", "2", "--parallel", "2", "--json"))
    .is(0);
  assertEntries(rowsOf(run), [
    {
      program_id: "vague",
      provider: "codex",
      runs: 2,
      passed: 0,
      refuted: 2,
      cost_per_pass: null,
      interval: [0, 0.8419],
    },
    { program_id: "vague", provider: "claude", runs: 2, passed: 0 },
    { program_id: "exact", provider: "codex", passed: 2, first_attempt: 2, cost_usd: null, cost_per_pass: null },
    { program_id: "exact", provider: "claude", passed: 2, refuted: 0 },
  ]);
  assert.ok(rowsOf(run)[3].cost_per_pass > 0);
  assert.equal(run.events.at(-1).winner, null);
  assert.deepEqual(world.model.requests.filter(({ text }) => /Remembered|## Last run/.test(text)), []);
  assert.deepEqual(await lookAround(world), before);
  assert.deepEqual([copies(world), privateFolders(world)], [[], []]);
});

slowScenario("a clear gap has a winner, the candidates take turns, and a run opens but cannot land", async (world) => {
  addWordings(world);
  notingWorker(world, BY_WORDING, "made");
  const run = (await world.cf("trial", "vague.md", "exact.md", "--runs", "4")).is(
    0,
    "the whole trial has 8 runs",
    "The winner is exact",
  );
  assert.match(run.stdout, /^exact +4\/4 ····━━━━━━● 40-100% +4 +0 /m);
  assert.equal(promptsOf(world).map((prompt) => prompt.match(/Be (\w)/)[1]).join(""), "veevveev");
  const { session_id: id, kind, landing } = world.history.at(-1);
  assert.deepEqual([kind, landing], ["trial", null]);
  (await world.cf("diff", id)).is(0, "+wrong");
  (await world.cf("show", id)).is(0, "trial");
  for (
    const words of [["land", id], ["undo", id], ["commit", id], ["continue", "--session", id], ["undo", "--batch", id]]
  ) {
    (await world.cf(...words, "-y")).is(1);
  }
  assert.equal(world.has("made"), false);
});

slowScenario("every run starts from the same files and values, whatever the user does meanwhile", async (world) => {
  world.program("variables: { V: { command: cat README.md } }\nchecks: ['true']");
  world.write(".gitignore", "node_modules\n.env\n");
  world.write(".worktreeinclude", ".env\n");
  world.write("package.json", "{}");
  for (const path of ["untracked", ".env", "node_modules/a/index.js"]) world.write(path, "first\n");
  const edit =
    "for f in README.md untracked .env node_modules/a/index.js; do echo $$ >> $f; done; touch new-$$; git add -A; git commit -qm more";
  const look =
    `{ ls -A; cat README.md untracked .env node_modules/a/index.js; git log --oneline; git status --short; echo $CLAWFORM_VAR_V; }`;
  worker(world, `${look} > ${world.outside}/seen-$$; ${world.meanwhile(edit)}`);
  (await world.cf("trial", "task.md", "--runs", "3")).is(0, "3/3");
  const seen = world.sh(`ls ${world.outside}/seen-*`).trim().split("\n").map((path) => world.read(path));
  assert.deepEqual(seen, Array(3).fill(seen[0]));
  assert.match(seen[0], /start\nfirst\nfirst\nfirst\n/);
  assert.equal(world.sh("git rev-list --count HEAD"), "4\n");
});

slowScenario(
  "a spending limit, Ctrl+C and cf stop still print the rows so far, and a kill holds nothing",
  async (world) => {
    addWordings(world);
    worker(world, BY_WORDING, "made");
    const words = ["trial", "vague.md", "exact.md", "--runs", "2", "--json"];
    assertEntries(rowsOf((await world.cf(...words, "--max-tokens", "20")).is(124)), [{ runs: 1, stopped: 1 }, {
      runs: 1,
      passed: 1,
      stopped: 1,
    }]);

    const hung = `${world.outside}/hung`;
    worker(world, `${BY_WORDING}; if grep -q right made; then touch ${hung}; sleep 9999; fi`, "made");
    for (const ending of ["SIGINT", "stop", "SIGKILL"]) {
      world.sh(`rm -f ${hung}`);
      const { process, done } = world.startCf(...words, "--full-access");
      await until("the second run", () => world.has(hung));
      if (ending === "stop") (await world.cf("stop", "--batch")).is(0, "The trial has ended");
      else process.kill(ending);
      const run = await done;
      if (ending !== "SIGKILL") assertEntries(rowsOf(run.is(130)), [{ runs: 1, stopped: 1 }, { runs: 0, stopped: 2 }]);
    }
    (await world.cf("history")).is(0, "crashed");
    assert.deepEqual([copies(world), privateFolders(world), world.history.filter(({ landing }) => landing)], [
      [],
      [],
      [],
    ]);
    assert.equal(world.sh("ls .clawform/history | grep ^scratch- || true"), "");
  },
);

scenario("a trial's run is listed while it runs, and can be watched and stopped by itself", async (world) => {
  addWordings(world);
  world.program("checks: 'true'", "Be lax.", "lax.md");
  const hung = `${world.outside}/hung`;
  worker(world, `[ -e ${hung} ] || { touch ${hung}; sleep 9999; }`);
  const { done } = world.startCf("trial", "vague.md", "lax.md", "--runs", "1", "--full-access");
  await until("the first run", () => world.has(hung));
  (await world.cf("history")).is(0, /\(trial\) vague +running/);
  const { session_id } = (await world.cf("stop", "--json")).is(0).events[0];
  assert.doesNotMatch((await world.cf("watch", session_id)).is(130).text, /cf continue/);
  (await done).is(130, `"lax" is judged by other checks than "vague"`, /lax +1\/1/);
});

slowScenario("runs that needed no agent or met a broken provider are counted apart", async (world) => {
  world.program("checks: [{ run: 'true', before: fail }]");
  assertEntries(rowsOf((await world.cf("trial", "task.md", "--runs", "2", "--json")).is(2)), [{
    runs: 0,
    no_agent: 2,
  }]);
  world.program(CHECKED);
  worker(world, "exit 3");
  assertEntries(rowsOf((await world.cf("trial", "task.md", "--json")).is(1)), [{ runs: 0, provider_errors: 5 }]);
  assert.equal(world.history.length, 5);
});

scenario("a trial needs checks, the same items, and needs that are up to date", async (world) => {
  world.program();
  (await world.cf("trial", "task.md")).is(1, "task.md", "needs checks or a review");
  world.program(`${CHECKED}\nvariables: { F: {} }`, "Each.", "each.md");
  world.program(`${CHECKED}\nneeds: [task.md]`, "Say ${{ needs.task.summary }}", "later.md");
  (await world.cf("trial", "each.md", "later.md", "--each", "F=*.md")).is(1, "later.md", "lacks F");
  (await world.cf("trial", "later.md", "--agent", "codx")).is(1, '"codex"');
  (await world.cf("trial", "later.md")).is(1, '"task" is needed, and is not up to date');
  assert.deepEqual(world.history, []);
  notingWorker(world, "echo right > made", "made");
  (await world.apply()).is(0);
  (await world.cf("trial", "later.md", "--runs", "1")).is(0, "1/1");
  assert.match(promptsOf(world)[1], /Say All done/);
});

slowScenario("a trial's preview counts its items, and its batch has a row for each run", async (world) => {
  world.program(`${CHECKED}\nvariables: { N: {} }`);
  world.write("list", "1\n2\n");
  worker(world, "echo right > made");
  (await world.cf("trial", "task.md", "--each-line", "N=list", "--runs", "2", "--full-access")).is(0, "2 values of N");
  const [{ session_id: run }] = (await world.cf("history", "--batch", world.history[0].session_id, "--json")).events;
  (await world.cf("show", "--batch", run)).is(0, "4 success");
  assert.equal(
    (await world.cf("watch", "--batch", run, "--json")).events.filter(({ session_id }) => session_id).length,
    4,
  );
});

slowScenario("the status line says no more that values are worked out once they are", async (world) => {
  world.program("variables: { V: { command: cat README.md } }\nchecks: ['true']");
  succeedingStandIn(
    world,
    emit({ type: "item.started", item: { id: "1", type: "command_execution", command: "patience" } }),
    `until [ -e "$WORLD/go" ]; do sleep 0.05; done`,
  );
  using terminal = new Terminal(world);
  terminal.type("cf trial task.md --runs 1 -y");
  assert.doesNotMatch(await terminal.shows(/patience/), /work out V/);
  world.write("../go", "");
  await terminal.shows(/1\/1/);
});
