// `deno task test:git` runs this.
import assert from "node:assert/strict";
import { filesHolding, worker } from "../support/isolation.ts";
import { scenario } from "../support/scenario.ts";

scenario("a git that is too old is named, and tracks nothing", async (world) => {
  Deno.symlinkSync(Deno.env.get("TEST_TOO_OLD_GIT"), `${world.bin}/git`);
  world.sh("echo .env > ~/ignore; git config --global core.excludesFile ~/ignore; echo PRIVATE=1 > .env");
  world.program();
  worker(world, "echo B=2 >> .env");
  const words = /git 2\.30\.2 is too old: Clawform needs 2\.31\.0/;
  (await world.apply()).is(0, words);
  (await world.apply("--isolate")).is(1, words);
  assert.match((await world.cf("doctor")).text, /too old[^]*Upgrade git/);
  assert.deepEqual(filesHolding(world, "PRIVATE=1", ".clawform"), []);
});
