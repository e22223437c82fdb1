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

/** The first try adds two lines to f1.js and makes a file, and the retry adds the line that the check wants. */
async function failAndRetry(world, meanwhile, retry) {
  addMigration(world, namesOf(1));
  world.sh("git config user.name Ada; git config user.email ada@example.com");
  migrator(world, "skip=1; printf 'junk\\none\\ngood\\ntwo\\nthree\\nfour\\n' > $F; echo made > made", "made");
  (await world.apply(...EACH)).is(2);
  world.sh(meanwhile);
  migrator(world);
  (await world.cf(...retry)).is(0);
  const { text } = (await world.cf("commit", "-y")).is(0);
  const lines = world.sh("git show HEAD:f1.js").trim().split("\n").join(" ");
  return { lines, files: world.sh("git show --format= --name-only"), isWarned: text.includes("Edited between") };
}

const edit = (script) => `sed '${script}' f1.js > ../edited; cat ../edited > f1.js`;

for (const retry of [["continue"], ["task.md", ...EACH, "--unfinished"]]) {
  slowScenario(`cf ${retry[0]}: a commit brings back no file that the user has thrown away`, async (world) => {
    const committed = await failAndRetry(world, "git checkout -q f1.js; rm made", retry);
    assert.deepEqual(committed, { lines: "one two three four new", files: "f1.js\n", isWarned: false });
  });

  slowScenario(`cf ${retry[0]}: a line of the user's in between costs none of the first try's`, async (world) => {
    const committed = await failAndRetry(world, edit("s/three/mine/"), retry);
    assert.deepEqual(committed, { lines: "junk one good two three four new", files: "f1.js\nmade\n", isWarned: false });
  });

  slowScenario(`cf ${retry[0]}: a file that the user has taken back in part is named`, async (world) => {
    assert.ok((await failAndRetry(world, edit("/junk/d"), retry)).isWarned);
  });
}

slowScenario("a rename is committed whole after the user has finished the file", async (world) => {
  await begin(world);
  world.sh("echo new, by hand >> f2.js.ts");
  migrator(world, "skip=1; F=$F.ts");
  (await world.apply(...EACH, "--unfinished")).is(0);
  (await world.cf("commit", "--batch", "task", "-y")).is(0, "commit them yourself: f2.js.ts");
  assert.equal(world.sh("git status --short"), " M f2.js.ts\n");
});

slowScenario("an earlier session's unreported part of a file is named", async (world) => {
  addMigration(world, namesOf(1));
  world.sh("git config user.name Ada; git config user.email ada@example.com");
  migrator(world, `skip=1; ${edit("s/one/first/")}; F=README.md`);
  (await world.apply(...EACH)).is(2);
  migrator(world);
  (await world.cf("continue")).is(0);
  (await world.cf("commit", "-y")).is(0, "unless you add --unreported: f1.js");
});

slowScenario("another branch gets both sessions of work that has been stashed", async (world) => {
  await begin(world, "test $F != f2.js || echo more >> README.md", ["README.md"]);
  (await world.cf("continue", "--batch")).is(0);
  world.sh("git stash -qu");
  (await world.cf("commit", "--batch", "--branch", "work", "-y")).is(0, "Made 3 commits");
  assert.equal(world.sh("git show work:README.md work:f2.js.ts"), "start\nmore\none\ntwo\nthree\nfour\nnew\n");
});
