// A project that does not hold still: its user switches branches, takes work back or renames it, and an agent stashes.
import assert from "node:assert/strict";
import { copies, filesHolding, privateFolders, worker } from "../support/isolation.ts";
import { isLinux, picture, scenario } from "../support/scenario.ts";
import { until } from "../support/watch.ts";

const BRANCHES = `echo 1 > c; git add c; git commit -qm c; git checkout -qb release; echo r > c; git commit -qam r
  git checkout -qb feature HEAD~; echo f > c; git commit -qam f`;

for (
  const [user, heldBecause, wayBack] of [
    ["checkout -qb topic"],
    ["commit -q --amend -m other"],
    ["checkout -q release", "on the branch release, which lacks the commit", "checkout -q feature"],
    ["checkout -q HEAD~", "on a detached HEAD", "checkout -q feature"],
    ["rebase release", "in the middle of a rebase", "rebase --abort"],
    ["merge release", "in the middle of a merge", "merge --abort"],
  ]
) {
  scenario(`after git ${user} during the run, the work ${heldBecause ? "is held" : "lands"}`, async (world) => {
    world.sh(BRANCHES);
    world.program("isolate: true");
    worker(world, `echo 1 > made; git -C "$PROJECT" ${user} >/dev/null 2>&1 || [ $? = 1 ]`);
    const run = await world.apply();
    if (heldBecause) {
      run.is(2, heldBecause);
      assert.ok(!world.has("made"));
      (await world.cf("land")).is(wayBack.includes("abort") ? 2 : 1, heldBecause);
      world.sh(`git ${wayBack}`);
    }
    (heldBecause ? await world.cf("land", "-y") : run).is(0);
    assert.ok(world.has("made"));
  });
}

const GONE = "are no longer in the files";

for (
  const [name, user, isGone] of [
    ["a checkout", "git checkout -q doc", true],
    ["a stash", "git stash -q", true],
    ["another branch", "git checkout -qf other", true],
    ["a commit", "git commit -qam doc", false],
    ["an edit elsewhere in the file", "echo mine >> doc", false],
    ["a formatter", "sed -i 's/^/  /' doc; git commit -qam format", false],
    ["a new wording", "sed -i s/new/newer/ doc", false],
  ]
) {
  scenario(`after ${name}, the program is ${isGone ? "out of" : "up to"} date`, async (world) => {
    world.sh(`printf 'title\\nolder\\n' > doc; git add doc; git commit -qm doc; git checkout -qb other
      sed -i s/older/different/ doc; git commit -qam other; git checkout -q -; sed -i s/older/old/ doc`);
    world.program("checks: ['echo $$ > report']");
    worker(world, "sed -i s/old/new/ doc", "doc");
    (await world.apply("--isolate")).is(0);
    world.sh(user);
    (await world.cf("status", "task.md")).is(isGone ? 3 : 0, isGone ? GONE : "up to date");
  });
}

scenario("a run that found its work done is out of date once that work has gone", async (world) => {
  world.program();
  worker(world, "echo done > README.md");
  for (const _ of [1, 2, 3]) (await world.apply()).is(0);
  world.sh("git checkout -q README.md");
  (await world.cf("status", "task.md")).is(3, `session ${world.history[0].session_id} ${GONE}`);
});

scenario("work that was undone and landed again is up to date", async (world) => {
  world.program("isolate: true");
  worker(world, "echo done > README.md");
  (await world.apply()).is(0);
  for (const takeBack of ["cf undo -y", "git checkout README.md"]) {
    (await world.bash(takeBack)).is(0);
    (await world.cf("status", "task.md")).is(3);
    (await world.cf("land", world.history[0].session_id, "-y")).is(0);
    (await world.cf("status", "task.md")).is(0);
  }
});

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

scenario("a session in a copy stops no undo, and its landing is not taken for another's work", async (world) => {
  world.program("", "Wait.", "other.md");
  world.program();
  const waitFor = (name) =>
    `touch ${world.outside}/before-${name}; until [ -e ${world.outside}/${name} ]; do sleep 0.05; done`;
  worker(
    world,
    `case $prompt in *Wait.*) ${waitFor("copy")}; touch landed;; *) echo 1 > own; ${waitFor("place")};; esac`,
    "own",
  );
  const inCopy = world.cf("other.md", "--isolate");
  await until("the copy", () => world.has("../outside/before-copy"));
  world.sh("touch ../outside/place");
  (await world.apply()).is(0);
  (await world.cf("undo", "-y")).is(0);

  world.sh("rm ../outside/*place");
  const inPlace = world.apply();
  await until("the run in place", () => world.has("../outside/before-place"));
  world.sh("touch ../outside/copy");
  (await inCopy).is(0);
  world.sh("touch ../outside/place");
  (await inPlace).is(0);
  assert.deepEqual([world.outcome.files_changed, world.outcome.changes.unreported], [["own"], []]);
});

scenario("waiting for its turn to land uses none of a session's time", async (world) => {
  world.program("isolate: true\ntimeout: 4s");
  worker(world, "echo 1 > made");
  world.write(".clawform/history/landing.lock", "");
  const turn = Deno.openSync(world.path(".clawform/history/landing.lock"));
  turn.lockSync(true);
  const run = world.apply();
  await until("the work to be held", () => world.sh("find .clawform -name changes.patch") !== "");
  await new Promise((resolve) => setTimeout(resolve, 4500));
  turn.close();
  (await run).is(0, "landed");
});

scenario("work is not stranded when the project is renamed, even during the run", async (world) => {
  world.sh("echo out > .gitignore");
  world.program("isolate: true");
  worker(world, `echo more >> README.md; echo 1 > out; mv "$PROJECT" "$PROJECT-moved"`, "out");
  (await world.apply()).is(1, "was moved or deleted during session");
  assert.ok(!world.has("."));
  world.workspace += "-moved";
  (await world.cf("history")).is(0, "Its work is held");
  world.sh(`mv "$PWD" "$PWD-again"`);
  world.workspace += "-again";
  (await world.cf("land", "-y")).is(0);
  assert.deepEqual([world.read("README.md"), world.read("out"), copies(world)], ["start\nmore\n", "1\n", []]);
});

scenario("a duplicate of the project leaves the original's running copy alone", async (world) => {
  world.program("isolate: true");
  worker(
    world,
    `echo 1 > made; cp -a "$PROJECT" "$PROJECT-twin"; (cd "$PROJECT-twin"; cf history; cf prune --keep 0 --held -y) >&2`,
  );
  (await world.apply()).is(0, "landed");
  assert.equal(world.read("made"), "1\n");
});

scenario("work that a full disk kept from being stored lands once there is room", {
  needs: ["bwrap"],
  unless: !isLinux && "needs Linux",
}, async (world) => {
  world.program("isolate: true");
  world.sh("mkdir -p ~/.local");
  worker(world, "echo more >> README.md; touch ~/.local/fill");
  world.script(
    "codex",
    world.read(`${world.bin}/codex`).replace(/.*turn.completed/, "cat /dev/zero > ~/.local/fill || :\n$&"),
  );
  const inside = "cf task.md --full-access; cf land -y; echo refused $?; rm ~/.local/fill; cf land -y";
  const run = await world.bash(`bwrap --dev-bind / / --size 3000000 --tmpfs ~/.local sh -c '${inside}'`);
  run.is(0, "so the copy is kept", "cannot be stored", "refused 1", "Landed the changes to 1 file");
  assert.equal(world.read("README.md"), "start\nmore\n");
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

for (
  const [name, user] of [
    ["all of it", "sed -i 's/^2$/two/; s/^8$/eight/' list; chmod +x list; echo new > new; rm old"],
    ["a line of it", "sed -i 's/^2$/two/' list"],
    ["its mode, and a line of their own", "chmod +x list; sed -i 's/^5$/five/' list"],
    ["its new file and its deletion", "echo new > new; rm old"],
  ]
) {
  scenario(`an undo leaves what the user did before the landing: ${name}`, async (world) => {
    world.sh("seq 9 > list; echo old > old; git add list old; git commit -qm list");
    world.program("isolate: true");
    worker(world, "sed -i 's/^2$/two/; s/^8$/eight/' list; chmod +x list; echo new > new; rm old");
    (await world.apply("--no-land")).is(0);
    world.sh(user);
    const before = picture(world);
    const isAllThere = name === "all of it";
    (await world.cf("land", "-y")).is(0, isAllThere ? "has all of these changes already" : "Landed the changes");
    assert.equal(world.sh("test -x list && grep -c 'two\\|eight' list"), "2\n");
    (await world.cf("undo", "-y")).is(isAllThere ? 1 : 0, isAllThere ? "has no changes to undo" : "");
    assert.deepEqual(picture(world), before);
  });
}

scenario("of two commands that land the same work, one does, and an undo takes it back", async (world) => {
  world.program("isolate: true");
  worker(world, "echo new > new");
  (await world.apply("--no-land")).is(0);
  const runs = await Promise.all([1, 2, 3].map(() => world.cf("land", "-y")));
  assert.equal(runs.filter(({ code }) => code === 0).length, 1);
  (await world.cf("undo", "-y", world.history[0].session_id)).is(0);
  assert.ok(!world.has("new"));
});

scenario("a new file in the place of an ignored one is held, with advice that works", async (world) => {
  world.sh("echo local > .gitignore; echo mine > local");
  world.program("isolate: true");
  worker(world, "echo agent > local", "local");
  (await world.apply()).is(2, "of its own in the same places: local", "Move yours away");
  (await world.cf("land", "-y")).is(2, ".worktreeinclude");
  world.sh("echo local > .worktreeinclude");
  worker(world, "echo agent >> local", "local");
  (await world.cf("continue", "-y")).is(0);
  assert.equal(world.sh("cat local"), "mine\nagent\n");
});

scenario("a protected file that lands changed is held against later sessions", async (world) => {
  world.sh("echo strict | tee rule > other; git add rule other; git commit -qm rule");
  world.program("isolate: true\nprotect: [rule, other]");
  worker(world, "echo lax > rule");
  (await world.apply()).is(2);
  world.sh("echo mine > other");
  (await world.cf("land", "-y")).is(0);
  worker(world, "echo new > new");
  (await world.apply()).is(2, "left them, which fails this one too: rule.");
  world.sh("git checkout -q rule");
  (await world.apply()).is(0);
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

scenario("held work says so if its program has succeeded since", async (world) => {
  world.program("isolate: true");
  worker(world, "echo new > new");
  (await world.apply("--no-land")).is(0);
  assert.doesNotMatch((await world.cf("land")).stdout, /has run again/);
  (await world.apply()).is(0);
  (await world.cf("land")).is(1, `has run again since, and succeeded in ${world.history[1].session_id}`);
});
