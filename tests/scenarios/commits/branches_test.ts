// Commits of batches, and commits to other branches.
import assert from "node:assert/strict";
import { gitState, worker } from "../../support/isolation.ts";
import { addMigration, EACH, migrator, namesOf } from "../../support/migration.ts";
import { slowScenario } from "../../support/scenario.ts";
import { survivors, until } from "../../support/watch.ts";

const introduce = (world) => world.sh("git config user.name Ada; git config user.email ada@example.com");
const filesOfCommits = (world, range) =>
  world.sh(`git log --reverse --format=tformat:: --name-only ${range}`).replace(/\s+/g, " ");

slowScenario("a batch gets one commit for each success, in the order in which they landed", async (world) => {
  introduce(world);
  addMigration(world, namesOf(4));
  world.sh("touch list; git add list; git commit -qm list; git tag base");
  migrator(world, "[ $F != f2.js ] || skip=1; echo $F >> list", "list");
  (await world.apply(...EACH, "--isolate")).is(2);
  (await world.cf("undo", "task[f4.js]", "-y")).is(0);
  (await world.cf("commit", "--batch", "-y")).is(0, "Made 2 commits", "was undone");
  assert.equal(filesOfCommits(world, "base.."), ": f1.js list : f3.js list ");
  assert.equal(world.sh("git status --short"), "");

  migrator(world, "echo $F >> list", "list");
  (await world.cf("continue", "--batch")).is(0);
  world.sh("git add -A");
  const { events: [result] } = (await world.cf("commit", "--batch", "-y", "--json")).is(0);
  assert.deepEqual(result.commits.map(({ commit }) => `${commit}\n`), [world.sh("git rev-parse HEAD")]);
  assert.equal(world.sh("git status --short"), "");
});

slowScenario(
  "held work goes to a new branch, and then to one that exists, and the project stays as it is",
  async (world) => {
    introduce(world);
    addMigration(world, namesOf(3));
    world.sh("echo mine > staged; git add staged");
    (await world.apply(...EACH, "--no-land")).is(0);
    (await world.cf("commit", "-y")).is(1, "is held", "--branch");
    const before = world.sh("git status --short; git rev-parse HEAD; git branch --show-current");
    (await world.cf("commit", "task[f2.js]", "--branch", "review", "-y")).is(0, "the new branch review");
    (await world.cf("commit", "--batch", "--branch", "review", "-y")).is(0, "Made 2 commits");
    assert.equal(filesOfCommits(world, "HEAD..review"), ": f2.js : f1.js : f3.js ");
    assert.equal(world.sh("git status --short; git rev-parse HEAD; git branch --show-current"), before);
    assert.equal(world.sh("git for-each-ref | wc -l").trim(), "2");
  },
);

slowScenario("a branch that is checked out, or is no name, is refused", async (world) => {
  introduce(world);
  addMigration(world, namesOf(1));
  world.sh("git worktree add -q -b elsewhere ../elsewhere");
  (await world.apply(...EACH)).is(0);
  const before = gitState(world);
  const current = world.sh("git branch --show-current").trim();
  for (
    const [name, said] of [["elsewhere", "checked out in"], [current, "Leave out --branch"], [
      "a..b",
      "name of a branch",
    ]]
  ) {
    (await world.cf("commit", "--branch", name, "-y")).is(1, said);
  }
  assert.equal(gitState(world), before);
});

slowScenario("a repository with no commits gets its first", async (world) => {
  world.sh("rm -rf .git; git init -q");
  introduce(world);
  world.program();
  worker(world, "echo new > made", "made");
  (await world.apply()).is(0);
  (await world.cf("commit", "--branch", "other", "-y")).is(0);
  (await world.cf("commit", "-y")).is(0);
  assert.deepEqual(["other", "HEAD"].map((branch) => filesOfCommits(world, branch)), [": made ", ": made "]);
});

for (const step of ["fast-import", "update-index", "update-ref"]) {
  slowScenario(
    `a kill at git's ${step} leaves none of a batch's commits, and the same command makes them`,
    async (world) => {
      introduce(world);
      addMigration(world, namesOf(3));
      world.sh("git tag base");
      (await world.apply(...EACH)).is(0);
      const git = world.sh("command -v git").trim();
      const once = `[ "$1" = ${step} -a ! -e ${world.outside}/killed ]`;
      world.script(
        "git",
        `if ${once}; then touch ${world.outside}/killed; kill -9 $PPID; exit 1; fi; exec ${git} "$@"`,
      );
      await world.startCf("commit", "--batch", "-y").done;
      await until("its processes to end", () => survivors(world).length === 0);
      assert.deepEqual([world.has("../outside/killed"), filesOfCommits(world, "base..")], [true, ""]);
      (await world.cf("commit", "--batch", "-y")).is(0);
      assert.deepEqual([filesOfCommits(world, "base.."), world.sh("git status --short")], [
        ": f1.js : f2.js : f3.js ",
        "",
      ]);
    },
  );
}
