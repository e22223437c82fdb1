// What becomes of the work in a copy: landed, merged with the user's, or held.
import assert from "node:assert/strict";
import { crashLandingsRepeatedly } from "../../support/crashes.ts";
import { copies, filesHolding, privateFolders, worker } from "../../support/isolation.ts";
import { isLinux, occurrences, picture, scenario } from "../../support/scenario.ts";

const ON_LINUX = { needs: ["bwrap"], unless: !isLinux && "needs Linux" };

const MY_EDITS = [
  ["another file", "echo mine > other", "merges"],
  ["another part of the same file", "sed -i s/^9/mine/ list", "merges"],
  ["the same line", "sed -i s/^2/mine/ list", "conflicts"],
];

for (const [name, edit, outcome] of MY_EDITS) {
  scenario(`an edit to ${name} during the run ${outcome}`, async (world) => {
    world.sh("seq 1 10 > list; git add list; git commit -qm list");
    world.program(`isolate: true\nchecks: ['grep -rl mine list other >> ${world.outside}/checked; true']`);
    worker(world, `sed -i s/^2/theirs/ list; echo 1 > made; ${world.meanwhile(edit)}`);
    const run = await world.apply();
    if (outcome === "conflicts") {
      run.is(2, "conflict: the project has changed in the same places: list", "cf land");
      assert.deepEqual([world.has("made"), world.sh("sed -n 2p list")], [false, "mine\n"]);
      (await world.cf("land", "-y")).is(2, "in the same places", "cf continue");
      return;
    }
    run.is(0, "the project has changed meanwhile");
    assert.equal(occurrences(run.stdout, "✓ check"), 2);
    assert.equal(occurrences(world.read("../outside/checked"), "\n"), 1);
    assert.equal(world.sh("cat list other 2>/dev/null | grep -c 'mine\\|theirs'"), "2\n");
    (await world.cf("undo", "-y")).is(0);
    assert.equal(world.sh("cat list other 2>/dev/null | grep 'mine\\|theirs'"), "mine\n");
  });
}

scenario("after a conflict, cf continue has the agent redo what does not fit", async (world) => {
  world.program("isolate: true");
  worker(world, `echo theirs > README.md; echo 1 > made; ${world.meanwhile("echo mine > README.md")}`);
  (await world.apply()).is(2);
  worker(world, `echo "$prompt" > ${world.outside}/prompt; test -e made; echo theirs >> README.md`);
  (await world.cf("continue")).is(0, "the agent is asked to redo them");
  assert.match(world.read("../outside/prompt"), /## Conflicts\n.*README.md/);
  assert.deepEqual([world.read("README.md"), world.has("made")], ["mine\ntheirs\n", true]);
});

scenario("of two programs that pass alone and fail together, one lands and one is held", async (world) => {
  for (const name of ["a", "b"]) world.program("checks: ['! test -e a -a -e b']", `Make ${name}.`, `${name}.md`);
  const meet =
    `touch ${world.outside}/$name; until [ -e ${world.outside}/a -a -e ${world.outside}/b ]; do sleep 0.02; done`;
  worker(world, `name=$(echo "$prompt" | sed -n 's/^Make \\(.\\)\\.$/\\1/p'); touch $name; ${meet}`);
  (await world.cf("a.md", "b.md", "--isolate", "--parallel", "2")).is(2, "once the project's changes were merged in");
  const ends = world.history.map(({ result, landing }) => `${result} ${landing}`).sort();
  assert.deepEqual(ends, ["conflict held", "success landed"]);
  assert.equal(world.has("a"), !world.has("b"));
});

scenario("a log of the run in the project does not keep the work from landing", async (world) => {
  world.program("isolate: true\nchecks: ['true']");
  worker(world, "echo 1 > made");
  (await world.bash("cf task.md > run.log")).is(0);
  assert.ok(world.has("made"));
});

scenario("held work is shown, spared, out of date, and can be landed and undone", async (world) => {
  world.sh("mkdir old; echo 1 > old/a; echo 1 > source; git add old source; git commit -qm more");
  world.program("sources: [source, added]");
  const before = picture(world);
  worker(world, "echo 2 >> source; echo 3 > added; chmod +x added; mkdir -p new; mv old/a new/a");
  (await world.apply("--no-land")).is(0, "held");
  const [{ session_id }] = world.history;
  assert.deepEqual([picture(world), copies(world)], [before, []]);
  (await world.cf("diff")).is(0, "+2");
  (await world.cf("status", "task.md")).is(3, "has not landed");
  (await world.cf("undo", "-y")).is(1, "has not landed");
  (await world.cf("history")).is(0, "(held) task");
  (await world.cf("land")).is(1, "Pass --yes");

  (await world.cf("land", "-y")).is(0, "It succeeded in its copy", "Landed the changes to 3 files");
  assert.deepEqual([world.has("old"), Deno.statSync(world.path("added")).mode & 0o100], [false, 0o100]);
  (await world.cf("status", "task.md")).is(0);
  assert.doesNotMatch((await world.cf("history")).is(0, "land").stdout, /held/);
  (await world.cf("land", session_id, "-y")).is(1, "has landed already");
  (await world.cf("undo", "-y")).is(0);
  assert.deepEqual(picture(world), before);
});

scenario("no clean-up destroys held work unless it is told to", async (world) => {
  world.program("isolate: true\nchecks: ['false']\nvariables: { KEY: { sensitive: true, } }");
  world.env.CLAWFORM_VAR_KEY = "hunter2-secret";
  worker(world, `echo "$CLAWFORM_VAR_KEY" > config`);
  for (const _ of [1, 2]) (await world.apply()).is(2, "held");
  assert.deepEqual(filesHolding(world, "hunter2-secret", "."), []);
  assert.deepEqual(privateFolders(world).map((path) => Deno.statSync(path).mode & 0o777), [0o700, 0o700]);
  world.sh("git clean -fdxq -e task.md -e config.json");
  (await world.cf("prune", "--keep", "0", "-y")).is(0, "Spared 1 held session");
  (await world.cf("land", world.history[0].session_id, "-y")).is(0, "Its checks did not pass");
  assert.deepEqual([world.read("config"), privateFolders(world).length], ["hunter2-secret\n", 1]);
  (await world.cf("prune", "--keep", "0", "--held", "-y")).is(0);
  assert.deepEqual([copies(world), privateFolders(world)], [[], []]);
});

scenario(
  "an ignored file lands only if it was reported, and never over one that the agent has not seen",
  async (world) => {
    world.sh(
      "printf '*.env\\n*.log\\n' > .gitignore; echo a.env > .worktreeinclude; echo 1 > a.env; echo mine > b.env",
    );
    world.program("isolate: true");
    worker(world, "echo 2 >> a.env; echo 1 > new.env; echo 1 > build.log", "a.env", "new.env");
    (await world.apply()).is(0, "a.env (git ignores it)");
    assert.deepEqual([world.read("a.env"), world.has("new.env"), world.has("build.log")], ["1\n2\n", true, false]);
    assert.deepEqual(copies(world), []);

    worker(world, "echo theirs > b.env", "b.env");
    (await world.apply()).is(2, "same places: b.env", "held");
    assert.equal(world.read("b.env"), "mine\n");
  },
);

scenario("a huge file, a new repository and a file above the project are held, land and are undone", async (world) => {
  world.sh("mkdir app; mv .clawform app");
  world.workspace = world.path("app");
  world.program();
  worker(world, "truncate -s 33M huge; git init -q inner; echo 1 > inner/a; echo more >> ../README.md");
  const before = picture(world, "..");
  (await world.apply("--no-land", "--full-access")).is(0, "not in the patch: ../README.md");
  assert.deepEqual([world.has("huge"), copies(world)], [false, []]);
  worker(world, "test -e huge -a -e inner/a");
  (await world.cf("continue")).is(0, "huge (over 32 MiB)", "A inner/a");
  (await world.cf("land", "-y")).is(0, "no patch shows them: ../README.md, huge");
  assert.deepEqual([world.has("huge"), world.read("inner/a"), world.read("../README.md")], [
    true,
    "1\n",
    "start\nmore\n",
  ]);
  (await world.cf("undo", "-y")).is(0, "Reverted the changes to 3 files");
  assert.deepEqual([picture(world, ".."), copies(world)], [before, []]);
});

scenario("a program starts only with the work of those that it needs", async (world) => {
  world.program("", "First.", "first.md");
  world.program("needs: [first.md]", "Second.");
  worker(world, `case $prompt in *Second.*) cp one two ;; *) echo 1 > one ;; esac`);
  (await world.apply("--no-land")).is(2, `it needs "first", whose work has not landed`);
  assert.equal(world.history.length, 1);
  (await world.apply("--isolate", "--parallel", "2")).is(0);
  assert.equal(world.read("two"), "1\n");
});

scenario("a landing that cannot be finished changes nothing", ON_LINUX, async (world) => {
  world.program("isolate: true");
  world.sh("mkdir z; echo 1 > z/a");
  const before = picture(world);
  worker(world, "rm README.md; mkdir -p a/b; echo 1 > a/b/c; echo 2 >> z/a");
  const run = await world.bash(`bwrap --dev-bind / / --ro-bind "$PWD/z" "$PWD/z" cf task.md --full-access`);
  run.is(1, "the work could not be landed", "Nothing was changed", "held");
  assert.deepEqual(picture(world), before);
  (await world.cf("land", "-y")).is(0);
  assert.equal(world.read("z/a"), "1\n2\n");
});

scenario("a full disk while copying is a clear error that changes nothing", ON_LINUX, async (world) => {
  world.program("isolate: true");
  world.sh("head -c 3000000 /dev/urandom > data; mkdir -p ~/.local/state");
  worker(world, "echo 1 > made");
  const inside = "cf task.md --full-access; code=$?; find ~/.local/state -type f; exit $code";
  const run = await world.bash(`bwrap --dev-bind / / --size 1000000 --tmpfs ~/.local/state sh -c '${inside}'`);
  run.is(1, /the copy could not be made: .*No space left/, "Nothing was changed");
  assert.doesNotMatch(run.stdout, /\.local\/state/);
  assert.deepEqual([world.has("made"), world.history.length], [false, 1]);
});

scenario(
  "a full disk while landing is a clear error that changes nothing and loses nothing",
  ON_LINUX,
  async (world) => {
    world.program("isolate: true");
    worker(world, "echo more >> README.md; head -c 3000000 /dev/urandom > data");
    const inside =
      `cp -a ${world.workspace}/. . && cf task.md --full-access; code=$?; git status --short; cat README.md; exit $code`;
    const run = await world.bash(
      `bwrap --dev-bind / / --size 2000000 --tmpfs ${world.outside} --chdir ${world.outside} sh -c '${inside}'`,
    );
    run.is(1, /could not be landed: .*No space left/, "the copy is kept");
    assert.ok(run.stdout.endsWith("?? .clawform/\n?? task.md\nstart\n"));
    assert.equal(world.sh(`cat ${copies(world)[0]}/work/outside/README.md`), "start\nmore\n");
  },
);

scenario(
  "after SIGKILL at random moments, no work is lost, half landed or left in a copy",
  { slow: true },
  async (world) => {
    const { landed, held } = await crashLandingsRepeatedly(world, 10, 1);
    assert.ok(landed + held > 0);
  },
);
