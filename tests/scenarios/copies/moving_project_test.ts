// Work in a copy, while the project moves on.
import assert from "node:assert/strict";
import { copies, worker } from "../../support/isolation.ts";
import { isLinux, picture, slowScenario } from "../../support/scenario.ts";
import { until } from "../../support/watch.ts";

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
  slowScenario(`after git ${user} during the run, the work ${heldBecause ? "is held" : "lands"}`, async (world) => {
    world.sh(BRANCHES);
    world.program("isolate: true");
    worker(world, `echo 1 > made; ${world.meanwhile(`git ${user} || [ $? = 1 ]`)}`);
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

slowScenario("a session in a copy stops no undo, and its landing is not taken for another's work", async (world) => {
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

slowScenario("waiting for its turn to land uses none of a session's time", { slow: true }, async (world) => {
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

slowScenario("work is not stranded when the project is renamed, even during the run", async (world) => {
  world.sh("echo out > .gitignore");
  world.program("isolate: true");
  worker(world, `echo more >> README.md; echo 1 > out; ${world.meanwhile(`mv "$PWD" "$PWD-moved"`)}`, "out");
  (await world.apply()).is(1, "was moved or deleted during session");
  assert.ok(!world.has("."));
  world.workspace += "-moved";
  (await world.cf("history")).is(0, "Its work is held");
  world.sh(`mv "$PWD" "$PWD-again"`);
  world.workspace += "-again";
  (await world.cf("land", "-y")).is(0);
  assert.deepEqual([world.read("README.md"), world.read("out"), copies(world)], ["start\nmore\n", "1\n", []]);
});

slowScenario("a duplicate of the project leaves the original's running copy alone", async (world) => {
  world.program("isolate: true");
  worker(
    world,
    `echo 1 > made; ${
      world.meanwhile(`cp -a "$PWD" "$PWD-twin"; cd "$PWD-twin"; cf history; cf prune --keep 0 --held -y`)
    }`,
  );
  (await world.apply()).is(0, "landed");
  assert.equal(world.read("made"), "1\n");
});

slowScenario("work that a full disk kept from being stored lands once there is room", {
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

for (
  const [name, user] of [
    ["all of it", "sed -i 's/^2$/two/; s/^8$/eight/' list; chmod +x list; echo new > new; rm old"],
    ["a line of it", "sed -i 's/^2$/two/' list"],
    ["its mode, and a line of their own", "chmod +x list; sed -i 's/^5$/five/' list"],
    ["its new file and its deletion", "echo new > new; rm old"],
  ]
) {
  slowScenario(`an undo leaves what the user did before the landing: ${name}`, async (world) => {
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

slowScenario("of two commands that land the same work, one does, and an undo takes it back", async (world) => {
  world.program("isolate: true");
  worker(world, "echo new > new");
  (await world.apply("--no-land")).is(0);
  const runs = await Promise.all([1, 2, 3].map(() => world.cf("land", "-y")));
  assert.equal(runs.filter(({ code }) => code === 0).length, 1);
  (await world.cf("undo", "-y", world.history[0].session_id)).is(0);
  assert.ok(!world.has("new"));
});

slowScenario("a new file in the place of an ignored one is held, with advice that works", async (world) => {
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

slowScenario("a protected file that lands changed is held against later sessions", async (world) => {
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

slowScenario("held work says so if its program has succeeded since", async (world) => {
  world.program("isolate: true");
  worker(world, "echo new > new");
  (await world.apply("--no-land")).is(0);
  assert.doesNotMatch((await world.cf("land")).stdout, /has run again/);
  (await world.apply()).is(0);
  const [held, later] = world.history.map(({ session_id }) => session_id);
  (await world.cf("land")).is(1, "no session is held");
  (await world.cf("land", held)).is(1, `has run again since, and the work of ${later} is in the project`);
});
