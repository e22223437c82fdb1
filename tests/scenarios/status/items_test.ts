// A status never loses sight of an item that has not succeeded.
import assert from "node:assert/strict";
import { addMigration, EACH, hangOn, MIGRATE, migrator, namesOf, takeTurns } from "../../support/migration.ts";
import { occurrences, scenario, slowScenario } from "../../support/scenario.ts";
import { survivors, until } from "../../support/watch.ts";

const staleIn = ({ events }) => events.filter(({ type, up_to_date }) => type === "status" && !up_to_date);

async function begin(world, lock, before) {
  addMigration(world, namesOf(3), before);
  world.program(`${MIGRATE}\n${lock}`, "Migrate ${{ var.F }}.");
  return await world.apply(...EACH);
}

for (const lock of ["lock: false", "lock: true"]) {
  slowScenario(`${lock}: a run with --var hides no failed item, and its own failure counts`, async (world) => {
    (await begin(world, lock, "[ $F = f1.js ] || skip=1")).is(2);
    async function assertStale(items) {
      for (const name of [[], ["task.md"], ["./task.md"]]) {
        assert.deepEqual(staleIn((await world.cf("status", "--json", ...name)).is(3)).map(({ item }) => item), items);
      }
    }
    await assertStale(["f2.js", "f3.js"]);
    (await world.apply("--var", "F=f2.js")).is(2);
    await assertStale(["f2.js", "f3.js", null]);
    migrator(world);
    (await world.apply("--var", "F=f2.js")).is(0);
    await assertStale(["f2.js", "f3.js"]);
    (await world.cf("status", "task.md", "--var", "F=f2.js")).is(0);
    (await world.apply(...EACH, "--if-needed")).is(0);
    (await world.cf("status")).is(0);
  });

  slowScenario(`${lock}: an undone item is called that, and a dry run counts only it as work`, async (world) => {
    (await begin(world, lock)).is(0);
    (await world.cf("undo", "task[f2.js]", "-y")).is(0);
    assert.deepEqual(staleIn((await world.cf("status", "--json")).is(3)).map(({ reasons }) => reasons[0].cause), [
      "undone",
    ]);
    takeTurns(world);
    (await world.apply(...EACH, "--if-needed", "--dry-run"))
      .is(0, /1 value of F\s+f2.js\s+2 more have succeeded, and run again only if a check fails/, "Migrate f2.js");
    assert.deepEqual(takeTurns(world), []);
  });

  slowScenario(
    `${lock}: a failed item counts whether or not it is a file, and however its program is named`,
    async (world) => {
      (await begin(world, lock, "[ $F != ticket ] || skip=1")).is(0);
      world.program(`${lock}\nneeds: [task.md]`, "Use it.", "user.md");
      world.program(lock, "Do another thing.", "other.md");
      migrator(world, '[ -n "$F" -a "$F" != ticket ] || skip=1');
      (await world.cf("user.md", "other.md", ...EACH, "--if-needed")).is(0);
      (await world.cf("status", "user.md", "other.md")).is(0);
      world.write("../list", "ticket\n");
      (await world.apply("--each-line", "F=../list")).is(2);
      for (const names of [[], ["task.md"], ["user.md"], ["other.md", "task.md"], ["task.md", "user.md"]]) {
        const { stderr } = (await world.cf("status", ...names)).is(3, "ticket");
        assert.ok(occurrences(stderr, "only --each") <= 1);
      }
      const { text } = (await world.cf("status", "task.md", "--var", "F=f1.js")).is(3, "task: out of date");
      assert.doesNotMatch(text, /ticket/);
    },
  );

  slowScenario(`${lock}: a failed run with --var counts until its value has been an item`, async (world) => {
    (await begin(world, lock)).is(0);
    world.write("late.txt", "old\n");
    migrator(world, "skip=1");
    (await world.apply("--var", "F=late.txt")).is(2);
    migrator(world);
    (await world.apply("--each", "F=f1.js")).is(0);
    (await world.cf("status")).is(3, "check failed");
    (await world.apply("--each", "F=late.txt")).is(0);
    (await world.cf("status")).is(0);
  });

  slowScenario(`${lock}: held work is called that, also after a success`, async (world) => {
    (await begin(world, lock)).is(0);
    (await world.apply("--each", "F=f2.js", "--no-land")).is(0);
    assert.deepEqual(staleIn((await world.cf("status", "--json")).is(3)).map(({ reasons }) => reasons[0].cause), [
      "held",
    ]);
    (await world.cf("land", "-y")).is(0);
    (await world.cf("status")).is(0);
  });

  slowScenario(`${lock}: items that never began are named, with the command that starts them`, async (world) => {
    addMigration(world, namesOf(3), "skip=1");
    world.program(`${MIGRATE}\n${lock}`, "Migrate ${{ var.F }}.");
    (await world.apply(...EACH, "--max-failures", "1")).is(2);
    migrator(world);
    (await world.cf("continue")).is(0);
    const { stderr } = (await world.cf("status")).is(0, "have not begun: task[f2.js], task[f3.js]");
    (await world.bash(/"(cf continue .*)"/.exec(stderr)[1])).is(0);
    assert.doesNotMatch((await world.cf("status")).is(0, "3 up to date").text, /not begun/);
  });

  slowScenario(
    `${lock}: items that never began are named behind another program, and with a new value`,
    async (world) => {
      addMigration(world, namesOf(3));
      world.program(`${MIGRATE.replace("F: {}", "F: {}, TO: {}")}\n${lock}`, "Migrate ${{ var.F }} to ${{ var.TO }}.");
      world.program(`${lock}\nneeds: [task.md]`, "Use it.", "index.md");
      migrator(world, '[ -n "$F" ] || skip=1');
      const run = (to, ...flags) => world.cf("index.md", ...EACH, "--var", `TO=${to}`, ...flags);
      (await run("de")).is(0);
      (await run("de", "--max-tokens", "5")).is(124);
      assert.doesNotMatch((await world.cf("status")).is(3, "3 up to date").text, /not begun/);
      (await run("fr", "--max-tokens", "5")).is(124);
      for (const names of [[], ["index.md"]]) {
        assert.match((await world.cf("status", ...names)).stderr, /have not begun: task\[f2.js\], task\[f3.js\]/);
      }
      (await world.cf("continue", "--batch", "--max-tokens", "1k")).is(0);
      assert.doesNotMatch((await world.cf("status")).is(0).text, /not begun/);
    },
  );

  slowScenario(`${lock}: an item is not done because its failed session has renamed its file`, async (world) => {
    addMigration(world, namesOf(3));
    world.program(`variables: { F: {} }\nattempts: 1\nchecks: grep -q new "$CLAWFORM_VAR_F.ts"\n${lock}`);
    const rename = (unless) => migrator(world, `skip=1; mv $F $F.ts; ${unless} || echo new >> $F.ts`);
    rename("[ $F != f1.js ]");
    (await world.apply(...EACH)).is(2);
    (await world.cf("status", "task.md", ...EACH)).is(3, "check failed", "f2.js, f3.js");
    const { stderr } = (await world.apply(...EACH, "--unfinished")).is(
      2,
      "a failed session removed them: f2.js, f3.js",
    );
    (await world.bash(`${/"(cf reset .*)"/.exec(stderr)[1]} --yes`)).is(0);
    takeTurns(world);
    rename("false");
    (await world.apply(...EACH, "--if-needed")).is(0);
    assert.deepEqual(takeTurns(world), ["f3.js"]);
    (await world.apply(...EACH, "--if-needed")).is(0);
    assert.deepEqual(takeTurns(world), []);
    assert.doesNotMatch((await world.cf("status")).text, /not begun/);
  });

  slowScenario(`${lock}: --unfinished checks and accepts the items that have renamed their files`, async (world) => {
    addMigration(world, namesOf(2), "skip=1; mv $F $F.ts; echo new >> $F.ts; F=$F.ts");
    const frontmatter =
      `variables: { F: {} }\nsources: \${{ var.F }}\nchecks: grep -q new "$CLAWFORM_VAR_F.ts"\n${lock}`;
    world.program(frontmatter);
    (await world.apply(...EACH, "--limit", "1")).is(0);
    world.program(frontmatter, "Do it better.");
    takeTurns(world);
    assert.doesNotMatch((await world.apply(...EACH, "--unfinished")).is(0).text, /matches no file/);
    assert.equal(takeTurns(world).length, 1);
    (await world.cf("status")).is(0, "2 up to date");
    world.sh("echo one > f1.js.ts; git add -A; git commit -qm later; echo changed > f1.js.ts");
    if (lock === "lock: true") (await world.cf("status", "task.md", ...EACH)).is(3, "f1.js");
    (await world.apply(...EACH, "--unfinished")).is(0);
    assert.deepEqual(takeTurns(world), ["f1.js"]);
    // What is moved on later is no reason to look for the old file again.
    world.sh("git add -A; git commit -qm done; git mv f2.js.ts other.ts");
    (await world.apply(...EACH, "--unfinished")).is(0);
    assert.deepEqual(takeTurns(world), []);
  });

  slowScenario(`${lock}: discarded work is called that`, async (world) => {
    addMigration(world, namesOf(1));
    world.program(`${MIGRATE}\n${lock}`, "Migrate ${{ var.F }}.");
    (await world.apply(...EACH, "--no-land")).is(0);
    (await world.cf("discard", "-y")).is(0);
    (await world.cf("status")).is(3, "was discarded");
  });

  slowScenario(`${lock}: an item that is gone puts the programs that needed it out of date`, async (world) => {
    (await begin(world, lock)).is(0);
    world.program(`${lock}\nneeds: [task.md]`, "Use it.", "user.md");
    migrator(world, '[ -n "$F" ] || skip=1');
    (await world.cf("user.md", ...EACH, "--if-needed")).is(0);
    world.sh("rm f3.js");
    (await world.cf("status")).is(3, "user");
    (await world.cf("user.md", ...EACH, "--if-needed")).is(0);
    (await world.cf("prune", "--locks", "-y")).is(0);
    (await world.cf("status")).is(0);
  });
}

slowScenario("cf output names the items that only the lock knows of", async (world) => {
  (await begin(world, "lock: true")).is(0);
  world.sh("rm -rf .clawform/history .clawform/programs");
  (await world.apply("--each", "F=f1.js")).is(0);
  (await world.cf("output", "task.md", "summary")).is(0, "f2.js, f3.js: left out");
});

slowScenario("a bare status that lacks a value says how to give one", async (world) => {
  world.program("lock: true\nvariables: { TO: {} }");
  migrator(world, "skip=1");
  (await world.apply("--var", "TO=de")).is(0);
  world.sh("rm -rf .clawform/history .clawform/programs");
  (await world.cf("status")).is(1, "TO has no value", '"cf status -f task.md --var …"');
  (await world.cf("status", "-f", "task.md", "--var", "TO=de")).is(0);
});

scenario(
  "the next command sees a crashed item that had renamed its file",
  { slow: true, inProcess: false },
  async (world) => {
    addMigration(world, namesOf(2), `skip=1; mv $F $F.ts; ${hangOn(world, "f2.js")}`);
    world.program("variables: { F: {} }");
    const { process, done } = world.startCf("task.md", ...EACH);
    await until("the hang", () => world.has("../outside/hung"));
    process.kill("SIGKILL");
    await done;
    await until("the watchdog", () => survivors(world).length === 0);
    takeTurns(world);
    (await world.apply(...EACH, "--if-needed")).is(0, "recorded as crashed");
    assert.deepEqual(takeTurns(world), ["f2.js"]);
  },
);
