// What has passed its checks in a copy is what the project gets, and the rest is named.
import assert from "node:assert/strict";
import { filesHolding, gitState, worker } from "../../support/isolation.ts";
import { protocolFile } from "../../support/model/script.ts";
import { isLinux, picture, scenario } from "../../support/scenario.ts";
import { emit } from "../../support/stand_in.ts";
import { until } from "../../support/watch.ts";

const checks = (...commands) => `isolate: true\nchecks: ${JSON.stringify(commands)}`;

const withModes = (world) => [picture(world), world.sh("find . -type d ! -path './.*' -exec ls -ld {} + | cut -c1-10")];

for (
  const [work, check] of [
    ["chmod 600 key", "find key -perm 600 | grep ."],
    ["chmod 640 key; echo more >> key", "find key -perm 640 | grep ."],
    ["mv key moved; chmod 600 moved", "find moved -perm 600 | grep ."],
    ["chmod 700 logs", "find logs -perm 700 | grep ."],
    ["mkdir -p var/run; chmod 700 var/run", "find var/run -perm 700 | grep ."],
    ["rm logs/old", "test -d logs"],
    ["rmdir spare", "test ! -e spare"],
  ]
) {
  scenario(`${work} lands unreported, and is undone`, async (world) => {
    world.sh("mkdir logs spare; echo 1 | tee key > logs/old; git add key logs; git commit -qm more");
    world.program(checks(check));
    const before = withModes(world);
    worker(world, work);
    (await world.apply()).is(0, "landed");
    world.sh(check);
    (await world.cf("undo", "-y")).is(0);
    assert.deepEqual(withModes(world), before);
  });
}

const CONVERSATION = emit({ type: "thread.started", thread_id: "one" });
const HELPER = "mkdir -p src/lib; echo true > src/lib/util.sh; echo '. src/lib/util.sh' > main.sh";

scenario("an agent hears of an ignored file that it has not reported, and it lands once it has", async (world) => {
  world.write(".gitignore", "lib/\ndist/\n__pycache__\n");
  world.program(checks("sh main.sh"));
  const second = `echo "$prompt" > ${world.outside}/prompt; ${protocolFile("agent_outputs.json", ["src/lib/util.sh"])}`;
  worker(
    world,
    `${CONVERSATION}; ${HELPER}; mkdir -p dist __pycache__; touch dist/a __pycache__/b
    if [ -e ${world.outside}/turn ]; then trap '${
      second.replaceAll("'", `'\\''`)
    }' EXIT; fi; touch ${world.outside}/turn`,
  );
  (await world.apply()).is(
    0,
    "asking about what would not land: src/lib/util.sh\n",
    "stays behind: dist/ (build output)",
  );
  assert.match(world.read("../outside/prompt"), /^Git ignores these files .* does not list them: src\/lib\/util.sh\n/);
  assert.deepEqual([world.has("src/lib/util.sh"), world.outcome.attempts], [true, 1]);
});

for (const reported of ["main.sh", "src"]) {
  scenario(
    `no check passes because of an ignored file that will not land, when only ${reported} is reported`,
    async (world) => {
      world.write(".gitignore", "lib/\n");
      world.program(checks("sh main.sh"));
      worker(world, `${CONVERSATION}; ${HELPER}`, reported);
      (await world.apply()).is(
        2,
        "a check failed",
        "stays behind: src/lib/util.sh (new, ignored by git, and not reported)",
      );
    },
  );
}

scenario("an unreported change to a file that was given stays behind, and is named", async (world) => {
  world.sh("echo .env | tee .gitignore > .worktreeinclude; echo mine > .env");
  world.program("isolate: true");
  worker(world, "echo theirs > .env; echo 1 > made");
  (await world.apply()).is(0, "stays behind: .env (changed, ignored by git, and not reported)");
  assert.equal(world.read(".env"), "mine\n");
});

scenario(
  "what a check regenerates after a merge lands, and an undo takes back only the session's part",
  async (world) => {
    world.sh("mkdir pages; touch pages/a; ls pages > index; git add -A; git commit -qm pages");
    world.program(checks("ls pages > index"));
    worker(world, `touch pages/b; ${world.meanwhile("touch pages/c; ls pages > index")}`);
    (await world.apply()).is(0, "changed meanwhile");
    assert.deepEqual([world.read("index"), world.outcome.files_changed], ["a\nb\nc\n", ["index", "pages/b"]]);
    (await world.cf("undo", "-y")).is(0);
    assert.equal(world.read("index") + world.sh("ls pages"), "a\nc\na\nc\n");
  },
);

/** Has both items' agents at work before either lands. */
const together = (world) =>
  `touch ${world.outside}/$CLAWFORM_VAR_N; until [ -e ${world.outside}/a -a -e ${world.outside}/b ]; do sleep 0.01; done`;

for (const flag of ["--isolate", "--no-land"]) {
  scenario(`${flag}: a check's report is no conflict between items, nor for their undos`, async (world) => {
    world.write("items", "a\nb\n");
    world.program(`variables: { N: {} }\n${checks("echo $CLAWFORM_VAR_N > report.xml")}`);
    worker(world, `${together(world)}; touch made-$CLAWFORM_VAR_N`);
    (await world.apply(flag, "--each-line", "N=items", "--parallel", "2")).is(0);
    const ids = world.history.map(({ session_id }) => session_id);
    for (const id of flag === "--no-land" ? ids : []) (await world.cf("land", id, "-y")).is(0);
    assert.equal(world.sh("ls made-*"), "made-a\nmade-b\n");
    for (const id of ids) (await world.cf("undo", id, "-y")).is(0);
    assert.deepEqual([world.has("made-a"), world.has("made-b")], [false, false]);
  });
}

scenario(
  "a file that the agent has edited is never taken for a check's, although the check rewrites it",
  async (world) => {
    world.write("notes", "start\n");
    world.program(checks("sort notes -o notes"));
    worker(world, `echo theirs > notes; ${world.meanwhile("echo mine > notes")}`);
    (await world.apply()).is(2, "changed in the same places: notes");
  },
);

scenario(
  "items that add to a merge=union file all land, and no undo claims to have taken a line back",
  async (world) => {
    world.sh("echo News > NEWS; echo 'NEWS merge=union' > .gitattributes; printf 'a\\nb\\n' > items");
    world.program("isolate: true\nvariables: { N: {} }");
    worker(world, `${together(world)}; echo "- $CLAWFORM_VAR_N" >> NEWS`);
    (await world.apply("--each-line", "N=items", "--parallel", "2")).is(0);
    assert.equal(world.sh("sort NEWS"), "- a\n- b\nNews\n");
    const [first, second] = world.history.toSorted((a, b) =>
      world.read("NEWS").indexOf(`- ${a.item}`) - world.read("NEWS").indexOf(`- ${b.item}`)
    );
    (await world.cf("undo", first.session_id, "-y")).is(1, "later edits conflict");
    for (const { session_id } of [second, first]) (await world.cf("undo", session_id, "-y")).is(0);
    assert.equal(world.read("NEWS"), "News\n");
  },
);

scenario("a setup's changes do not land, but for a file of its own that the agent has edited", async (world) => {
  world.sh("seq 9 > list; git add list; git commit -qm list");
  world.program(
    `isolate: true\nsetup: ["echo a > conf; sed 1s/1/setup/ list > next; mv next list; mkdir made; chmod 600 README.md"]`,
  );
  worker(world, "echo b >> conf; echo 10 >> list");
  (await world.apply()).is(0);
  assert.deepEqual([world.read("conf"), world.read("list"), world.has("made")], ["a\nb\n", world.sh("seq 10"), false]);
  assert.deepEqual(world.outcome.changes.untracked, []);
});

function addSubmodule(world) {
  world.sh(`git init -q ../lib; cd ../lib; echo 1 > f; git add f; git commit -qm 1; cd ../work
    git -c protocol.file.allow=always submodule add -q ../lib sub; git commit -qm sub; cd ../lib; echo 2 > f; git commit -qam 2; git tag v2`);
}

const submoduleState = (world) => world.sh("cd sub; git status --short --branch; git rev-parse HEAD; cat f");

scenario("a submodule's new commit lands with its objects, and is undone", async (world) => {
  addSubmodule(world);
  world.program("isolate: true");
  const before = submoduleState(world);
  worker(world, "cd sub; git fetch -q origin; git checkout -q FETCH_HEAD", "sub");
  (await world.apply()).is(0, "sub (a submodule's commit)");
  assert.equal(submoduleState(world), `## HEAD (no branch)\n${world.sh("git -C ../lib rev-parse v2")}2\n`);
  (await world.cf("undo", "-y")).is(0);
  assert.equal(submoduleState(world), before);
});

scenario("a submodule that the user has moved meanwhile is a conflict", async (world) => {
  addSubmodule(world);
  world.program("isolate: true");
  worker(
    world,
    `git -C sub commit -q --allow-empty -m theirs; ${world.meanwhile("git -C sub commit -q --allow-empty -m mine")}`,
  );
  (await world.apply()).is(2, "changed in the same places: sub");
});

for (
  const [work, reported, why] of [["git rm -qf sub", "sub", "a removed submodule"], [
    "mkfifo pipe",
    "pipe",
    "not a regular file",
  ]]
) {
  scenario(`${work} cannot land, so it is no success if it is reported, and the rest can be landed`, async (world) => {
    addSubmodule(world);
    world.program("isolate: true");
    worker(world, `${work}; echo 1 > made`, reported);
    (await world.apply()).is(2, `a part of the work cannot land: ${reported} (${why}`);
    assert.equal(world.has("made"), false);
    (await world.cf("land", "-y")).is(0, `stays behind: ${reported}`);
    assert.ok(world.has("made"));
  });
}

const fetchKept = (world) => world.sh(world.outcome.changes.kept_commits[0].command);

const ODD = { unless: !isLinux && "the file system takes only UTF-8" };
const odd = (name) => `"$(printf '${name}\\351')"`;

scenario("files whose names are not UTF-8 are in the copy as they are now", ODD, async (world) => {
  world.sh(
    `echo 1 | tee ${odd("a")} ${odd("b")} > ${odd("c")}; git add -A; git commit -qm odd; echo 2 | tee ${odd("b")} > ${
      odd("d")
    }; rm ${odd("c")}`,
  );
  world.program(checks(`test "$(cat ${["a", "b", "d"].map(odd).join(" ")} | tr -d '\\n')" = 122 -a ! -e ${odd("c")}`));
  worker(world, "echo 1 > made");
  assert.doesNotMatch((await world.apply()).is(0, "landed").text, /stays behind/);
});

scenario("a new file whose name is not UTF-8 is no success, and is kept as a commit", ODD, async (world) => {
  world.program("isolate: true");
  worker(world, `echo precious > ${odd("caf")}`);
  (await world.apply()).is(2, "its name is not UTF-8", "commits on not-utf-8");
  fetchKept(world);
  assert.match(world.sh("git log --all -p -1 --format= --branches=cf/* -- 'caf*'"), /\+precious/);
});

const COMMITS =
  `git checkout -qb topic; echo precious > a; git add a; git commit -qm topic; git tag -am release v1; git checkout -q -
  git tag plain; echo stashed >> README.md; git stash -q`;

const keptLog = (world) => world.sh("git log --format=%s --branches=cf/* v1 --not HEAD -p");

scenario("the agent's branches, tags and stashes are kept, and the ending's command gets them", async (world) => {
  world.program("isolate: true");
  world.sh("git add -A; git commit -qm task");
  const before = gitState(world);
  worker(world, COMMITS);
  (await world.apply()).is(
    0,
    "commits on topic, v1, stash-1 are kept",
    "to get them: git fetch",
    "stays behind: plain (a tag)",
  );
  assert.equal(gitState(world), before);
  fetchKept(world);
  assert.match(keptLog(world), /\+precious/);
  assert.match(world.sh("git show $(git branch --list 'cf/*/stash-1'):README.md"), /stashed/);
});

scenario("commits are kept after a kill too", { inProcess: false }, async (world) => {
  world.program("isolate: true");
  worker(world, `${COMMITS}; touch ${world.outside}/done; sleep 9999`);
  const { process, done } = world.startCf("task.md");
  await until("the commits", () => world.has("../outside/done"));
  process.kill("SIGKILL");
  await done;
  (await world.cf("show")).is(0, "commits on topic");
  fetchKept(world);
  assert.match(keptLog(world), /\+precious/);
});

scenario("of commits that hold a secret, only a redacted log is kept", async (world) => {
  world.program("isolate: true\nvariables: { TOKEN: { sensitive: true } }");
  worker(world, `echo "key=$CLAWFORM_VAR_TOKEN" > a; git add a; git commit -qm leak; git rm -q a; git commit -qm gone`);
  (await world.apply("--var", "TOKEN=hunter2-hunter2")).is(0, "they hold a sensitive value");
  assert.deepEqual([world.has(world.stored("commits.bundle")), filesHolding(world, "hunter2", ".clawform")], [
    false,
    [],
  ]);
  assert.match(world.read(world.stored("commits.patch")), /\+key=\*\*\*/);
});

for (const [mode, permissions] of [["+x", "755"], ["600", "600"]]) {
  scenario(`chmod ${mode} lands in a file that the user has edited meanwhile`, async (world) => {
    world.program(checks(`find README.md -perm ${permissions} | grep .`));
    worker(world, `chmod ${mode} README.md; ${world.meanwhile("echo mine >> README.md")}`);
    (await world.apply()).is(0, "changed meanwhile");
    assert.equal(world.sh(`find README.md -perm ${permissions} | xargs cat`), "start\nmine\n");
  });
}
