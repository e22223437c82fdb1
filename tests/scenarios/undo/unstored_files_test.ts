// Undoing a landing that replaced files which git does not store.
import assert from "node:assert/strict";
import { filesHolding, privateFolders, worker } from "../../support/isolation.ts";
import { picture, scenario } from "../../support/scenario.ts";

scenario("a large or ignored file that a landing replaces or deletes comes back with an undo", async (world) => {
  world.sh(
    "echo '*.env' | tee .gitignore > .worktreeinclude; echo mine | tee a.env > b.env; chmod 600 b.env; truncate -s 33M huge",
  );
  world.program("isolate: true");
  const before = picture(world);
  worker(world, "echo theirs > a.env; rm b.env huge", "a.env", "b.env");
  (await world.apply()).is(0, "Take them back: cf undo");
  assert.deepEqual([world.read("a.env"), world.has("b.env"), world.has("huge")], ["theirs\n", false, false]);
  (await world.cf("undo", "-y")).is(0);
  assert.deepEqual(picture(world), before);
});

scenario("a replaced file with a secret is kept privately, until a reset and a prune", async (world) => {
  world.sh("echo key | tee .gitignore > .worktreeinclude; echo hunter2-hunter2 > key");
  world.program("isolate: true\nvariables: { TOKEN: { sensitive: true } }");
  worker(world, "echo other > key", "key");
  (await world.apply("--var", "TOKEN=hunter2-hunter2")).is(0);
  assert.equal(filesHolding(world, "hunter2", ".clawform", ...privateFolders(world)).length, 1);
  (await world.cf("reset", "--all", "-y")).is(0);
  (await world.cf("prune", "--keep", "0", "-y")).is(0);
  assert.deepEqual(privateFolders(world), []);
});

scenario("an undo advises --unreported only where that would work", async (world) => {
  world.program("variables: { TOKEN: { sensitive: true } }");
  worker(world, `echo 1 > made; echo "$CLAWFORM_VAR_TOKEN" > leak`, "made");
  (await world.apply("--var", "TOKEN=hunter2-hunter2")).is(0);
  const first = (await world.cf("undo", "-y")).is(0, "left as they are: leak");
  const second = (await world.cf("undo", "-y")).is(1, "Only you can revert leak.");
  assert.doesNotMatch(first.text + second.text, /--unreported/);
});
