// What holds along a chain of sessions: held work, rounds and their gains, protected files and sensitive values.
import assert from "node:assert/strict";
import { latestChecks, roundsOf } from "../../../src/core/steps/queries.ts";
import { readSession } from "../../../src/store/journal.ts";
import { SessionFiles } from "../../../src/store/session_files.ts";
import { copies, filesHolding, worker } from "../../support/isolation.ts";
import { protocolFile } from "../../support/model/script.ts";
import { scenario } from "../../support/scenario.ts";
import { FINAL_EVENT, standIn } from "../../support/stand_in.ts";
import { survivors, until } from "../../support/watch.ts";

const FAILURE = { status: "failure", reason: "program_blocked", message: "Stuck" };

function failingWorker(world, work) {
  standIn(world, "prompt=$(cat)", work, protocolFile("agent_result.json", FAILURE), FINAL_EVENT);
}

/** Kills an apply once its agent has done `work`. */
async function crash(world, work, ...flags) {
  worker(world, `${work}; touch ${world.outside}/done; sleep 9999`);
  const { process, done } = world.startCf("task.md", ...flags);
  await until("the work", () => world.has("../outside/done"));
  process.kill("SIGKILL");
  await done;
  await until("the agent to be gone", () => survivors(world).length === 0);
}

scenario("held work outlasts follow-ups that fail before their first turn", async (world) => {
  world.program(`isolate: true\nsetup: ['test ! -e ${world.outside}/offline']`);
  failingWorker(world, "echo 1 > one");
  (await world.apply()).is(2);
  world.write("../outside/offline", "");
  for (const _ of [1, 2]) (await world.cf("continue")).is(2, "the setup command");
  world.sh("rm ../outside/offline");
  worker(world, "cp one two");
  (await world.cf("continue")).is(0);
  assert.deepEqual([world.read("one"), world.read("two")], ["1\n", "1\n"]);
  (await world.cf("land", world.history[0].session_id, "-y")).is(1, "has gone on in a later session");
});

scenario("work that a follow-up took over can be landed, undone and landed again", async (world) => {
  world.program("checks: [test -e good]");
  worker(world, "echo 1 > good");
  (await world.apply("--no-land")).is(0);
  failingWorker(world, "echo 1 > junk");
  (await world.cf("continue")).is(2);
  const [good, bad] = world.history.map(({ session_id }) => session_id);
  (await world.cf("land", bad)).is(1, "It ended before its work was checked: Stuck");
  (await world.cf("land", good, "-y")).is(0);
  (await world.cf("show", "--markdown")).is(0, `session \`${good}\``, "✅ `test -e good`");
  (await world.cf("undo", good, "-y")).is(0);
  (await world.cf("land", good, "-y")).is(0);
  assert.deepEqual([world.has("good"), world.has("junk")], [true, false]);
});

scenario("a conflict that a follow-up has not made up for is told to the next one too", async (world) => {
  world.program("isolate: true");
  worker(world, `echo theirs > README.md; echo 1 > one; ${world.meanwhile("echo mine > README.md")}`);
  (await world.apply()).is(2);
  failingWorker(world, "echo 2 > two");
  (await world.cf("continue")).is(2);
  worker(world, `echo "$prompt" > ${world.outside}/prompt`);
  (await world.cf("continue")).is(0);
  assert.match(
    world.read("../outside/prompt"),
    new RegExp(`## Conflicts\n.*README.md\n.*${world.history[0].session_id}`),
  );
});

scenario("a protected file that was left changed fails later sessions, until the user decides", async (world) => {
  world.write("guard", "real\n");
  world.program("protect: [guard, absent]\nvariables: { ITEM: { default: a } }");
  await crash(world, "echo fake > guard; touch absent");
  worker(world, "true");
  const changed = "were changed: absent (created), guard (modified)";
  (await world.cf("continue")).is(2, `still as session ${world.history[0].session_id} left them`, changed);
  (await world.apply("--isolate")).is(2, changed);
  world.write("list", "b\n");
  (await world.apply("--each-line", "ITEM=list")).is(2, changed);
  world.write("guard", "the user's own\n");
  (await world.apply()).is(2, "were changed: absent (created) (");
  (await world.apply("--reset")).is(0);
  (await world.apply()).is(0);
});

scenario("the checks may not rewrite a protected file, unless they made it and git does not have it", async (world) => {
  world.write("run.sh", "echo $$ > tests/report");
  world.write("tests/snapshot", "good\n");
  world.program("protect: [tests]\nchecks: [sh run.sh]");
  worker(world, "true");
  for (const flags of [[], [], ["--isolate"]]) (await world.apply(...flags)).is(0);
  worker(world, "echo '; echo bad > tests/snapshot' >> run.sh");
  (await world.apply("--isolate")).is(2, "changed while the checks ran: tests/snapshot (modified)");
  worker(world, "true");
  world.sh("git add tests");
  (await world.apply()).is(2, "changed while the checks ran: tests/report (modified)");
});

const SECRET = "variables: { KEY: { sensitive: true } }";

for (const flags of [[], ["--isolate"]]) {
  scenario(
    `a follow-up with another value still masks the old one${flags.map((flag) => `, with ${flag}`)}`,
    async (world) => {
      world.program(SECRET);
      failingWorker(world, `echo "key = $CLAWFORM_VAR_KEY" > config`);
      (await world.apply("--var", "KEY=first-secret", ...flags)).is(2);
      worker(world, `echo more >> config; cp config "$CLAWFORM_PROTOCOL_DIR/agent_output.md"`, "config");
      const { text } = (await world.cf("continue", "--var", "KEY=second-secret")).is(0, "key = ***");
      assert.doesNotMatch(text, /first-secret/);
      assert.deepEqual(filesHolding(world, "first-secret", ".", "~"), ["./config"]);
    },
  );
}

scenario("the work of a crashed session is masked, and lands and is undone whole", async (world) => {
  world.program(`isolate: true\n${SECRET}`);
  world.env.CLAWFORM_VAR_KEY = "hunter2-secret";
  await crash(world, `echo "$CLAWFORM_VAR_KEY" | tee -a README.md > "$CLAWFORM_VAR_KEY.txt"`);
  delete world.env.CLAWFORM_VAR_KEY;
  (await world.cf("diff")).is(0, "+***");
  assert.deepEqual([filesHolding(world, "hunter2-secret", "."), copies(world)], [[], []]);
  (await world.cf("land", "-y")).is(0, "2 files");
  assert.deepEqual([world.read("README.md"), world.has("hunter2-secret.txt")], ["start\nhunter2-secret\n", true]);
  assert.deepEqual(filesHolding(world, "hunter2-secret", ".clawform", "~"), []);
});

scenario("no round stores a secret, and a secret that is one of our own words spoils no tag", async (world) => {
  world.program(`rounds: 2\n${SECRET}`);
  const verdict = { status: "partial", reason: "program_blocked", message: "It says refused-key" };
  standIn(world, "date +%N >> a", protocolFile("agent_result.json", verdict), FINAL_EVENT);
  (await world.apply("--var", "KEY=refused-key", "--debug")).is(2, "It says ***");
  assert.deepEqual(filesHolding(world, "refused-key", ".clawform"), []);
  for (const word of ["partial", "done", "created", "e"]) {
    const { events } = (await world.apply("--var", `KEY=${word}`, "--json", "--reset")).is(2);
    assert.partialDeepStrictEqual(events.at(-1), { type: "result", result: "partial", rounds: [{ outcome: "done" }] });
  }
});

scenario("every prefix of a journal replays, and knows no less than a shorter one", async (world) => {
  world.write("n", "9\n");
  world.program(
    "rounds: 2\nmetric: { run: cat n, better: lower }\nchecks: ['true']\nprotect: [README.md]\nsetup: ['true']",
  );
  worker(world, `echo 5 > n; ${world.meanwhile("date +%N > mine")}`, "n");
  (await world.apply()).is(0);
  const journal = Deno.readFileSync(world.path(world.stored("journal.jsonl")));
  const files = new SessionFiles(world.outside);
  const landings = new Set();
  let known = 0;
  let state;
  for (let length = journal.indexOf(10); length <= journal.length; length++) {
    Deno.writeFileSync(files.path("journal"), journal.subarray(0, length));
    state = readSession(files);
    assert.ok(state.steps.length >= known);
    assert.ok(latestChecks(state.steps).every(({ passed }) => passed));
    known = state.steps.length;
    landings.add(state.landing);
  }
  assert.deepEqual([...landings], [null, "held", "landed"]);
  assert.deepEqual([roundsOf(state.steps).length, state.result], [3, { type: "success" }]);
});

scenario("held work outlasts a follow-up that had no room for its journal", async (world) => {
  world.program("isolate: true");
  worker(world, "echo held > held");
  (await world.apply("--no-land")).is(0);
  world.program("isolate: true\nsetup: ['false']");
  (await world.cf("continue", "More")).is(2);
  world.write(world.stored("journal.jsonl"), "");

  world.program("isolate: true");
  worker(world, "echo more > more");
  (await world.cf("continue", "More", "--isolate")).is(0);
  assert.deepEqual([world.read("held"), world.read("more")], ["held\n", "more\n"]);
});
