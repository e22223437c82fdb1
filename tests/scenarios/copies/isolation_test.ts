// What a copy holds, and what the agent in it can and cannot do.
import assert from "node:assert/strict";
import { copies, gitState, worker } from "../../support/isolation.ts";
import { blocked, succeed } from "../../support/model/script.ts";
import {
  EVERY_AGENT,
  NATIVE,
  occurrences,
  onEach,
  picture,
  scenario,
  SCRIPTED,
  slowScenario,
} from "../../support/scenario.ts";

function makeUntidy(world) {
  world.sh(`printf '.env\\nbuild/\\nprivate\\n' > .gitignore; echo .env > .worktreeinclude; echo old > gone
    git add .gitignore .worktreeinclude gone; git commit -qm SECOND-COMMIT
    echo UNCOMMITTED >> README.md; rm gone; echo UNTRACKED > new; echo INCLUDED > .env; echo PRIVATE > private`);
}

for (const mode of ["--workspace", "--auto", "--full-access"]) {
  onEach(
    EVERY_AGENT,
    `${mode}: a failure in a copy leaves no trace, and a success lands and can be undone`,
    async (world) => {
      makeUntidy(world);
      world.program("checks: [test -e made]");
      const before = [picture(world), gitState(world)];
      const work = `cat README.md new .env private gone > seen 2>/dev/null; git log --format=%s >> seen
      echo more >> README.md; echo 1 > made; git add -A; git commit -qm work; git branch side; git log -1 --format=%s >> seen`;
      const escape = mode === "--full-access"
        ? ""
        : `; touch ${world.workspace}/escaped ${world.workspace}/.git/escaped`;
      world.model.play(blocked("program_blocked", work + escape));
      (await world.apply("--isolate", mode)).is(2, "held: the project has none of these changes");
      assert.deepEqual([picture(world), gitState(world)], before);
      assert.ok(!world.has(".git/escaped"));

      world.model.play(succeed(work, ["made"]));
      (await world.apply("--isolate", mode)).is(0, "landed in the project");
      assert.equal(world.read("seen"), "start\nUNCOMMITTED\nUNTRACKED\nINCLUDED\nSECOND-COMMIT\nstart\nwork\n");
      assert.equal(world.read("README.md"), "start\nUNCOMMITTED\nmore\n");
      assert.deepEqual([gitState(world), copies(world)], [before[1], []]);
      (await world.cf("undo", "-y")).is(0);
      assert.deepEqual(picture(world), before[0]);
    },
  );
}

onEach(EVERY_AGENT, "the file tools work in a copy, and report there", { main: true }, async (world) => {
  world.program("isolate: true");
  function writeFiles(request) {
    const [, folder, workspace] = /Write these files in ((\S+)\/\.clawform\S+)\//.exec(request);
    return [
      { write: `${workspace}/made`, content: "1\n" },
      { write: `${folder}/agent_result.json`, content: `{"status":"success"}\n` },
    ];
  }
  world.model.play([writeFiles, [{ say: "Done." }]]);
  (await world.apply("--workspace")).is(0, "create made");
  assert.equal(world.read("made"), "1\n");
});

onEach(NATIVE, "a project in a temporary folder is closed to its copy too", { folder: "tmp/work" }, async (world) => {
  world.program();
  world.model.play(succeed(`echo 1 > made; touch ${world.workspace}/escaped`));
  (await world.apply("--isolate", "--workspace")).is(0);
  assert.deepEqual([world.has("made"), world.has("escaped")], [true, false]);
});

onEach(NATIVE, "skills and project settings work in a copy, although git ignores them", async (world) => {
  world.sh("printf '.claude\\n.agents\\n.codex\\n' > .gitignore");
  const skill = "---\nname: tidy\ndescription: Tidies\n---\nSKILL-BODY\n";
  for (const folder of [".claude", ".agents"]) world.write(`${folder}/skills/tidy/SKILL.md`, skill);
  world.write(".claude/settings.local.json", { env: { FROM_SETTINGS: "yes" } });
  world.write(".codex/config.toml", `developer_instructions = "FROM-SETTINGS=yes"\n`);
  world.sh(`printf '[projects."%s"]\\ntrust_level = "trusted"\\n' "$PWD" >> ~/.codex/config.toml`);
  const codexConfig = world.read("../home/.codex/config.toml");
  world.program("isolate: true\nskills: [tidy]");
  world.model.play(succeed("echo FROM-SETTINGS=$FROM_SETTINGS"));
  (await world.apply()).is(0);
  assert.match(world.model.requests[0].text, /SKILL-BODY/);
  assert.match(world.model.requests[1].text, /FROM-SETTINGS=yes/);
  assert.equal(world.read("../home/.codex/config.toml"), codexConfig);
});

onEach(
  [SCRIPTED, ...EVERY_AGENT],
  "cf continue goes on with held work, in the same conversation and a new copy",
  async (world) => {
    world.program("isolate: true", "THE-TASK");
    world.model.play(blocked("program_blocked", "echo EARLIER-WORK > one"));
    (await world.apply()).is(2);
    world.write("meanwhile", "mine\n");
    world.model.play(succeed("cat one meanwhile > two"));
    (await world.cf("continue")).is(0, "in the same conversation");
    assert.equal(occurrences(world.model.requests[0].text, "THE-TASK"), 1);
    assert.match(world.model.requests[0].text, /EARLIER-WORK/);
    assert.deepEqual([world.read("two"), world.has("one"), copies(world)], ["EARLIER-WORK\nmine\n", true, []]);
    (await world.cf("land")).is(1, "no session is held");
  },
);

scenario("a conversation that began in place is not resumed from a copy", async (world) => {
  world.program();
  world.model.play(succeed());
  (await world.apply()).is(0);
  world.model.play(blocked("program_blocked", "touch made"));
  (await world.cf("continue", "--isolate", "--full-access")).is(2, "in a new one");
  assert.ok(!world.has("made"));
});

const LAYOUTS = {
  "a subfolder": "mkdir app; mv .clawform app; echo 1 > app/file; git add -A; git commit -qm app; echo app",
  "a linked work tree":
    "git worktree add -q ../linked -b side; mv .clawform ../linked; echo 1 > ../linked/file; echo ../linked",
  "a repository with no commit": "rm -rf .git; git init -q; echo 1 > file; git add file; echo .",
  "a detached, shallow clone":
    "echo 1 > file; git add file; git commit -qm 2; git clone -q --depth 1 file://$PWD ../c; mv .clawform ../c; git -C ../c checkout -q --detach; echo ../c",
};

for (const [name, layout] of Object.entries(LAYOUTS)) {
  scenario(`isolation works in ${name}`, async (world) => {
    world.workspace = world.path(world.sh(layout).trim());
    world.program("checks: ['grep -q 2 file']");
    const before = [picture(world), gitState(world)];
    const status = world.sh("git status --short --branch -- . ':!.clawform'; git log --oneline 2>&1 || true");
    const look = "git status --short --branch -- . ':!.clawform'; git log --oneline 2>&1";
    world.model.play(succeed(`(${look}) > $TMPDIR/status; echo 2 >> file; mkdir -p a/b; echo 3 > a/b/c`));
    (await world.apply("--isolate", "--workspace")).is(0, "landed");
    assert.equal(world.read(`${world.root}/tmp/status`), status);
    assert.deepEqual([world.read("file"), world.read("a/b/c"), gitState(world)], ["1\n2\n", "3\n", before[1]]);
    (await world.cf("undo", "-y")).is(0);
    assert.deepEqual(picture(world), before[0]);
  });
}

scenario("a submodule is copied with its history and its edits, and work in it lands", async (world) => {
  world.sh(`git init -q ../lib; cd ../lib; echo 1 > a; git add a; git commit -qm IN-LIB; cd ../work
    git -c protocol.file.allow=always submodule add -q ../lib lib; git commit -qm lib; echo 2 >> lib/a`);
  world.program();
  const before = [picture(world), world.sh("git -C lib log --oneline")];
  worker(world, "git -C lib log --format=%s > seen; echo 3 >> lib/a; echo 4 > lib/b; git -C lib commit -qam work");
  (await world.apply("--no-land", "--full-access")).is(0, "M lib/a  +1");
  assert.deepEqual([picture(world), copies(world)], [before[0], []]);
  (await world.cf("land", "-y")).is(0);
  assert.deepEqual(["seen", "lib/a", "lib/b"].map((path) => world.read(path)), ["IN-LIB\n", "1\n2\n3\n", "4\n"]);
  (await world.cf("undo", "-y")).is(0);
  assert.deepEqual([picture(world), world.sh("git -C lib log --oneline")], before);
});

scenario("the copy has the project's bytes where git has others", async (world) => {
  world.sh(`echo '*.txt text' > .gitattributes; printf 'a\\r\\n' > crlf.txt; echo old > assumed; ln -s README.md link
    echo secret > key; chmod 600 key; git add -A; git commit -qm more
    git update-index --assume-unchanged assumed; echo new > assumed`);
  world.program();
  world.sh(`cp -L crlf.txt assumed link ${world.outside}`);
  worker(
    world,
    `for f in crlf.txt assumed link; do cmp $f ${world.outside}/$f; done; git diff --quiet; echo more >> key`,
  );
  (await world.apply("--isolate")).is(0, /\n\n {2}[AM] .*\n {2}landed in the project/);
  assert.equal(Deno.statSync(world.path("key")).mode & 0o777, 0o600);
});

scenario(
  "what setup changes is not the session's work, and its failure costs no token",
  { needs: ["bwrap"] },
  async (world) => {
    world.program(
      "isolate: true\nsetup: ['echo ready > installed; echo lock >> README.md']\nchecks: [test -e installed]",
    );
    worker(world, "cp installed made");
    (await world.apply()).is(
      0,
      "setup     echo ready",
      "✓ setup echo ready",
      /\n\n {2}[AM] .*\n {2}landed in the project/,
    );
    assert.deepEqual([world.read("made"), world.has("installed"), world.read("README.md")], [
      "ready\n",
      false,
      "start\n",
    ]);

    world.program(`isolate: true\nsetup: ['touch ${world.outside}/free']`);
    worker(world, `touch ${world.outside}/started`);
    (await world.apply("--workspace")).is(2, "the setup command", "exited with 1");
    assert.deepEqual([world.sh("ls ../outside"), copies(world), world.outcome.landing], ["", [], null]);
  },
);

scenario("without git, isolation is refused before anything starts", { git: false }, async (world) => {
  world.program("isolate: true");
  (await world.apply()).is(1, /task.md:2:\d+: working in a copy needs git/);
  assert.deepEqual(world.history, []);
});

for (const link of [".local/state", ".local/state/clawform"]) {
  slowScenario(`work lands from a copy, which is then removed, where ~/${link} is a link`, async (world) => {
    world.sh(`mkdir -p ~/other-disk $(dirname ~/${link}); ln -s ~/other-disk ~/${link}`);
    world.program("isolate: true\nchecks: [test -f made]");
    worker(world, `pwd -P > "$WORLD/where"; touch made`, "made");
    (await world.apply()).is(0, "landed");
    assert.match(world.read("../where"), /other-disk/);
    assert.deepEqual([world.has("made"), copies(world)], [true, []]);
  });
}
