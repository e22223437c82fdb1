// What an undo does about everything besides the reported edits: the rest of the files, git, and what is not tracked.
import assert from "node:assert/strict";
import { protocolFile, succeed } from "../support/model/script.ts";
import { NATIVE, onEach, picture, scenario } from "../support/scenario.ts";
import { succeedingStandIn } from "../support/stand_in.ts";
import { Terminal } from "../support/terminal.ts";

function act(world, work, ...reported) {
  world.program();
  succeedingStandIn(world, work, protocolFile("agent_outputs.json", reported));
  return world.apply("--full-access");
}

const gitState = (world) => world.sh("git status --short --branch; git ls-files --stage; git rev-parse HEAD");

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

onEach(NATIVE, "what the agent staged is put back, with what the user had staged before", async (world) => {
  world.program();
  world.sh("echo staged >> README.md; git add README.md; echo unstaged >> README.md; echo mine > mine");
  const before = gitState(world);
  world.model.play(succeed("echo agent >> README.md; echo new > new; git add -A", ["README.md", "new"]));
  (await world.apply()).is(0, /git: changes were staged: .*README.md/, "git reset -- ");
  (await world.cf("undo", "-y")).is(0, "What it staged in git's index will be reverted");
  assert.equal(gitState(world), before);
});

scenario("what the user has staged since stays staged", async (world) => {
  (await act(world, "seq 9 > b; git add b; echo two >> README.md; git add README.md", "README.md")).is(0);
  world.sh("echo later >> b; git add b");
  (await world.cf("undo", "-y")).is(0, "left in git's index: b", "git reset -- b");
  assert.equal(world.sh("git diff --cached --name-only"), "b\n");
});

for (
  const [name, setUp, work] of [
    ["a commit", ":", "git commit -qam work"],
    ["a new branch with a commit", ":", `git checkout -qb 'fix;$x'; git commit -qam work`],
    ["a commit and then a branch", `git checkout -qb 'odd;$x'`, "git commit -qam work; git checkout -qb fix"],
    ["a branch from a detached HEAD", "git checkout -q --detach", "git checkout -qb fix; git commit -qam work"],
  ]
) {
  scenario(`the run and the undo name ${name}, with a command that takes it back`, async (world) => {
    world.program();
    world.sh(setUp);
    const before = gitState(world);
    const run = (await act(world, `echo two >> README.md; ${work}`, "README.md")).is(0, /^ {2}git: /m);
    const [, command] = run.text.match(/keep the files: (.*)/);
    (await world.cf("undo", "-y")).is(0, `  ${command}\n`);
    world.sh(command);
    assert.equal(gitState(world), before);
  });
}

scenario("after a later commit, an undo advises no command that would drop it", async (world) => {
  (await act(world, "echo two >> README.md; git commit -qam work", "README.md")).is(0);
  world.sh("git commit -q --allow-empty -m mine");
  const { text } = (await world.cf("undo", "-y")).is(0, "HEAD has moved since", "git commit -a");
  assert.doesNotMatch(text, /git reset/);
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

for (
  const [name, work, path] of [
    ["moved", "mv notes.local notes.md", "notes.md"],
    ["moved and edited", "mv notes.local notes.md; sed -i s/week/week,/ notes.md", "notes.md"],
    ["copied and deleted", "cp notes.local notes.md; rm notes.local", "notes.md"],
    ["moved out of an ignored folder", "mv data.local/notes notes.md", "notes.md"],
    ["moved over a tracked file", "mv notes.local tracked", "tracked"],
  ]
) {
  scenario(`an undo keeps the only copy of an ignored file that was ${name}`, async (world) => {
    world.sh(`echo '*.local' > .gitignore; echo x > tracked; git add .gitignore tracked; git commit -qm more
      mkdir data.local; echo 'a week of work' | tee notes.local data.local/notes`);
    (await act(world, `${work}; echo two >> README.md`, path, "README.md")).is(0);
    (await world.cf("undo", "-y", "--unreported")).is(0, `the only copy of a file that git did not track: ${path}\n`);
    assert.match(world.read(path), /a week,? of work/);
    assert.equal(world.read("README.md"), "start\n");
  });
}

scenario("an undo keeps folders that were there before, and owners", async (world) => {
  world.sh(
    "mkdir -p empty/deeper theirs; echo 1 | tee theirs/edited theirs/deleted; git add theirs; git commit -qm more",
  );
  // Only root can make files of another user.
  if (Deno.uid() === 0) world.sh("chown -R 1234:1234 theirs");
  world.program();
  const owners = () => world.sh("ls -lnR theirs | awk '/^-/ { print $1, $3, $4, $NF }'");
  const before = [picture(world), owners()];
  const work =
    "mkdir empty/new; touch empty/deeper/a; echo b > empty/new/b; echo 2 >> theirs/edited; rm theirs/deleted";
  (await act(world, work, "empty", "theirs")).is(0);
  (await world.cf("undo", "-y")).is(0);
  assert.deepEqual([picture(world), owners()], before);
});

scenario("an undo writes nothing through a link that has taken a folder's place", async (world) => {
  world.sh("mkdir dir; echo 1 > dir/file; git add dir; git commit -qm more");
  (await act(world, "rm -r dir", "dir")).is(0);
  world.sh("ln -s ../outside dir");
  (await world.cf("undo", "-y")).is(1, /conflict.*: dir\/file/);
  assert.deepEqual(picture(world, world.outside), {});
});

scenario("no part of a secret is stored with a file that holds one, and the file can be undone", async (world) => {
  const secret = `s3cret-${"k".repeat(100)}`;
  world.program("variables: { TOKEN: { sensitive: true } }");
  world.sh(`{ echo token = ${secret}; seq 20; } > config; sed 20d config > dirty; git add config; git commit -qm more`);
  const before = picture(world);
  succeedingStandIn(
    world,
    "sed -i s/^12$/twelve/ config dirty",
    protocolFile("agent_outputs.json", ["config", "dirty"]),
  );
  (await world.apply("--var", `TOKEN=${secret}`)).is(0);
  assert.equal(world.sh("grep -rl s3cret .clawform || [ $? = 1 ]"), "");

  // Git has the earlier contents of a committed file, and so it can be merged. Of the other, only a patch is left.
  world.sh("echo later >> config; cp dirty ../dirty; echo later >> dirty");
  (await world.cf("undo", "-y")).is(1, /conflict.*: dirty\n/);
  world.sh("cp ../dirty dirty");
  (await world.cf("undo", "-y")).is(0);
  world.sh("grep -qx later config; sed -i /later/d config");
  assert.deepEqual(picture(world), before);
});

const IGNORED_FOLDERS = `printf 'data\\nnode_modules\\n' > .gitignore; git add .gitignore; git commit -qm more
  mkdir -p data/deep node_modules; echo 'a week of work' | tee data/deep/notes.txt node_modules/a`;

for (const [path, reported] of [["plan.md", []], ["notes.md", ["notes.md"]]]) {
  scenario(`an undo keeps ${path}, which was moved out of an ignored folder and rewritten`, async (world) => {
    world.sh(IGNORED_FOLDERS);
    const work = `mv data/deep/notes.txt ${path}; sed s/week/month/ ${path} > ../new; mv ../new ${path}; echo 1 > own`;
    (await act(world, work, "own", ...reported)).is(0);
    (await world.cf("undo", "-y", "--unreported")).is(0, `the only copy of a file that git did not track: ${path}\n`);
    assert.deepEqual([world.read(path), world.has("own")], ["a month of work\n", false]);
  });
}

scenario("what is added to an ignored folder, or deleted from a tool's, makes an undo keep nothing", async (world) => {
  world.sh(IGNORED_FOLDERS);
  (await act(world, "touch data/more; rm node_modules/a; echo 1 > lock")).is(0);
  (await world.cf("undo", "-y", "--unreported")).is(0);
  assert.equal(world.has("lock"), false);
});
