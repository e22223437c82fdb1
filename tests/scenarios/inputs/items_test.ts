import assert from "node:assert/strict";
import { worker } from "../../support/isolation.ts";
import { succeed } from "../../support/model/script.ts";
import { NATIVE, onEach, scenario } from "../../support/scenario.ts";
import { emit, standIn } from "../../support/stand_in.ts";
import { Terminal } from "../../support/terminal.ts";
import { until } from "../../support/watch.ts";

const MIGRATE = `variables: { F: {} }\nsources: ["\${{ var.F }}"]\nchecks: ['grep -q new -- "$CLAWFORM_VAR_F"']`;
const ODD_NAMES = ["$(touch pwned).js", "-rf.js", "[id].js", "a b.js", `it's "q".js`, "日本語.js", "שלום.js"];

const items = (world) => world.history.filter(({ kind }) => kind === "apply").map(({ item }) => item);

function migration(world, names, before = ":") {
  for (const name of names) world.write(name, "old\n");
  world.program(MIGRATE, "Migrate ${{ var.F }}.");
  worker(world, `${before}; echo new >> "./$CLAWFORM_VAR_F"`);
}

scenario("odd values stay text, and each is a job of its own", async (world) => {
  migration(world, ODD_NAMES);
  const run = await world.apply("--each", "F=*.js", "--isolate", "--parallel", "3");
  run.is(0, "7 values of F", "and 2 more", "7 success", "task[a b.js]");
  assert.deepEqual(items(world).sort(), ODD_NAMES.toSorted());
  assert.deepEqual([...new Set(ODD_NAMES.map((name) => world.read(name))), world.has("pwned")], ["old\nnew\n", false]);
  (await world.cf("status", "task.md", "--each", "F=*.js")).is(0, "task: 7 items, 7 up to date");
});

onEach(NATIVE, "each item gets its value, and its own notes", async (world) => {
  world.program("variables: { NAME: {} }\nmemory: true", "Greet ${{ var.NAME }}.");
  const note = `echo "NOTE-$CLAWFORM_VAR_NAME" > "$CLAWFORM_PROTOCOL_DIR/agent_memory.md"`;
  world.model.play([...succeed(note), ...succeed(note)]);
  (await world.bash(`printf 'Ada\\r\\n\\n  \\nBob\\nAda' | cf task.md --each-line NAME=- --full-access`)).is(0);
  assert.deepEqual(items(world), ["Ada", "Bob"]);
  assert.doesNotMatch(world.model.requests[2].text, /Ada/);
  assert.equal((await world.cf("memory", "task[Bob]")).is(0).stdout, "NOTE-Bob\n");

  world.model.play(succeed());
  (await world.cf("continue", "--session", "task[Ada]", "Again")).is(0, "task[Ada]");
  assert.match(world.model.requests[0].text, /Greet Ada[^]*NOTE-Ada[^]*Again/);
  assert.equal(world.history.at(-1).item, "Ada");
});

scenario("stopped halfway and run again with --if-needed, it does only the rest", async (world) => {
  const hang =
    `if [ $CLAWFORM_VAR_F = c.js -a ! -e ${world.outside}/hung ]; then touch ${world.outside}/hung; sleep 9999; fi`;
  migration(world, ["a.js", "b.js", "c.js", "d.js"], hang);
  const flags = ["task.md", "--each", "F=*.js", "--isolate", "--if-needed"];
  const { process, done } = world.startCf(...flags);
  await until("the third item", () => world.has("../outside/hung"));
  process.kill("SIGINT");
  (await done).is(130, "task[d.js] was skipped");
  world.sh("echo edited >> a.js");
  (await world.cf(...flags)).is(0, "3 values of F; 1 more is up to date");
  assert.deepEqual(items(world), ["a.js", "b.js", "c.js", "a.js", "c.js", "d.js"]);
  (await world.cf(...flags)).is(0, "4 up to date");
  (await world.cf("prune", "--keep", "0", "-y")).is(0);
  (await world.cf(...flags)).is(0, "4 up to date");
});

scenario("history, show, diff, undo, land, status and reset take one item", async (world) => {
  migration(world, ["a.js", "b.js"]);
  (await world.apply("--each", "F=*.js", "--no-land")).is(0, "success, held");
  const { events } = await world.cf("history", "task.md[a.js]", "--json");
  assert.deepEqual(events.map(({ item, landing }) => [item, landing]), [["a.js", "held"]]);
  (await world.cf("show", "task[a.js]")).is(0, "task[a.js], task.md", "in a copy, and held");
  assert.doesNotMatch((await world.cf("diff", "task[a.js]")).is(0, "a/a.js").stdout, /b\.js/);
  for (const name of ["task[a.js]", "task[b.js]"]) (await world.cf("land", name, "-y")).is(0);
  (await world.cf("undo", "task[a.js]", "-y")).is(0);
  assert.deepEqual([world.read("a.js"), world.read("b.js")], ["old\n", "old\nnew\n"]);
  (await world.cf("status", "task[a.js]")).is(3, "was undone");
  (await world.cf("status", "task[b.js]")).is(0);
  (await world.cf("show", "task[c.js]")).is(1, "task[c.js] has no session");
  (await world.cf("reset", "-p", "task[a.js]")).is(0);
  assert.deepEqual(items(world), ["b.js"]);
});

scenario("shards are disjoint and complete, and an empty one exits 0", async (world) => {
  const names = Array.from({ length: 40 }, (_, n) => `f${n}.js`);
  migration(world, names);
  async function share(shard, pattern = "F=*.js") {
    const { events } = await world.cf("status", "task.md", "--each", pattern, "--shard", shard, "--json");
    return events.filter(({ type }) => type === "status").map(({ item }) => item);
  }
  const shares = await Promise.all(["1/3", "2/3", "3/3"].map((shard) => share(shard)));
  assert.deepEqual(shares.flat().sort(), names.toSorted());
  assert.ok(shares.every(({ length }) => length >= 5));
  assert.deepEqual(await share("1/3", "F=f1*.js"), shares[0].filter((name) => name.startsWith("f1")));
  (await world.apply("--each", `F=${shares[0][0]}`, "--shard", "2/3")).is(0, "has none of the 1 item");
  assert.deepEqual(world.history, []);
});

scenario("a program that needs one with items waits for them all", async (world) => {
  migration(world, ["a.js", "b.js"]);
  world.program("needs: [task.md]", "Sum up: ${{ needs.task.summary }}", "sum.md");
  worker(
    world,
    `case $prompt in *"Sum up"*) cat *.js > all; echo "$prompt" > prompt ;; *) echo new >> $CLAWFORM_VAR_F ;; esac`,
  );
  const flags = ["sum.md", "--each", "F=*.js", "--parallel", "3", "--isolate", "--if-needed"];
  (await world.cf(...flags)).is(0);
  assert.equal(world.read("all"), "old\nnew\nold\nnew\n");
  assert.match(world.read("prompt"), /- a.js: All done\n- b.js: All done/);
  (await world.cf(...flags)).is(0, "sum is up to date");
  (await world.cf("continue")).is(0);
  world.sh("echo 1 >> a.js");
  worker(world, "rm $CLAWFORM_VAR_F");
  (await world.cf(...flags)).is(2, `sum was skipped: it needs "task"`);
});

scenario("three provider errors in a row stop the rest", async (world) => {
  migration(world, ["a.js", "b.js", "c.js", "d.js", "e.js"]);
  standIn(world, emit({ type: "turn.failed", error: { message: "401 Unauthorized" } }));
  (await world.apply("--each", "F=*.js")).is(1, "3 provider error, 2 skipped");
  assert.equal(world.history.length, 3);
});

scenario("a folder that matches is one item", async (world) => {
  migration(world, ["packages/a/x.js", "packages/b/deep/y.js", "packages/README"]);
  const matches = async (pattern) =>
    (await world.cf("status", "task.md", "--each", `F=${pattern}`, "--json")).events.map(({ item }) => item);
  assert.deepEqual(await matches("packages/*/"), ["packages/a", "packages/b"]);
  assert.deepEqual(await matches("./packages/**/*.js"), ["packages/a/x.js", "packages/b/deep/y.js"]);
  assert.deepEqual(await matches("packages/b/**"), ["packages/b/deep/y.js"]);
});

scenario("bad items are an error before anything starts", async (world) => {
  migration(world, ["a.js"]);
  (await world.apply("--each", "F=*.ts")).is(1, "--each matches nothing: *.ts");
  (await world.apply("--each", "G=*.js")).is(1, "G, the variable of the items, is not declared");
  (await world.apply("--each", "*.js")).is(2, "Write it as FILE=");
  (await world.apply("--each", "F=*.js", "--var", "F=x")).is(1, "both a --var and items");
  (await world.apply("--each", "F=*.js", "--shard", "0/2")).is(2, "from 1 to N");
  (await world.apply("--shard", "1/2")).is(2, "--shard needs items");
  (await world.apply("--each-line", "F=missing")).is(1, "missing, does not exist");
  (await world.apply("--each-line", "F=-")).is(1, "stdin, is empty");
  (await world.bash("yes | cf task.md --each-line F=-")).is(1, "is over 16 MiB");
  (await world.bash("cf task.md --each-line F=<(printf 'a\\n\\0')")).is(1, ":2: this line is too long, or is not text");
  assert.deepEqual(world.history, []);
});

scenario("a bar shows how far the items have got", { needs: ["tmux"] }, async (world) => {
  migration(
    world,
    ["a.js", "b.js", "c.js"],
    "[ $CLAWFORM_VAR_F != a.js ] || exit 1; [ $CLAWFORM_VAR_F != c.js ] || sleep 9999",
  );
  using terminal = new Terminal(world);
  terminal.type("cf task.md --each 'F=*.js' -y");
  await terminal.shows(/█{10}░{6} 2\/3 done \| 1 failed \| 11 tokens \| about \S+ left$/);
  terminal.press("C-c");
  assert.doesNotMatch(await terminal.shows(/task\[c.js\] +cancelled/), /█/);
});
