// What an undo does about files that were not reported, or not tracked.
import assert from "node:assert/strict";
import { protocolFile } from "../../support/model/script.ts";
import { scenario } from "../../support/scenario.ts";
import { act, succeedingStandIn } from "../../support/stand_in.ts";
import { Terminal } from "../../support/terminal.ts";

scenario("what an undo left is taken by --unreported, and then the session before is named", async (world) => {
  (await act(world, "echo first > first", "first")).is(0);
  (await act(world, "echo a > a; echo lock > lock", "a")).is(0);
  const [first, second] = world.history.map(({ session_id }) => session_id);
  (await world.cf("undo", "-y")).is(0, `cf undo ${second} --unreported`);
  (await world.cf("undo", "-y")).is(1, "already undone", `"cf undo ${second} --unreported" reverts lock`);
  world.write("a", "mine\n");
  (await world.cf("undo", "-y", "--unreported")).is(0, "1 file");
  assert.deepEqual([world.read("a"), world.has("lock")], ["mine\n", false]);
  (await world.cf("undo", "-y", "--unreported")).is(1, "already undone", `"cf undo ${first}"`);
  (await world.cf("undo", "-y", first)).is(0);
  assert.equal(world.has("first"), false);
});

scenario("on a terminal, an undo offers to take the unreported files too", async (world) => {
  (await act(world, "echo a > a; echo lock > lock", "a")).is(0);
  using terminal = new Terminal(world);
  terminal.type("cf undo; echo code $?");
  await terminal.shows(/Proceed\?/);
  terminal.type("y");
  await terminal.shows(/A lock {2}\+1\nRevert those too\?/);
  assert.deepEqual([world.has("a"), world.has("lock")], [false, true]);
  terminal.type("y");
  await terminal.shows(/code 0/);
  assert.equal(world.has("lock"), false);
});

scenario("reported files that git does not see are named as not tracked, in the run and the undo", async (world) => {
  world.sh(`git init -q ../up; git -C ../up commit -q --allow-empty -m x
    git -c protocol.file.allow=always submodule -q add ../up lib; echo '*.env' > .gitignore; echo 1 > marked
    git add .gitignore marked; git commit -qm more; git update-index --assume-unchanged marked; mkdir conf`);
  const work = "echo 2 | tee a local.env conf/b.env lib/c marked .git/description";
  const run = await act(world, work, "a", "local.env", "conf", "lib/c", "marked", ".git/description");
  const named = [
    "local.env (git ignores it)",
    "conf (it holds",
    "lib/c (in a submodule)",
    "marked (git is told",
    ".git/description (",
  ];
  run.is(0, ...named);
  assert.deepEqual(world.outcome.changes.unchanged, []);
  (await world.cf("undo", "-y")).is(0, ...named);
});

scenario("an ending advises no undo of an unreported file that holds a secret", async (world) => {
  world.program("variables: { TOKEN: { sensitive: true } }");
  world.env.CLAWFORM_VAR_TOKEN = "s3cret-value";
  succeedingStandIn(world, "printenv CLAWFORM_VAR_TOKEN >> README.md");
  assert.doesNotMatch((await world.apply()).is(0, "cf diff --unreported").text, /cf undo/);
});

scenario(
  "an unreported change to a file that a parallel session has reported and ended with is on record",
  async (world) => {
    world.sh("echo mine > shared; printf 'a\\nb\\n' > items");
    world.program("variables: { N: {} }");
    const first = `until [ -e ${world.outside}/b ]; do sleep 0.01; done; echo 1 >> shared`;
    const second =
      `touch ${world.outside}/b; until [ -s .clawform/history/index.jsonl ]; do sleep 0.01; done; echo 2 > shared`;
    succeedingStandIn(
      world,
      `if [ $CLAWFORM_VAR_N = a ]; then ${first}; ${
        protocolFile("agent_outputs.json", ["shared"])
      }; else ${second}; fi`,
    );
    (await world.apply("--each-line", "N=items", "--parallel", "2")).is(0, "task[b]: not reported: shared");
    (await world.cf("show")).is(0, "changed but not reported, perhaps by another session: shared");
    (await world.cf("diff", "--unreported")).is(0, "-mine");
    (await world.cf("undo", "--unreported", "-y")).is(1, "Only you can revert shared");
  },
);
