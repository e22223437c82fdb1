import assert from "node:assert/strict";
import { setImmediate } from "node:timers";
import { worker } from "../../support/isolation.ts";
import { addMigration, EACH, MIGRATE, migrated, migrator, namesOf } from "../../support/migration.ts";
import { slowScenario } from "../../support/scenario.ts";
import { survivors, until } from "../../support/watch.ts";

const editTop = (name) => `{ echo mine; cat ${name}; } > ../edited; cat ../edited > ${name}`;

for (const place of ["--no-isolate", "--isolate"]) {
  slowScenario(
    `${place}: one command is undone, and then the whole migration, and the user's edits stay`,
    async (world) => {
      addMigration(world, namesOf(5));
      world.sh("seq 20 > shared; git add shared; git commit -qm shared");
      migrator(world, `echo $F >> shared`, "shared");
      (await world.apply(...EACH, place, "--limit", "2")).is(0);
      world.sh(editTop("shared"));
      (await world.apply(...EACH, place, "--if-needed", "--limit", "2")).is(0);
      const ofFirstTwo = migrated(world);
      (await world.apply(...EACH, place, "--if-needed")).is(0);
      world.sh(editTop("f1.js"));

      const patch = (await world.cf("diff", "--batch", "task")).is(0).stdout;
      assert.equal(patch.match(/^diff --git/gm).length, 6);
      assert.doesNotMatch(patch, /^[+-]mine/m);
      (await world.cf("undo", "--batch", "-y")).is(0);
      assert.deepEqual(migrated(world), ofFirstTwo);
      (await world.cf("undo", "--batch", "task", "-y")).is(0);
      assert.equal(world.sh("git diff -U0 | grep '^[+-][^+-]'"), "+mine\n+mine\n");
      (await world.cf("status", "task.md", ...EACH)).is(3, "5 out of date");
      (await world.cf("undo", "--batch", "task", "-y")).is(1, "left to undo");
    },
  );
}

slowScenario("an edit that conflicts with one item keeps all from being undone", async (world) => {
  addMigration(world, namesOf(3));
  (await world.apply(...EACH)).is(0);
  world.sh("printf 'one\\ntwo\\nthree\\nfour\\nnew, and mine\\n' > f2.js");
  (await world.cf("undo", "--batch", "-y")).is(1, "f2.js");
  assert.deepEqual(migrated(world), namesOf(3));
});

slowScenario("an undo that is killed has taken all of a batch or nothing, and the records agree", async (world) => {
  addMigration(world, namesOf(4));
  const many = "mkdir -p made/$F; for n in $(seq 100); do echo $n > made/$F/$n; done";
  migrator(world, many, "made");
  (await world.apply(...EACH, "--isolate")).is(0);
  const { process, done } = world.startCf("undo", "--batch", "-y");
  let hasEnded = false;
  done.then(() => hasEnded = true);
  while (!hasEnded && world.has("made/f1.js/1") && world.has("made/f4.js/1")) await new Promise(setImmediate);
  if (!hasEnded) process.kill("SIGKILL");
  await done;
  await until("its processes to end", () => survivors(world).length === 0);

  const status = await world.cf("status", "task.md", ...EACH);
  const isUndone = migrated(world).length === 0;
  status.is(isUndone ? 3 : 0, isUndone ? "4 out of date" : "4 up to date");
  assert.equal(Number(world.sh("git ls-files -o made | wc -l")), isUndone ? 0 : 400);
  (await world.cf("undo", "--batch", "task", "-y")).is(isUndone ? 1 : 0);
  assert.equal(world.sh("git status --short"), "");
});

slowScenario("an undo says that it leaves the changes of a session that has been pruned", async (world) => {
  addMigration(world, namesOf(2));
  (await world.apply(...EACH)).is(0);
  const [pruned, kept] = world.history.map(({ session_id }) => session_id);
  (await world.cf("continue", "--session", pruned, "More")).is(0);
  (await world.cf("prune", "--keep", "1", "-y")).is(0);
  (await world.cf("diff", "--batch", "task")).is(0, `pruned, so any changes of theirs are left out: ${pruned}`);
  (await world.cf("undo", "--batch", kept, "-y")).is(0, `pruned, so any changes of theirs are left out: ${pruned}`);
});

slowScenario("items that shared a file in place, side by side, give one patch that applies", async (world) => {
  addMigration(world, namesOf(2));
  world.sh("echo first > shared; git add shared; git commit -qm shared");
  const bothBegun = `until [ $(wc -l < ${world.outside}/turns) = 2 ]; do sleep 0.01; done`;
  const afterFirst = "[ $F = f1.js ] || until [ -s .clawform/history/index.jsonl ]; do sleep 0.01; done";
  migrator(world, `${bothBegun}; ${afterFirst}; echo $F >> shared`, "shared");
  (await world.apply(...EACH, "--parallel", "2")).is(0);
  world.write("../patch", (await world.cf("diff", "--batch")).is(0).stdout);
  world.sh("git apply -R ../patch; git diff --quiet");
});

slowScenario("a batch without patches offers neither a diff nor an undo", { git: false }, async (world) => {
  world.program("variables: { N: {} }");
  world.write("list", "1\n2\n");
  worker(world, "echo 1 > made", "made");
  const run = (await world.apply("--each-line", "N=list", "--full-access")).is(0, "2 success");
  assert.doesNotMatch(run.text, /cf (diff|undo) --batch/);
});

slowScenario(
  "no undo of a batch is offered if an earlier session of one of its jobs cannot be undone",
  async (world) => {
    addMigration(world, namesOf(2), 'skip=1; echo "$CLAWFORM_VAR_KEY" >> $F');
    world.program(MIGRATE.replace("F: {}", "F: {}, KEY: { sensitive: true }"), "Migrate ${{ var.F }}.");
    const key = ["--var", "KEY=hunter2-0f9a"];
    (await world.apply(...EACH, ...key)).is(2);
    migrator(world, "skip=1; echo new > $F.ts; F=$F.ts");
    world.program("variables: { F: {}, KEY: { sensitive: true } }", "Migrate ${{ var.F }}.");
    for (const ran of [await world.cf("continue", "--batch", ...key), await world.cf("show", "--batch")]) {
      assert.doesNotMatch(ran.is(0, "cf diff --batch").text, /cf undo/);
    }
    (await world.cf("undo", "--batch", "-y")).is(1, "cannot be undone");
  },
);

slowScenario("an undo names what an earlier session left unreported in its follow-up's file", async (world) => {
  addMigration(world, namesOf(2), "test $F = f1.js || { echo half >> $F; exit 1; }");
  (await world.apply(...EACH)).is(1);
  migrator(world);
  (await world.cf("continue", "--batch")).is(0);
  (await world.cf("undo", "--batch", "-y")).is(0, "unless you add --unreported: f2.js");
});

slowScenario("an undo of work that is on another branch does not claim to have reverted it", async (world) => {
  addMigration(world, namesOf(2));
  (await world.apply(...EACH)).is(0);
  world.sh("git checkout -qb work; git commit -qam work; git checkout -q -");
  for (const flags of [[], ["--batch"]]) {
    const { text } = (await world.cf("undo", "-y", ...flags)).is(0, "Nothing was left to revert", "another branch");
    assert.doesNotMatch(text, /Reverted/);
  }
});
