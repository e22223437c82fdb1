// The command that an ending or an error advises does what it promises, and a slip of the hand starts no agent.
import assert from "node:assert/strict";
import { worker } from "../../support/isolation.ts";
import { addMigration, EACH, migrator, namesOf, takeTurns } from "../../support/migration.ts";
import { blocked, succeed } from "../../support/model/script.ts";
import { slowScenario } from "../../support/scenario.ts";
import { succeedingStandIn } from "../../support/stand_in.ts";

const adviceIn = ({ text }, label) => new RegExp(`${label}: (cf .*?)(?: {4}|$)`, "m").exec(text)[1];

slowScenario("the way to carry a plan out has the values that were given", async (world) => {
  world.program("variables: { FILE: {}, TONE: { default: dry } }", "Do ${{ var.FILE }} in a ${{ var.TONE }} way.");
  world.model.play([[{ say: "1. Do it." }]]);
  const line = adviceIn((await world.cf("plan", "task.md", "--var", "FILE=a b.js")).is(0), "Carry it out");
  assert.equal(line, "cf apply -f task.md --plan --var 'FILE=a b.js'");
  world.model.play(succeed());
  (await world.cf("apply", "-f", "task.md", "--plan", "--var", "FILE=a b.js")).is(0);
});

slowScenario("the way to go on names a secret that has to be given again, and never its value", async (world) => {
  world.program("variables: { TOKEN: { sensitive: true }, A: {} }");
  world.model.play(blocked("program_blocked"));
  const run = (await world.apply("--var", "TOKEN=hunter2-hunter2", "--var", "A=a")).is(2);
  assert.equal(adviceIn(run, "Go on"), "cf continue --var TOKEN=…");
  assert.doesNotMatch(run.text, /hunter2/);
});

slowScenario("the advised undo puts back a protected file that was not reported", async (world) => {
  world.program("protect: [README.md]");
  worker(world, "touch made; echo junk >> README.md", "made");
  const line = adviceIn((await world.apply()).is(2), "Take them back");
  (await world.bash(`${line} --yes`)).is(0);
  assert.deepEqual([world.read("README.md"), world.has("made")], ["start\n", false]);
});

slowScenario("a commit that is refused advises a wider one only if that would take more", async (world) => {
  addMigration(world, namesOf(1));
  world.sh("git config user.name Ada; git config user.email ada@example.com; echo mine >> f1.js");
  (await world.apply(...EACH)).is(0);
  assert.doesNotMatch((await world.cf("commit", "--batch", "-y")).is(1, "same lines: f1.js").text, /--batch task/);
  (await world.apply(...EACH)).is(0);
  (await world.cf("commit", "--batch", "-y")).is(1, "cf commit --batch task");
  assert.doesNotMatch((await world.cf("commit", "--batch", "task", "-y")).is(1).text, /--batch task/);
});

slowScenario("items that the shell has spilled are not run as programs", async (world) => {
  addMigration(world, ["src/a.js", "src/b.js"]);
  (await world.apply("--each", "F=src/a.js", "src/b.js")).is(2, "src/b.js looks like an item", "in quotes");
  assert.deepEqual(takeTurns(world), []);
});

slowScenario("a program's file is not taken for the message of a follow-up", async (world) => {
  world.program();
  succeedingStandIn(world);
  (await world.apply()).is(0);
  (await world.cf("continue", "./task.md")).is(2, "cf continue -f ./task.md");
  (await world.cf("continue", "README.md")).is(0);
});

slowScenario("in a subfolder, a command says where the history is", async (world) => {
  addMigration(world, ["src/a.js"]);
  migrator(world);
  (await world.apply("--var", "F=src/a.js")).is(0);
  (await world.bash("cd src; cf history")).is(0, "this folder has no history, and .. has one");
  assert.equal((await world.cf("history")).is(0).stderr, "");
});

slowScenario("stdin, stdout and a pipe can be named by their paths", { inProcess: false }, async (world) => {
  addMigration(world, namesOf(2));
  (await world.bash("echo f1.js | cf task.md --each-line F=/dev/stdin")).is(0);
  (await world.bash("cf task.md --var-file <(echo F=f2.js)")).is(0);
  assert.deepEqual(takeTurns(world), namesOf(2));
  world.write("prompt.md", "Do $ARGUMENTS.");
  for (const name of ["-", "/dev/stdout"]) (await world.cf("import", "prompt.md", "-o", name)).is(0, "var.ARGUMENTS");
  assert.equal(world.has("-"), false);
  assert.doesNotMatch((await world.cf("task.md", "--var-from", "F=/proc/self/environ")).is(1).text, /--allow-all/);
});
