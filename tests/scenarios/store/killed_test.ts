// What the next command makes of a session that was killed in the project itself.
import assert from "node:assert/strict";
import { filesHolding } from "../../support/isolation.ts";
import { protocolFile } from "../../support/model/script.ts";
import { picture, scenario } from "../../support/scenario.ts";
import { standIn, succeedingStandIn } from "../../support/stand_in.ts";

const OWN_PROCESS = { inProcess: false };

async function killAfter(world, work, ...reported) {
  standIn(world, work, protocolFile("agent_outputs.json", reported), "kill -KILL $PPID");
  assert.equal((await world.apply()).code, 137);
}

scenario("an undo brings back the user's file that a killed session had deleted", OWN_PROCESS, async (world) => {
  world.program();
  world.write("draft", "mine\n");
  const before = picture(world);
  await killAfter(world, "rm draft; echo more >> README.md", "draft", "README.md");
  world.sh("mv $PWD $WORLD/moved");
  world.workspace = `${world.root}/moved`;

  (await world.cf("history")).is(0, "recorded as crashed", "It has changed files");
  (await world.cf("diff")).is(0, "-mine", "+more");
  (await world.cf("undo", "-y")).is(0);
  assert.deepEqual(picture(world), before);
});

scenario("a file that the user has edited since the kill is not undone unasked", OWN_PROCESS, async (world) => {
  world.program();
  await killAfter(world, "echo a > a; echo b > b", "a", "b");
  world.sh("sleep 0.05; echo mine >> b; echo mine > c");

  (await world.cf("undo", "-y")).is(0, "left as they are: b, c");
  assert.deepEqual([world.has("a"), world.read("b"), world.read("c")], [false, "b\nmine\n", "mine\n"]);
});

scenario("a killed session's changes are masked, and its git config runs nothing", OWN_PROCESS, async (world) => {
  world.program("variables: { TOKEN: { sensitive: true } }");
  world.env.CLAWFORM_VAR_TOKEN = "s3cret-value";
  await killAfter(world, "printenv CLAWFORM_VAR_TOKEN > key", "key");
  world.sh(`git config -f .clawform/history/live/*/scratch/git/0/config core.fsmonitor 'touch ${world.outside}/ran'`);

  (await world.cf("diff")).is(0, "+***");
  assert.deepEqual([filesHolding(world, "s3cret", ".clawform"), world.has("../outside/ran")], [[], false]);
});

scenario("the working files of a killed command go with the next one, and its drafts with a prune", async (world) => {
  world.program();
  standIn(world, "exit 1");
  (await world.apply()).is(1);
  const scratch = ".clawform/history/scratch-1a2b/objects";
  const drafts = [world.stored("output.md.4242.tmp"), ".clawform/history/index.jsonl.4242.tmp"];
  for (const path of [scratch, ...drafts]) world.write(path, "half");

  (await world.cf("history")).is(0);
  assert.equal(world.has(scratch), false);
  (await world.cf("prune", "--keep", "5", "-y")).is(0);
  assert.deepEqual(drafts.filter((path) => world.has(path)), []);
});

scenario("a placeholder that was made just before a kill goes with the next command", async (world) => {
  world.sh("mkdir -p .clawform/history .claude .codex $WORLD/outside/empty; echo mine > .codex/config.toml");
  const announced = [".claude", ".codex", `${world.outside}/empty`].map((path) =>
    JSON.stringify({ path, inode: null })
  );
  world.write(".clawform/history/placeholders.jsonl", announced.join("\n"));
  (await world.cf("history")).is(0);
  assert.deepEqual([".claude", ".codex", "../outside/empty"].map((path) => world.has(path)), [false, true, true]);
});

scenario("an old file that the user moves in after the kill is not the session's", OWN_PROCESS, async (world) => {
  world.program();
  world.write("../outside/week", "mine\n");
  await killAfter(world, "echo b > b; echo c > c", "b", "c");
  // A change time is known to the second.
  world.sh("sleep 1.1; mv ../outside/week b");
  (await world.cf("undo", "-y")).is(0);
  assert.deepEqual([world.read("b"), world.has("c")], ["mine\n", false]);
});

scenario(
  "a protected file that is edited long after a kill is not held against the agent",
  OWN_PROCESS,
  async (world) => {
    world.program("protect: [README.md]");
    await killAfter(world, "echo a > a", "a");
    world.sh("find .clawform -type f -exec touch -t 202001010000 {} +; echo mine >> README.md");
    succeedingStandIn(world);
    (await world.apply()).is(0, "recorded as crashed");
  },
);

scenario("the notice of a kill names the reported files that show no change by then", OWN_PROCESS, async (world) => {
  world.program();
  await killAfter(world, "echo a > a", "a");
  world.sh("git stash -qu -- a");
  (await world.cf("history")).is(0, "It had reported a, with no change there now");
});
