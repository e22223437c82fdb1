// Landing work that an agent has gone on with, or has stashed.
import assert from "node:assert/strict";
import { worker } from "../../support/isolation.ts";
import { slowScenario } from "../../support/scenario.ts";

/** Holds a first session, which edits `list` and adds `x`, and returns its id. */
async function holdFirst(world) {
  world.sh("seq 9 > list; git add list; git commit -qm list");
  world.program("isolate: true");
  worker(world, "sed -i s/5/five/ list; echo x > x");
  (await world.apply("--no-land", "--full-access")).is(0);
  return world.history[0].session_id;
}

const state = (world) => world.sh("sed -n 5p list; for name in x y; do [ ! -e $name ] || echo $name; done").trim();

for (
  const [work, end, isInTheWay] of [
    ["echo y > y", "five\nx\ny", false],
    ["sed -i s/five/5/ list; mv x y", "5\ny", true],
    ["sed -i s/five/FIVE/ list", "FIVE\nx", true],
  ]
) {
  slowScenario(`a follow-up that lands after the session before it ends in its own state: ${work}`, async (world) => {
    const first = await holdFirst(world);
    worker(world, work);
    (await world.cf("continue", "more", "-y")).is(0);
    const second = world.history[1].session_id;
    (await world.cf("land", first, "-y")).is(0);
    if (isInTheWay) (await world.cf("land", second, "-y")).is(2, `cf undo ${first}`);
    if (isInTheWay) (await world.cf("undo", first, "-y")).is(0);
    (await world.cf("land", second, "-y")).is(0);
    assert.equal(state(world), end);
    (await world.cf("undo", second, "-y")).is(0);
    assert.equal(state(world), isInTheWay ? "5" : "five\nx");
  });
}

slowScenario("work that had landed before a follow-up began is not in its way", async (world) => {
  const first = await holdFirst(world);
  worker(world, "echo y > y");
  (await world.cf("continue", "more", "-y")).is(0);
  const second = world.history[1].session_id;
  (await world.cf("land", first, "-y")).is(0);
  worker(world, "rm x");
  (await world.cf("continue", "more", "--session", second, "--isolate", "-y")).is(0);
  assert.equal(state(world), "five\ny");
});

slowScenario("held work that a follow-up stashes lands with it", async (world) => {
  await holdFirst(world);
  worker(world, "git stash -qu -- list x; echo y > y");
  (await world.cf("continue", "more", "--isolate", "-y")).is(0);
  assert.equal(state(world), "five\nx\ny");
});

slowScenario("a kept round that a later one stashes lands with it", async (world) => {
  world.sh("echo 1 | tee a > b; git add a b; git commit -qm start");
  world.program("rounds: 2\nmetric: { run: 'cat a b | wc -l', better: higher }");
  worker(world, "if [ $(wc -l < a) = 1 ]; then echo 2 >> a; else git stash -q -- a; seq 5 > b; fi");
  (await world.apply("--full-access")).is(0);
  assert.equal(world.sh("cat a b | wc -l").trim(), "7");
});

slowScenario("work that has taken the place of the user's stashed changes is held", async (world) => {
  world.sh("seq 9 > list; git add list; git commit -qm list; sed -i s/5/mine/ list");
  world.program("isolate: true");
  worker(world, "git stash -q -- list; sed -i s/5/five/ list");
  (await world.apply("--full-access")).is(2, "made its own in the same places: list");
  assert.equal(state(world), "mine");
});

for (
  const [name, flags, ending] of [
    ["that would land", [], ""],
    ["with --no-land", ["--no-land"], ""],
    ["whose agent crashes", [], "; exit 1"],
    ["that is killed", [], "; kill -KILL $PPID"],
  ]
) {
  slowScenario(`the user's changes that a run ${name} has displaced outlast a follow-up`, {
    inProcess: !ending.includes("kill"),
  }, async (world) => {
    world.sh("seq 9 > list; git add list; git commit -qm list; sed -i s/5/mine/ list");
    world.program("isolate: true");
    worker(world, `git stash -q -- list; sed -i s/5/five/ list; echo x > x${ending}`);
    assert.notEqual((await world.apply("--full-access", ...flags)).code, 0);
    (await world.cf("land")).is(1, "takes earlier changes, which the agent had stashed, out of list");

    worker(world, ":");
    (await world.cf("continue", "--isolate")).is(0, "the held changes to list conflict with the project");
    assert.equal(state(world), "mine\nx");
  });
}

slowScenario("a stash in a round that was reverted is no conflict", async (world) => {
  world.program("rounds: 3\nmetric: { run: wc -l < README.md, better: higher }");
  const stashOnce = `[ -e $WORLD/stashed ] || { touch $WORLD/stashed; git stash -q -- README.md; }`;
  worker(world, `[ $(wc -l < README.md) = 1 ] || ${stashOnce}; echo $$ >> README.md`);
  (await world.apply("--full-access")).is(0, "2 of 3 rounds kept", "landed in the project");
});

slowScenario(
  "an ignored file that the agent stashes is not deleted, and one that it deletes is named",
  async (world) => {
    world.sh("echo .env | tee .gitignore > .worktreeinclude; echo mine > .env; git add -A; git commit -qm more");
    world.program("isolate: true");
    worker(world, "echo theirs >> .env; git stash -qa; echo y > y", ".env", "y");
    (await world.apply("--full-access")).is(0, "changes of its own to .env in git's stash");
    assert.equal(world.read(".env"), "mine\n");

    worker(world, "rm .env", ".env");
    (await world.apply("--full-access")).is(0, ".env (deleted; git ignores it)");
  },
);

slowScenario("work that has gone on and landed cannot be discarded", async (world) => {
  const first = await holdFirst(world);
  worker(world, "echo y > y");
  (await world.cf("continue", "--isolate", "-y")).is(0, "landed");
  (await world.cf("discard", first, "-y")).is(1, "has gone on in a later session");
});

slowScenario("held work stays overtaken as long as any later session stands", async (world) => {
  await holdFirst(world);
  for (const name of ["one", "two"]) {
    worker(world, `touch ${name}`);
    (await world.apply("--full-access")).is(0);
  }
  const [held, one, two] = world.history.map(({ session_id }) => session_id);
  (await world.cf("undo", one, "-y")).is(0);
  (await world.cf("land", "-y")).is(1, "no session is held");
  (await world.cf("undo", two, "-y")).is(0);
  const landing = (await world.cf("land", "-y")).is(0, held);
  assert.ok(!landing.stdout.includes(two));
});
