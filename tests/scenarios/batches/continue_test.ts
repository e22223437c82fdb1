// Whatever has cut a batch short, `cf continue --batch` does the rest of it.
import assert from "node:assert/strict";
import { addMigration, EACH, hangOn, migrated, migrator, namesOf, takeTurns } from "../../support/migration.ts";
import { slowScenario } from "../../support/scenario.ts";
import { survivors, until } from "../../support/watch.ts";

const NAMES = namesOf(4);

async function finishes(world, rest, ...args) {
  takeTurns(world);
  (await world.cf("continue", "--batch", ...args)).is(0);
  assert.deepEqual(takeTurns(world), rest);
  assert.deepEqual(migrated(world), NAMES);
  assert.equal(new Set(world.history.map(({ batch_id }) => batch_id)).size, 1);
}

for (const signal of ["SIGINT", "SIGKILL"]) {
  slowScenario(`after ${signal}, with items from stdin`, async (world) => {
    addMigration(world, NAMES, hangOn(world, "f2.js"));
    const { process, done } = world.start("/bin/bash", [
      "-c",
      "exec cf task.md --isolate --each-line F=- < <(ls *.js)",
    ]);
    await until("the second item", () => world.has("../outside/hung"));
    (await world.cf("continue", "--batch")).is(1, "running");
    process.kill(signal);
    await done;
    await until("its processes to end", () => survivors(world).length === 0);
    await finishes(world, NAMES.slice(1));
    assert.ok(world.history.every(({ isolated }) => isolated));
  });
}

slowScenario("after a spending limit, which then counts afresh", async (world) => {
  addMigration(world, NAMES);
  (await world.apply(...EACH, "--max-tokens", "15")).is(124, "cf continue --batch");
  const done = world.history.filter(({ status }) => status === "success").map(({ item }) => item);
  await finishes(world, NAMES.filter((name) => !done.includes(name)), "--max-tokens", "1k");
});

slowScenario("after --max-failures, and all get the message and the batch's values", async (world) => {
  addMigration(world, NAMES, "[ $F = f1.js ] || skip=1");
  world.sh("sed -i.bak 's/F: {}/F: {}, STYLE: {}/' task.md; rm task.md.bak");
  (await world.apply(...EACH, "--max-failures", "1", "--var", "STYLE=terse")).is(2, "2 skipped");
  migrator(world, `case "$CLAWFORM_VAR_STYLE $prompt" in terse*HINT*) ;; *) skip=1;; esac`);
  await finishes(world, NAMES.slice(1), "HINT");
});

slowScenario("a program that was skipped for the failure of one that it needs runs after it", async (world) => {
  addMigration(world, NAMES, `[ "$F" != f3.js ] || skip=1`);
  world.program("needs: [task.md]", "Sum up.", "sum.md");
  (await world.cf("sum.md", ...EACH)).is(2);
  migrator(world, `[ -n "$F" ] || F=summary`);
  await finishes(world, ["f3.js"]);
  assert.equal(world.history.at(-1).program_id, "sum");
});

slowScenario(
  "a follow-up of one item neither hides its batch, nor stays unmentioned in that batch's undo",
  async (world) => {
    addMigration(world, NAMES, "case $F in f[12].js) skip=1;; esac");
    (await world.apply(...EACH)).is(2);
    const [{ session_id: first }] = world.history;
    migrator(world);
    (await world.cf("continue", "--session", first)).is(0);
    const alone = world.history.at(-1).session_id;
    (await world.cf("show", "--batch")).is(0, "1 check failed, 3 success");
    takeTurns(world);
    (await world.cf("continue", "--batch")).is(0);
    assert.deepEqual(takeTurns(world), ["f2.js"]);
    (await world.cf("undo", "--batch", "-y")).is(0, `left out: ${alone}`);
    assert.deepEqual(migrated(world), ["f1.js"]);
    (await world.cf("continue", "--batch")).is(0, "undone or discarded");
  },
);

slowScenario("it builds nothing on needed work that has been stashed", async (world) => {
  addMigration(world, NAMES, `[ "$F" != f3.js ] || skip=1`);
  world.program("needs: [task.md]", "Sum up.", "sum.md");
  (await world.cf("sum.md", ...EACH)).is(2);
  world.sh("git stash -q");
  (await world.cf("continue", "--batch")).is(1, "no longer in the files");
});

slowScenario("it runs no job that another command is running", async (world) => {
  addMigration(world, NAMES, "skip=1");
  (await world.apply(...EACH)).is(2);
  migrator(world, hangOn(world, "f1.js"));
  const { done } = world.startCf("task.md", ...EACH, "--unfinished");
  await until("the first item", () => world.has("../outside/hung"));
  (await world.cf("continue", "--batch", "--session", world.history[0].session_id)).is(1, "another command is running");
  (await world.cf("stop", "--batch")).is(0);
  (await done).is(130);
});

slowScenario("a needed program without items goes on too, and a value from stdin reaches both", async (world) => {
  addMigration(world, NAMES);
  world.program("variables: { NOTE: {} }\nchecks: [test -e ../outside/ready]", "Prepare.", "prepare.md");
  world.sh(`sed -i.bak 's/F: {}/F: {}, NOTE: {}/; 1a\\\nneeds: [prepare.md]' task.md; rm task.md.bak`);
  migrator(world, `[ -n "$F" ] || F=prepared; echo "$CLAWFORM_VAR_NOTE" >> ../outside/notes`);
  (await world.apply(...EACH, "--var", "NOTE=old", "--full-access")).is(2);
  world.sh("touch ../outside/ready; rm ../outside/notes");
  (await world.bash("echo new | cf continue --batch --var-from NOTE=- --yes")).is(0);
  assert.deepEqual(migrated(world), NAMES);
  assert.equal(world.read("../outside/notes"), "new\n".repeat(NAMES.length + 1));
});
