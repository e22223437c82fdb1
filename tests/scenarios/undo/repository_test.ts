// What an undo does about the index and HEAD.
import assert from "node:assert/strict";
import { succeed } from "../../support/model/script.ts";
import { NATIVE, onEach, scenario, SCRIPTED } from "../../support/scenario.ts";
import { act } from "../../support/stand_in.ts";

const gitState = (world) => world.sh("git status --short --branch; git ls-files --stage; git rev-parse HEAD");

onEach(
  [SCRIPTED, ...NATIVE],
  "what the agent staged is put back, with what the user had staged before",
  async (world) => {
    world.program();
    world.sh("echo staged >> README.md; git add README.md; echo unstaged >> README.md; echo mine > mine");
    const before = gitState(world);
    world.model.play(succeed("echo agent >> README.md; echo new > new; git add -A", ["README.md", "new"]));
    (await world.apply()).is(0, /git: changes were staged: .*README.md/, "git reset -- ");
    (await world.cf("undo", "-y")).is(0, "What it staged in git's index will be reverted");
    assert.equal(gitState(world), before);
  },
);

scenario("what the user has staged since stays staged", async (world) => {
  (await act(world, "seq 9 > b; git add b; echo two >> README.md; git add README.md", "README.md")).is(0);
  world.sh("echo later >> b; git add b");
  (await world.cf("undo", "-y")).is(0, "left in git's index: b", "git reset -- b");
  assert.equal(world.sh("git diff --cached --name-only"), "b\n");
});

for (
  const [name, setUp, work] of [
    ["a commit", ":", "git commit -qam work"],
    ["a new branch with a commit", ":", `git checkout -qb 'fix;$x'; git commit -qam work`],
    ["a commit and then a branch", `git checkout -qb 'odd;$x'`, "git commit -qam work; git checkout -qb fix"],
    ["a branch from a detached HEAD", "git checkout -q --detach", "git checkout -qb fix; git commit -qam work"],
  ]
) {
  scenario(`the run and the undo name ${name}, with a command that takes it back`, async (world) => {
    world.program();
    world.sh(setUp);
    const before = gitState(world);
    const run = (await act(world, `echo two >> README.md; ${work}`, "README.md")).is(0, /^ {2}git: /m);
    const [, command] = run.text.match(/keep the files: (.*)/);
    (await world.cf("undo", "-y")).is(0, `  ${command}\n`);
    world.sh(command);
    assert.equal(gitState(world), before);
  });
}

scenario("after a later commit, an undo advises no command that would drop it", async (world) => {
  (await act(world, "echo two >> README.md; git commit -qam work", "README.md")).is(0);
  world.sh("git commit -q --allow-empty -m mine");
  const { text } = (await world.cf("undo", "-y")).is(
    0,
    "HEAD has moved since",
    "add the reverted files and commit them",
  );
  assert.doesNotMatch(text, /git reset/);
});
