// Try a few, group the failures, tune the prompt, and sweep the rest.
import assert from "node:assert/strict";
import { addMigration, EACH, MIGRATE, migrated, migrator, namesOf, takeTurns } from "../../support/migration.ts";
import { scenario } from "../../support/scenario.ts";
import { Terminal } from "../../support/terminal.ts";

/** The agent fails on the files with an even number, until it is told how. */
const NEEDS_HINT = `case "$F $prompt" in *HINT*) ;; f*[02468].js\\ *) skip=1;; esac`;

const isEven = (name) => /[02468]\.js$/.test(name);

scenario("the whole loop spends no turn on an item that has succeeded", async (world) => {
  const names = namesOf(8);
  addMigration(world, names, NEEDS_HINT);
  (await world.cf("check", "task.md", ...EACH, "--limit", "3")).is(2);
  assert.deepEqual(takeTurns(world), []);

  (await world.apply(...EACH, "--limit", "5")).is(2, "the rest (3 items) would take about 33 tokens");
  const sample = takeTurns(world);
  assert.equal(sample.length, 5);
  const failed = sample.filter(isEven);
  (await world.cf("show", "--batch")).is(0, `${failed.length} × `, "is old", ...failed);

  world.program(MIGRATE, "Migrate ${{ var.F }}, with care.");
  (await world.apply(...EACH, "--unfinished", "--isolate", "--parallel", "3")).is(2);
  assert.deepEqual(takeTurns(world), names.filter((name) => isEven(name) || !sample.includes(name)));

  (await world.cf("continue", "--batch", "HINT")).is(0, "4 success");
  assert.deepEqual(takeTurns(world), names.filter(isEven));
  assert.deepEqual(migrated(world), names);
  (await world.cf("status", "task.md", ...EACH)).is(0, "8 items, 8 up to date");
  (await world.cf("continue", "--batch")).is(0);
  assert.deepEqual(takeTurns(world), []);
  assert.equal(new Set(world.history.map(({ batch_id }) => batch_id)).size, 2);
});

scenario("--limit picks the same items each time, among those that need work", async (world) => {
  addMigration(world, namesOf(9), "skip=1");
  (await world.apply(...EACH, "--limit", "3")).is(2);
  const first = takeTurns(world);
  assert.notDeepEqual(first, namesOf(3));
  migrator(world);
  (await world.apply(...EACH, "--limit", "3", "--if-needed")).is(0);
  assert.deepEqual(takeTurns(world), first);
  (await world.cf("continue", "--batch")).is(0);
  (await world.apply(...EACH, "--limit", "3", "--if-needed")).is(0);
  assert.equal(takeTurns(world).filter((name) => !first.includes(name)).length, 3);
});

scenario(
  "--unfinished redoes an item whose checks fail, and runs a new check only after the question",
  async (world) => {
    addMigration(world, namesOf(3));
    (await world.apply(...EACH)).is(0);
    takeTurns(world);
    world.program(
      `${MIGRATE}\n  - touch ${world.outside}/ran; ! grep -q broken "$CLAWFORM_VAR_F" || grep -c new "$CLAWFORM_VAR_F" | grep 2`,
    );
    world.sh("echo broken >> f2.js");
    (await world.apply(...EACH, "--unfinished", "--dry-run")).is(0);
    assert.equal(world.has(`${world.outside}/ran`), false);
    (await world.apply(...EACH, "--unfinished")).is(0);
    assert.deepEqual(takeTurns(world), ["f2.js"]);
    (await world.apply(...EACH, "--if-needed")).is(0);
    assert.deepEqual(takeTurns(world), []);
  },
);

scenario("five first items that fail alike name --max-failures, which starts nothing more", async (world) => {
  addMigration(world, namesOf(6), "skip=1");
  (await world.apply(...EACH)).is(2, "--max-failures", "6 × ");
  takeTurns(world);
  (await world.apply(...EACH, "--max-failures", "2")).is(2, "4 skipped");
  assert.deepEqual(takeTurns(world), namesOf(2));
});

scenario("a command on one session of several says so, and takes a program's name", async (world) => {
  addMigration(world, namesOf(2));
  (await world.apply(...EACH)).is(0);
  for (const command of ["show", "diff"]) (await world.cf(command, "task")).is(0, "f2.js", "--batch");
  (await world.cf("undo", "task[f1.js]", "-y")).is(0, "--batch");
  assert.deepEqual(migrated(world), ["f2.js"]);
  assert.equal((await world.cf("history", "--batch", "--json")).is(0).events.length, 2);
});

scenario(
  "at 80 columns, tables keep their columns with long items and held work",
  { needs: ["tmux"] },
  async (world) => {
    const folder = "src/a/very/long/path/to/the/components/of/the/application";
    addMigration(
      world,
      ["first", "second"].map((name) => `${folder}/${name}.js`),
      `case $F in *second*) echo x >> $F; skip=1;; esac`,
    );
    using terminal = new Terminal(world);
    terminal.type("cf task.md --each 'F=src/**/*.js' --isolate -y; cf history; cf show --batch; echo ended=$?");
    const lines = (await terminal.shows(/ended=0/)).split("\n");
    const headings = [...lines.keys()].filter((at) => /PROGRAM.*RESULT/.test(lines[at]));
    assert.equal(headings.length, 3);
    for (const at of headings) {
      const rows = lines.slice(at + 1, at + 3);
      assert.deepEqual(
        rows.map((row) => row.search(/success|check.failed/)),
        Array(2).fill(lines[at].indexOf("RESULT")),
      );
      for (const part of ["first.js", "second.js", "held"]) assert.ok(rows.join().includes(part), rows.join("\n"));
    }
  },
);

scenario("names that git quotes arrive as they are", async (world) => {
  addMigration(world, ["café.js", "plain.js"]);
  (await world.bash("git ls-files '*.js' | cf task.md --each-line F=-")).is(0);
  assert.deepEqual(takeTurns(world), ["café.js", "plain.js"]);
});
