// A lock says what is up to date in any clone, and never calls an item done that is not.
import assert from "node:assert/strict";
import { filesHolding, worker } from "../../support/isolation.ts";
import { addMigration, EACH, MIGRATE, migrator, namesOf, takeTurns } from "../../support/migration.ts";
import { slowScenario } from "../../support/scenario.ts";
import { succeedingStandIn } from "../../support/stand_in.ts";

const LOCKED = 'lock: true\nvariables: { F: {} }\nsources: ["${{ var.F }}"]';

function begin(world, count = 3, frontmatter = LOCKED) {
  addMigration(world, namesOf(count));
  world.program(frontmatter, "Migrate ${{ var.F }}.");
  world.sh(
    "git config user.name Ada; git config user.email ada@example.com; git add -A; git commit -qm locked; git tag base",
  );
}

const keysOf = (world) => world.sh("cut -f1 task.md.lock 2> /dev/null || true").trim().split("\n").filter(Boolean);
const inClone = (world, line, flags = "") =>
  world.bash(`rm -rf ../clone; git clone -q ${flags} . ../clone && cd ../clone && ${line}`);
const staleIn = ({ events }) =>
  events.filter(({ type, up_to_date }) => type === "status" && !up_to_date).map(({ item }) => item);

for (const place of ["--no-isolate", "--isolate"]) {
  slowScenario(
    `${place}: parallel items each add their line, which is committed and undone with them`,
    async (world) => {
      begin(world, 4);
      (await world.apply(...EACH, place, "--parallel", "4")).is(0, "4 success");
      assert.deepEqual(keysOf(world), namesOf(4));
      world.write("../patch", (await world.cf("diff", "--batch")).is(0).stdout);
      world.sh("git apply -R --check ../patch");
      (await world.cf("undo", "task[f2.js]", "-y")).is(0);
      assert.deepEqual(keysOf(world), ["f1.js", "f3.js", "f4.js"]);
      (await world.cf("commit", "task[f3.js]", "-y")).is(0);
      assert.deepEqual(staleIn((await inClone(world, "cf status task.md --each 'F=*.js' --json")).is(3)), [
        "f1.js",
        "f2.js",
        "f4.js",
      ]);
      (await world.cf("commit", "--batch", "task", "-y")).is(0);
      assert.equal(world.sh("git status --short"), "");
      (await inClone(world, "cf status", "-c core.autocrlf=true")).is(0, "3 items, 3 up to date", "only --each");
      takeTurns(world);
      (await inClone(world, "cf task.md --each 'F=*.js' --if-needed")).is(0);
      assert.deepEqual(takeTurns(world), ["f2.js"]);
    },
  );

  slowScenario(
    `${place}: an agent's edit of the lock is one to a protected file, and a failure gets no line`,
    async (world) => {
      begin(world, 2);
      (await world.apply("--each", "F=f1.js")).is(0);
      const lock = world.read("task.md.lock");
      migrator(world, "echo forged >> task.md.lock");
      (await world.apply("--each", "F=f2.js", place)).is(2, "protected", "task.md.lock");
      (await world.cf(place === "--isolate" ? "discard" : "undo", "-y")).is(0);
      assert.equal(world.read("task.md.lock"), lock);
    },
  );

  slowScenario(`${place}: a task that is done already gets its line`, async (world) => {
    world.program("lock: true\nchecks: [{ run: 'true', before: fail }]");
    (await world.apply(place)).is(0, "already");
    assert.deepEqual(keysOf(world), ["task"]);
    (await world.cf("status")).is(0);
    (await world.cf("undo", "-y")).is(0);
    assert.equal(world.has("task.md.lock"), false);
  });
}

slowScenario("each kind of change costs only the items that it touches", async (world) => {
  begin(world, 4, LOCKED.replace(/sources: .*/, 'sources: ["${{ var.F }}.in", "*.local", "*.lock"]'));
  world.sh(
    "for f in *.js; do echo in > $f.in; done; echo '*.local' > .gitignore; touch x.local; git add -A; git commit -qm in",
  );
  (await world.apply(...EACH)).is(0);
  world.sh("git add -A; git commit -qm work");
  const stale = async (line) => staleIn(await inClone(world, `${line}; cf status --json`));
  assert.deepEqual(await stale("echo mine >> f1.js"), []);
  assert.deepEqual(await stale("echo more >> f1.js.in"), ["f1.js"]);
  assert.deepEqual(await stale("git checkout -q HEAD^ f2.js"), ["f2.js"]);
  assert.deepEqual(await stale("sed -i.bak '/^f3/s/work=/wo/' task.md.lock"), ["f3.js"]);
  assert.deepEqual(await stale("echo More. >> task.md"), namesOf(4));
  (await inClone(world, "rm f4.js; cf status && cf prune --locks -y && cut -f1 task.md.lock | xargs")).is(
    0,
    "are gone: f4.js",
    "f1.js f2.js f3.js\n",
  );
});

slowScenario(
  "four shards merge, with conflict markers or squashed, and a stash takes its lines along",
  async (world) => {
    begin(world, 14);
    const shards = [1, 2, 3, 4];
    for (const shard of shards) {
      const run = `cf task.md --each 'F=*.js' --shard ${shard}/4 --no-land && cf commit --batch --branch s${shard} -y`;
      (await inClone(
        world,
        `git config user.name A; git config user.email a@example.com; ${run} && git push -q origin s${shard}`,
      )).is(0);
    }
    for (const shard of shards) {
      world.sh(`git merge -q --squash s${shard} > /dev/null || true; git add -A; git commit -qm s${shard}`);
    }
    assert.match(world.read("task.md.lock"), /^<<<<<<</m);
    (await world.cf("status")).is(0, "14 items, 14 up to date");

    world.sh("echo edit >> f1.js; git commit -qam edit");
    (await world.apply(...EACH, "--if-needed")).is(0);
    assert.deepEqual(keysOf(world), namesOf(14).sort());
    world.sh("git stash -q");
    assert.deepEqual(staleIn((await world.cf("status", "--json")).is(3)), ["f1.js"]);
  },
);

slowScenario("a clone's lock has nothing run unasked", async (world) => {
  const ran = `${world.outside}/ran`;
  world.program(
    `lock: true\nvariables: { V: { command: touch ${ran}; echo v }, KEY: { sensitive: true } }\nchecks: [touch ${ran}]`,
  );
  worker(world, "echo $CLAWFORM_VAR_KEY > made", "made");
  (await world.apply("--var", "KEY=hunter2-0f9a")).is(0);
  assert.deepEqual(filesHolding(world, "hunter2", "task.md.lock"), []);
  world.sh(`git add -A; git commit -qm work; rm ${ran}`);
  (await inClone(world, "cf status")).is(0, "up to date", "were not run", "touch");
  (await inClone(world, "cf task.md --if-needed --dry-run --var KEY=other-value")).is(0);
  assert.equal(world.has(ran), false);
  (await inClone(world, "cf status --yes")).is(0);
  assert.equal(world.has(ran), true);
});

slowScenario(
  "a later failure here beats the lock, and the line of a failed session's held work never lands",
  async (world) => {
    begin(world, 1, `lock: true\n${MIGRATE}\n  - test ! -e theirs`);
    (await world.apply(...EACH)).is(0);
    const lock = world.read("task.md.lock");
    world.sh("echo More. >> task.md");
    migrator(world, world.meanwhile("touch theirs"));
    (await world.apply(...EACH, "--isolate")).is(2, "conflict");
    (await world.cf("land", "-y")).is(0);
    assert.equal(world.read("task.md.lock"), lock);
    world.sh("rm theirs; git checkout -q task.md");
    (await world.cf("status")).is(3, "its last session ended");
  },
);

slowScenario("--unfinished accepts a clone's items for a new program, and a need counts by its lock", async (world) => {
  begin(world, 2);
  world.program("lock: true\nneeds: [task.md]", "Sum up.", "sum.md");
  migrator(world, `[ -n "$F" ] || F=summary`);
  (await world.cf("sum.md", ...EACH)).is(0);
  world.sh("git add -A; git commit -qm work");
  takeTurns(world);
  (await inClone(world, "cf status")).is(0, "sum: up to date");
  (await inClone(world, "echo More. >> task.md; cf task.md --each 'F=*.js' --unfinished && cf status task.md")).is(0);
  assert.deepEqual(takeTurns(world), []);
  (await inClone(world, "echo edit >> f1.js; cf task.md --each 'F=*.js' --if-needed; cf status sum.md")).is(
    3,
    "what it needs has changed",
  );
  (await inClone(world, "echo More. >> sum.md; cf sum.md --each 'F=*.js' --if-needed && cf status")).is(0);
});

slowScenario("a clone that has the line and not all of the work is out of date", async (world) => {
  begin(world, 1);
  world.write("made", "done\n");
  worker(world, "echo done > made", "made");
  (await world.apply(...EACH)).is(0);
  (await world.cf("commit", "-y")).is(0, "uncommitted from before the session, so commit them yourself: made");
  (await inClone(world, "cf status")).is(3, "not in the files");

  world.sh("git reset -q --hard base; rm made");
  worker(world, "mkdir de; echo done > de/f1.js; echo done > index", "index");
  (await world.apply(...EACH)).is(0);
  (await world.cf("commit", "-y")).is(0, "--unreported: de/f1.js");
  (await inClone(world, "cf status")).is(3, "not in the files");
});

slowScenario("a corrected line and an accepted need put nothing out of date", async (world) => {
  begin(world, 1, "lock: true\nvariables: { F: {} }");
  world.program("lock: true\nneeds: [task.md]", "Sum up.", "sum.md");
  migrator(world, `[ -n "$F" ] || F=summary`);
  (await world.cf("sum.md", ...EACH)).is(0);
  world.sh("sed -i.bak s/new/corrected/ f1.js; echo More. >> task.md");
  takeTurns(world);
  (await world.cf("sum.md", ...EACH, "--unfinished")).is(0, "Commit it with that");
  (await world.cf("status")).is(0);
  assert.deepEqual(takeTurns(world), []);
});

slowScenario("a migration that has renamed every file is finished in a clone too", async (world) => {
  begin(world, 2);
  worker(world, 'mv $CLAWFORM_VAR_F "${CLAWFORM_VAR_F%js}ts"');
  (await world.apply(...EACH, "--isolate")).is(0);
  (await world.cf("commit", "--batch", "-y")).is(0);
  (await inClone(world, "cf status && cf status task.md --each 'F=*.js' && cf task.md --each 'F=*.js' --if-needed")).is(
    0,
  );
});

slowScenario("another program's lock is a file like any other", async (world) => {
  world.write("other.md.lock", "other\tline\n");
  world.program("lock: true\nisolate: true");
  worker(world, "mv other.md.lock renamed.md.lock");
  (await world.apply()).is(0);
  assert.deepEqual(["other", "renamed"].map((name) => world.has(`${name}.md.lock`)), [false, true]);
});

slowScenario("a status by the lock needs no agent", async (world) => {
  begin(world, 1);
  (await world.apply(...EACH)).is(0);
  world.sh("git add -A . ':!.clawform'; git commit -qm work");
  for (const agent of ["codex", "claude"]) Deno.removeSync(`${world.bin}/${agent}`);
  (await inClone(world, "rm -rf .clawform; cf status")).is(0, "up to date");
});

slowScenario(
  "two branches that each did some items are both done after a rebase, and only those items",
  async (world) => {
    begin(world, 4);
    world.sh("echo '*.md.lock merge=union' > .gitattributes; git add -A; git commit -qm union; git branch theirs");
    for (const [items, next] of [["f{1,3}.js", "git checkout -q theirs"], ["f2.js", "git rebase -q -"]]) {
      (await world.apply("--each", `F=${items}`)).is(0);
      (await world.cf("commit", "--batch", "-y")).is(0);
      world.sh(next);
    }
    const status = "cf status task.md --each 'F=*.js' --json";
    assert.deepEqual(staleIn(await inClone(world, status)), ["f4.js"]);
    assert.deepEqual(staleIn(await inClone(world, `git reset -q --hard HEAD^; ${status}`)), ["f2.js", "f4.js"]);
  },
);

for (const place of ["--no-isolate", "--isolate"]) {
  slowScenario(`${place}: work that git ignores altogether is not done in a clone`, async (world) => {
    world.program("lock: true");
    world.write(".gitignore", "site\n");
    worker(world, "mkdir -p site; echo page > site/a.html", "site/a.html");
    (await world.apply(place)).is(0);
    (await world.cf("status")).is(0);
    world.sh("git add -A; git commit -qm work");
    (await inClone(world, "cf status")).is(3, "not in the files");
  });
}

slowScenario("a clone says that it has no earlier tests to judge a report by", async (world) => {
  world.write("test.sh", `echo '<testsuite><testcase name="a"/></testsuite>' > report.xml`);
  world.program("lock: true\nchecks: [{ run: sh test.sh, junit: report.xml }]");
  worker(world, "echo done > made", "made");
  (await world.apply()).is(0);
  world.sh("git add -A; git commit -qm work");
  (await inClone(world, "cf status --yes")).is(0, "no earlier tests", "sh test.sh");
});

slowScenario("what parallel items in place leave unreported goes into no other item's commit", async (world) => {
  begin(world, 2, "variables: { F: {} }");
  const meet = (name) =>
    `touch ../${name}-$F; until [ -e ../${name}-f1.js -a -e ../${name}-f2.js ]; do sleep 0.01; done`;
  migrator(world, `${meet("begun")}; echo page > \${F%js}html; echo $F > index; ${meet("done")}`);
  (await world.apply(...EACH, "--parallel", "2")).is(0);
  (await world.cf("commit", "--batch", "--unreported", "-y")).is(0, "commit them yourself: index");
  const commits = ["HEAD", "HEAD^"].map((name) => world.sh(`git show --format= --name-only ${name} | xargs`).trim());
  assert.deepEqual(commits.sort(), ["f1.html f1.js", "f2.html f2.js"]);
});

for (const place of ["--no-isolate", "--isolate"]) {
  slowScenario(`${place}: reported work that is in a stash, or nowhere, gets no line`, async (world) => {
    begin(world, 1);
    for (const [work, file] of [["echo new >> f1.js; git stash -q", "f1.js"], ["true", "de/f1.js"]]) {
      worker(world, work, file);
      (await world.apply(...EACH, place)).is(0, `the lock gets no line`, file);
      assert.deepEqual(keysOf(world), []);
    }
  });
}

slowScenario("a checkout after several runs that were not committed is seen", async (world) => {
  begin(world, 1, "lock: true\nvariables: { F: {} }");
  for (const _ of [1, 2, 3]) (await world.apply(...EACH)).is(0);
  (await world.cf("status")).is(0);
  world.sh("git checkout -q f1.js");
  (await world.cf("status")).is(3, "not in the files");
});

slowScenario("a follow-up is told of the sources that it is about to answer for", async (world) => {
  begin(world, 1);
  (await world.apply(...EACH)).is(0);
  world.sh("echo edit >> f1.js");
  (await world.cf("continue", "Add notes", "--dry-run")).is(0, "sources changed: f1.js", "up to date with them: f1.js");
});

slowScenario("a line is not committed ahead of all of its work, and a forged lock does not land", async (world) => {
  begin(world, 1);
  worker(world, "echo done > made");
  (await world.apply(...EACH)).is(0);
  (await world.cf("commit", "-y")).is(1, "With --unreported, it takes");
  (await world.cf("commit", "-y", "--unreported")).is(0);
  const lock = world.read("task.md.lock");
  worker(world, "echo more > made; echo junk > task.md.lock", "made", "task.md.lock");
  (await world.apply(...EACH, "--isolate")).is(2, "protected");
  (await world.cf("land", "-y")).is(0);
  assert.deepEqual([world.read("made"), world.read("task.md.lock")], ["more\n", lock]);
});

slowScenario("a lock holds nothing that a command has made of a secret, and no path of this machine", async (world) => {
  const variables = `{ F: {}, S: { sensitive: true }, D: { command: 'echo "$CLAWFORM_VAR_S" | cut -c1-4' } }`;
  begin(world, 1, `lock: true\nvariables: ${variables}`);
  const flags = ["--full-access", "--var", "S=first-secret"];
  (await world.apply(...flags, "--each", `F=${world.workspace}/f1.js`)).is(1, "a path of this machine", "as in f1.js");
  (await world.apply(...flags, ...EACH)).is(0);
  assert.doesNotMatch(world.read("task.md.lock"), /\bD:/);
  (await world.cf("status", "task.md", "--full-access", "--var", "S=other-secret")).is(0);
  (await world.apply(...flags, "--each", "F=*.lock")).is(1, "a lock is never an item");
});

slowScenario("another program's lock can be protected like any file", async (world) => {
  world.write("other.md.lock", "line\n");
  world.program("protect: [other.md.lock]");
  succeedingStandIn(world, "echo forged >> other.md.lock");
  (await world.apply()).is(2, "protected", "other.md.lock");
});

for (const command of ["commit", "undo"]) {
  slowScenario(
    `cf ${command} has the line of an item that was in its check when another made the lock`,
    async (world) => {
      const waits =
        `test $CLAWFORM_VAR_F = f1.js || { touch ../checking; until test -e task.md.lock; do sleep 0.05; done; }`;
      begin(world, 2, `${LOCKED}\nchecks:\n  - '${waits}'`);
      migrator(world, "test $F = f2.js || until test -e ../checking; do sleep 0.05; done");
      (await world.apply(...EACH, "--parallel", "2")).is(0);
      (await world.cf(command, "--batch", "-y")).is(0);
      assert.equal(world.sh("git status --short"), "");
    },
  );
}
