import assert from "node:assert/strict";
import { protocolFile, succeed } from "../../support/model/script.ts";
import { dropRoot, NATIVE, occurrences, onEach, scenario, SCRIPTED } from "../../support/scenario.ts";
import { succeedingStandIn } from "../../support/stand_in.ts";

const CONFIG = ".clawform/config.json";
const reporting = (...paths) => protocolFile("agent_outputs.json", paths);

/** Commits the program, and gives it one session. */
async function runOnce(world, frontmatter = "") {
  world.program(frontmatter);
  world.sh("git add task.md; git commit -qm program");
  succeedingStandIn(world, "true");
  (await world.apply()).is(0);
}

/** What `git add -A` stages of our folder. It fails if git does. */
const staged = (world) => world.sh("git add -A; git ls-files .clawform");

for (const clean of ["git clean -fdxq", "git clean -fdXq", "git stash -aq"]) {
  scenario(`${clean} by the agent costs neither history, notes, patch, verdict nor config`, async (world) => {
    await runOnce(world, "memory: true");
    const config = world.read(CONFIG);
    const reports = [reporting("README.md"), protocolFile("agent_memory.md", "noted")];
    succeedingStandIn(world, ...reports, clean, "echo more >> README.md", "git add -An || exit 1");
    (await world.apply("--full-access")).is(0, "M README.md  +1");
    assert.equal(world.history.length, 2);
    assert.equal(world.read(CONFIG), config);
    (await world.cf("memory", "task.md")).is(0, "noted");
    (await world.cf("undo", "-y")).is(0);
    assert.equal(world.read("README.md"), "start\n");
    assert.equal(staged(world), `${CONFIG}\n`);
  });
}

scenario("a clean by a check costs nothing, in a run or in a status", async (world) => {
  await runOnce(world, "checks: [git clean -fdxq]");
  world.sh("git add -A; git commit -qm config");
  succeedingStandIn(world, "echo more >> README.md", reporting("README.md"));
  (await world.apply("--full-access")).is(0, "M README.md  +1");
  (await world.cf("status", "task.md")).is(0, "up to date");
  assert.equal(world.history.length, 2);
  (await world.cf("undo", "-y")).is(0);
});

scenario("a config that the agent stashed is left for git to bring back", async (world) => {
  await runOnce(world);
  succeedingStandIn(world, "git stash -uq");
  (await world.apply("--full-access")).is(0);
  world.sh("git stash pop");
  assert.ok(world.has(CONFIG));
});

onEach(NATIVE, "a sandboxed agent can report after a clean", async (world) => {
  world.program();
  world.sh("git add -A; git commit -qm program; touch junk");
  world.model.play([[{ run: "git clean -fdxq" }], ...succeed("echo a > a.txt; git add -A", ["a.txt"])]);
  (await world.apply("--workspace")).is(0, "A a.txt  +1");
  assert.ok(!world.has("junk"));
  assert.equal(world.sh("git diff --cached --name-only"), "a.txt\n");
});

const LAYOUTS = {
  "at the top": [{}, "true"],
  "below the top, in an oddly named folder": [
    { git: false, folder: "top/#a [b]* !c " },
    "git init -q ..; rm -rf ../.git/info",
  ],
  "in a linked work tree": [
    { git: false },
    `mv .clawform ..; git init -q ../main; git -C ../main commit -q --allow-empty -m start
     git -C ../main worktree add -q ../work; mv ../.clawform .`,
  ],
};

for (const [where, [options, setUp]] of Object.entries(LAYOUTS)) {
  scenario(`the user can clean, add and prune between runs of a project ${where}`, options, async (world) => {
    world.sh(setUp);
    await runOnce(world);
    assert.equal(staged(world), `${CONFIG}\n`);
    world.sh("git commit -qm config; git clean -fdxq :/");
    assert.equal(world.sh("git add -A; git status --porcelain"), "");
    (await world.cf("status", "task.md")).is(0, "up to date");
    (await world.apply()).is(0);
    (await world.cf("prune", "--keep", "1", "-y")).is(0);
    world.sh("git clean -fdxq :/");
    assert.equal(world.history.length, 1);
    assert.ok(world.has(world.stored("outcome.json")));
    assert.equal(occurrences(world.sh(`cat "$(git rev-parse --git-path info/exclude)"`), "/history/"), 1);
  });
}

scenario("the user's own excludes go on working", async (world) => {
  world.write(".git/info/exclude", "private.txt");
  await runOnce(world);
  assert.equal(world.sh("git check-ignore private.txt"), "private.txt\n");
});

scenario("a repository that is made later can add everything, and then spares it", { git: false }, async (world) => {
  world.program();
  succeedingStandIn(world, "true");
  (await world.apply()).is(0);
  assert.ok(!world.has(".clawform/history/.git"));
  world.sh("git init -q; git add -A; git commit -qm start");
  (await world.apply()).is(0);
  world.sh("git clean -fdxq");
  assert.equal(world.history.length, 2);
});

scenario("git add -A works after a clean where info/exclude cannot be written", async (world) => {
  world.sh("chmod a-w .git/info/exclude");
  world.program();
  dropRoot(world);
  succeedingStandIn(world, "true");
  (await world.apply()).is(0);
  world.sh("git add -A; git clean -fdxq");
  assert.equal(staged(world), `${CONFIG}\n`);
});

scenario("git add -A works after a clean where an ignore rule lets every folder through", async (world) => {
  await runOnce(world);
  world.write(".gitignore", "!*/\n");
  (await world.apply()).is(0);
  world.sh("git add -A; git clean -fdxq");
  assert.equal(staged(world), `${CONFIG}\n`);
});

scenario("ignore rules that let other things through do not cost the history", async (world) => {
  world.write(".gitignore", "!.gitkeep\n!.vscode/*\n!src/**\n!*.md\n!.clawform/config.json\n");
  await runOnce(world);
  world.sh("git add -A; git clean -fdxq");
  assert.equal(world.history.length, 1);
});

scenario("notes that the user lets through can be committed", async (world) => {
  world.write(".clawform/.gitignore", "*\n!config.json\n!programs/\n!programs/*/\n!programs/*/memory.md\n");
  world.program("memory: true");
  succeedingStandIn(world, protocolFile("agent_memory.md", "noted"));
  (await world.apply()).is(0);
  assert.equal(staged(world), `${CONFIG}\n.clawform/programs/task/memory.md\n`);
});

onEach([SCRIPTED, ...NATIVE], "git stash pop works after git stash -a and a session", async (world) => {
  world.program("variables: { NAME: { default: Ada } }");
  world.sh("git add -A; git commit -qm program");
  world.model.play(succeed());
  (await world.apply()).is(0);
  world.sh("echo mine > mine; git stash -aq");
  world.model.play(succeed());
  (await world.apply()).is(0);
  assert.equal(world.sh("git status --porcelain"), "");
  world.sh("git stash pop");
  assert.equal(world.sh("git status --porcelain"), "?? mine\n");
});

scenario("a plain git clean by the agent or by a check does not cost an uncommitted config", async (world) => {
  const config = world.read(CONFIG);
  await runOnce(world);
  succeedingStandIn(world, "git clean -fdq", "git commit -q --allow-empty -m work");
  (await world.apply("--full-access")).is(0);
  assert.equal(world.read(CONFIG), config);

  await runOnce(world, "checks: [git clean -fdq]");
  assert.equal(world.read(CONFIG), config);
  (await world.cf("status", "task.md")).is(0);
  assert.equal(world.read(CONFIG), config);
});

scenario("a config that is on the branch that the agent left is not put in git's way", async (world) => {
  await runOnce(world);
  world.sh("git branch before; git add -A; git commit -qm config");
  succeedingStandIn(world, "git checkout -q before");
  (await world.apply("--full-access")).is(0);
  assert.ok(!world.has(CONFIG));
});
