// A commit is whole although its job has failed in place before.
import assert from "node:assert/strict";
import { addMigration, EACH, migrator, namesOf } from "../../support/migration.ts";
import { slowScenario } from "../../support/scenario.ts";

const RENAME = "skip=1; test ! -e $F || mv $F $F.ts";

/** The first run leaves f2.js renamed, and not mended. */
async function begin(world, more = ":", reported = []) {
  world.write("index", "f1.js\nf2.js\nf3.js\n");
  addMigration(world, namesOf(3));
  world.program(`lock: true\nvariables: { F: {} }\nattempts: 1\nchecks: grep -q new "$CLAWFORM_VAR_F.ts" ../also`);
  world.write("../also", "");
  world.sh("git config user.name Ada; git config user.email ada@example.com; git commit -qam program");
  migrator(world, `${RENAME}; ${more}; test $F = f2.js || echo new >> $F.ts`, "$F.ts", ...reported);
  (await world.apply(...EACH)).is(2);
  migrator(world, `${RENAME}; echo new >> $F.ts`, "$F.ts");
}

async function assertCommitsAll(world) {
  (await world.cf("commit", "--batch", "task", "-y")).is(0, "Made 3 commits");
  assert.equal(world.sh("git status --short"), "");
}

slowScenario("a new apply is committed with the failed one that it has built on", async (world) => {
  await begin(world);
  (await world.apply(...EACH, "--unfinished")).is(0);
  await assertCommitsAll(world);
  assert.equal(world.sh("git log -1 --format=%B").match(/Clawform-Session/g).length, 2);
});

slowScenario("so is one that had nothing to add", async (world) => {
  await begin(world);
  world.write("../also", "new\n");
  migrator(world, "skip=1");
  (await world.apply(...EACH, "--unfinished")).is(0);
  await assertCommitsAll(world);
});

slowScenario("what the user has taken back of a failure stays out", async (world) => {
  await begin(world, "test $F != f2.js || echo junk >> README.md", ["README.md"]);
  world.sh("git checkout -q README.md");
  (await world.apply(...EACH, "--unfinished")).is(0);
  await assertCommitsAll(world);
  assert.equal(world.sh("git show HEAD:README.md"), "start\n");
});

slowScenario("a failure that the user has taken back altogether is in no commit", async (world) => {
  await begin(world);
  world.sh("rm f2.js.ts; git checkout -q f2.js");
  (await world.apply(...EACH, "--unfinished")).is(0);
  await assertCommitsAll(world);
  assert.equal(world.sh("git log -1 --format=%B").match(/Clawform-Session/g).length, 1);
});

slowScenario("a follow-up is committed where its job began, if later items have built on that", async (world) => {
  await begin(world, 'sed "s/^$F/&.ts/" index > ../edited; cat ../edited > index', ["index"]);
  (await world.cf("continue", "--batch")).is(0);
  await assertCommitsAll(world);
});
