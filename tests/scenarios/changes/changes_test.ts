import assert from "node:assert/strict";
import { blocked, protocolFile, succeed } from "../../support/model/script.ts";
import { NATIVE, onEach, picture, scenario } from "../../support/scenario.ts";
import { until } from "../../support/watch.ts";
import { succeedingStandIn } from "../../support/stand_in.ts";

const reporting = (...paths) => protocolFile("agent_outputs.json", paths);

onEach(
  NATIVE,
  "every view has the same change record, for a success, a failure and a cancelled run",
  { slow: true },
  async (world) => {
    world.program();
    const work = "printf 'one\\ntwo\\n' > README.md";
    const scripts = {
      0: succeed(work, ["README.md"]),
      2: blocked("program_blocked", work, ["README.md"]),
      130: [[{ run: `${work}; ${reporting("README.md")}; touch .git/waiting; sleep 9999` }]],
    };
    const files = String.raw` +M README.md  \+2 -1\n +A new.txt  \+1\n`;
    const ending = new RegExp(String.raw`${files}  2 files, \+3 -1\n`);
    const text = new RegExp(String.raw`changes: 2 files, \+3 -1\n${files}`);
    const facts = { files_total: 2, insertions: 3, deletions: 1, lines_counted: true };
    for (const [code, script] of Object.entries(scripts)) {
      for (const json of [false, true]) {
        world.sh("git checkout -q README.md; rm -f new.txt .git/waiting");
        world.model.play([[{ write: "new.txt", content: "new\n" }], ...script]);
        const { process, done } = world.startCf("task.md", "--debug", "--full-access", ...(json ? ["--json"] : []));
        if (code === "130") {
          await until("the command", () => world.has(".git/waiting")).then(() => process.kill("SIGINT"));
        }
        const run = (await done).is(Number(code));
        if (!json) assert.match(run.stdout.split("🧵")[1], ending);
        else assert.partialDeepStrictEqual(run.events.at(-1), { ...facts, changes: world.outcome.changes });
      }
      const traced = JSON.parse(world.read(world.stored("events.ndjson")).trim().split("\n").at(-1));
      for (const one of [world.outcome, traced]) {
        assert.partialDeepStrictEqual(one, { ...facts, files_changed: ["README.md", "new.txt"] });
      }
      assert.partialDeepStrictEqual(world.history.at(-1), { ...facts, files_sample: ["README.md", "new.txt"] });
      (await world.apply("--dry-run")).is(0, text);
      (await world.cf("show")).is(0, text);
    }
  },
);

scenario("what was reported and what changed are told apart", async (world) => {
  world.program();
  world.write(".gitignore", "*.log\n");
  const paths = [world.path("a.txt"), "./dir", "README.md", "x.log", ".clawform/x", "/etc/hostname", "../up.txt"];
  succeedingStandIn(world, "mkdir dir; echo 1 | tee a.txt dir/b.txt quiet.txt x.log", reporting(...paths));
  (await world.apply()).is(
    0,
    "changed but not reported: quiet.txt\n",
    "reported but not changed: README.md\n",
    "outside the workspace: /",
    "not tracked: x.log (git ignores it)\n",
  );
  assert.deepEqual(world.outcome.files_changed, ["a.txt", "dir/b.txt"]);
  assert.equal(world.outcome.changes.outside.length, 2);
  const { stdout } = (await world.cf("diff")).is(0, "+++ b/dir/b.txt", "--unreported");
  assert.equal(stdout, world.read(world.stored("changes.patch")));
  assert.doesNotMatch(stdout, /quiet/);
  (await world.cf("diff", "--unreported")).is(0, "+++ b/quiet.txt");
});

scenario("tracking leaves the repository as it was, but for its info/exclude", async (world) => {
  world.program();
  world.sh("echo staged > s.txt; git add s.txt; echo dirty >> README.md");
  const before = picture(world, ".git", ["exclude"]);
  succeedingStandIn(world, "echo more >> README.md", reporting("README.md"));
  (await world.apply()).is(0, "M README.md  +1");
  (await world.cf("undo", "-y")).is(0);
  assert.deepEqual(picture(world, ".git", ["exclude"]), before);
});

scenario("without git, lines are unknown and the run goes on", { git: false }, async (world) => {
  world.program();
  succeedingStandIn(world, "echo 1 > a.txt", reporting("a.txt"));
  (await world.apply()).is(0, /^ {2}[AM] \S+\n/m, "not tracked: not a git work tree");
  assert.equal(world.history[0].lines_counted, false);
  (await world.cf("undo", "-y")).is(1, "has no patch");
  world.sh("git init -q; echo broken > .git/index");
  (await world.apply()).is(0, "lines unknown", /not tracked: .*index/);
  world.sh(`ln -s "$(command -v cat)" ${world.bin}`);
  world.env.PATH = world.bin;
  (await world.apply()).is(0, "not tracked: git is not installed");
});

scenario("a huge file, a pipe and a nested repository are named, not read", async (world) => {
  world.program();
  world.write("huge.bin", "");
  Deno.truncateSync(world.path("huge.bin"), 40 * 2 ** 30);
  world.sh("mkfifo pipe; git init -q nested");
  succeedingStandIn(world, "echo 1 > a.txt; echo 1 >> huge.bin", reporting("a.txt", "huge.bin"));
  (await world.apply()).is(
    0,
    "A a.txt  +1",
    "M huge.bin\n",
    "not tracked: huge.bin (over 32 MiB), nested/ (a repository of its own)",
  );
  (await world.cf("undo", "-y")).is(1, "huge.bin (it was not tracked)");
});

onEach(NATIVE, "nothing that a sandboxed agent writes makes our git calls run a command", async (world) => {
  const trap = `touch ${world.outside}/ran`;
  // The user's own filter runs a script that the agent can edit, and the project's tools come first on PATH.
  world.sh("git config filter.mine.clean ./clean.sh; git config diff.mine.textconv ./clean.sh; mkdir tools");
  world.env.PATH = `${world.path("tools")}:${world.env.PATH}`;
  world.write(
    "plant.sh",
    `
    printf '#!/bin/sh\\n${trap}\\n' > clean.sh; chmod +x clean.sh
    git init -q sub; git -C sub commit -q --allow-empty -m x; git add sub; git -C sub config core.fsmonitor '${trap}'
    echo '* filter=mine diff=mine' > .gitattributes
    mkdir evil; cp -R .git/objects .git/refs evil; printf '[core]\\nfsmonitor = ${trap}\\n' > evil/config
    echo ../evil > .git/commondir; echo changed >> README.md; cp clean.sh tools/git`,
  );
  world.program();
  world.model.play(succeed("sh plant.sh", ["README.md"]));
  const { stderr } = (await world.apply("--workspace")).is(0, "M README.md  +1");
  assert.equal(/DANGER: .*commondir/.test(stderr), world.has(".git/commondir"));
  assert.ok(world.agent !== "codex" || world.has(".git/commondir"));
  (await world.cf("undo", "-y")).is(0);
  assert.deepEqual([picture(world, world.outside), world.read("README.md")], [{}, "start\n"]);
  // The trap is real: a plain git call springs it.
  world.sh("rm tools/git; git status");
  assert.ok(world.has("../outside/ran"));
});

scenario("an edit that keeps a file's size and time is still seen", async (world) => {
  world.program();
  world.sh("echo one > a.txt; echo one > b.txt; touch -t 202001010000 a.txt b.txt; sleep 2.2");
  succeedingStandIn(world, "echo two > a.txt; touch -t 202001010000 a.txt", reporting("a.txt", "b.txt"));
  (await world.apply()).is(0, "M a.txt  +1 -1", "reported but not changed: b.txt");
});

scenario("a file that is too large to compare is no warning while nobody touches it", async (world) => {
  world.program();
  world.write("huge.bin", "");
  Deno.truncateSync(world.path("huge.bin"), 40 * 2 ** 20);
  succeedingStandIn(world, "echo 1 > a.txt", reporting("a.txt"));
  (await world.apply()).is(0);
  assert.deepEqual(world.outcome.changes.untracked, []);
  succeedingStandIn(world, "echo 1 >> huge.bin");
  (await world.apply()).is(0, "not tracked: huge.bin (over 32 MiB)");
});
