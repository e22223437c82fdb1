// What an agent stashes in a copy.
import assert from "node:assert/strict";
import { worker } from "../../support/isolation.ts";
import { picture, scenario } from "../../support/scenario.ts";

scenario("what the agent stashes in a copy stays in the project, and is there for the checks", async (world) => {
  world.sh(
    "seq 9 > list; git add list; git commit -qm list; echo mine >> list; echo mine | tee notes > README.md; truncate -s 33M huge",
  );
  world.program("isolate: true\nchecks: [grep -q mine list, test -e notes -a -e huge]");
  const before = picture(world);
  worker(world, "git stash -q -u -- list notes huge README.md; sed -i s/^1/one/ list");
  (await world.apply("--full-access")).is(0, "the agent stashed your changes to");
  assert.deepEqual([world.outcome.files_changed, world.sh("sed -n '1p;$p' list")], [["list"], "one\nmine\n"]);
  (await world.cf("undo", "-y")).is(0);
  assert.deepEqual(picture(world), before);
});

scenario("the agent's own changes in a stash are named, and are held if it was cut off", async (world) => {
  world.program("isolate: true");
  const stash = "echo more >> README.md; echo new > new; git stash -q -u -- README.md new";
  worker(world, stash);
  (await world.apply("--full-access")).is(
    0,
    "changes of its own to README.md, new in git's stash, and they do not land",
  );
  worker(world, `${stash}; exit 1`);
  assert.notEqual((await world.apply("--full-access")).code, 0);
  (await world.cf("land", "-y")).is(0);
  assert.equal(world.sh("tail -qn1 README.md new"), "more\nnew\n");
});
