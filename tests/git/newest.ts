// What only a new git has. `deno task test:git` runs this.
import assert from "node:assert/strict";
import { filesHolding, worker } from "../support/isolation.ts";
import { scenario } from "../support/scenario.ts";

function useTable(world) {
  world.sh("git refs migrate --ref-format=reftable");
  world.program();
}

scenario("an optional ignore file is obeyed, and a missing one leaves the usual one", async (world) => {
  world.sh(
    "git config --global core.excludesFile ':(optional)~/ignore'; mkdir -p ~/.config/git; echo PRIVATE=1 > .env",
  );
  world.program();
  worker(world, "echo B=2 >> .env");
  for (const file of ["~/.config/git/ignore", "~/ignore"]) {
    world.sh(`rm -f ~/.config/git/ignore; echo .env > ${file}; git check-ignore .env`);
    (await world.apply()).is(0);
    assert.deepEqual(filesHolding(world, "PRIVATE=1", ".clawform"), []);
  }
});

scenario("with a reftable, the advice after a switch harms no branch, and a copy is on the branch", async (world) => {
  useTable(world);
  world.sh("git switch -qc release; git commit -q --allow-empty -m mine; git switch -q main");
  worker(world, "git switch -q release");
  world.sh(/keep the files: (.*)/.exec((await world.apply()).is(0).text)[1]);
  assert.equal(world.sh("git branch --show-current; git log -1 --format=%s release"), "main\nmine\n");

  worker(world, "git branch --show-current > branch");
  (await world.apply("--isolate")).is(0);
  assert.equal(world.read("branch"), "main\n");
});

scenario("with a reftable, work does not land in the middle of a cherry-pick", async (world) => {
  useTable(world);
  world.sh(
    "git switch -qc side; echo 1 > README.md; git commit -qam one; git switch -q main; echo 2 > README.md; git commit -qam two",
  );
  worker(world, `touch made; ${world.meanwhile("git cherry-pick side || true")}`);
  (await world.apply("--isolate")).is(2, "cherry-pick");
});

scenario("with a reftable, a stash of everything can be popped again", async (world) => {
  useTable(world);
  world.write("mine", "1");
  worker(world, "true");
  (await world.apply()).is(0);
  world.sh("git stash -qa");
  await world.cf("history");
  world.sh("git stash pop -q; test -f mine");
});
