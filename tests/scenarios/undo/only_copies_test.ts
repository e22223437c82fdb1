// An undo keeps a file that may be the only copy of the user's data.
import assert from "node:assert/strict";
import { scenario } from "../../support/scenario.ts";
import { act } from "../../support/stand_in.ts";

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

scenario("an ending advises no undo that would have to leave every file", async (world) => {
  world.sh("echo '*.local' > .gitignore; echo mine > notes.local");
  const run = await act(world, "mv notes.local notes.md", "notes.local", "notes.md");
  assert.doesNotMatch(run.is(0, "cf diff").text, /cf undo/);
});

scenario("uncommitted work that an only copy has replaced comes back beside it", async (world) => {
  world.sh("echo '*.local' > .gitignore; echo mine > notes.local; echo unsaved >> README.md; sleep 0.05");
  (await act(world, "mv notes.local README.md", "notes.local", "README.md")).is(0);
  const beside = `README.md.before-${world.outcome.session_id}`;
  (await world.cf("undo", "-y")).is(0, `What they replaced comes back as: ${beside}`);
  assert.deepEqual([world.read("README.md"), world.read(beside)], ["mine\n", "start\nunsaved\n"]);
  (await world.cf("undo", "-y")).is(1, "already undone");
});

for (
  const [name, work] of [
    ["moved from an ignored folder", "mv build/notes README.md"],
    ["moved and then edited", "mv notes.local README.md; sed -i s/mine/mine,edited/ README.md"],
    ["copied and then deleted", "cp notes.local README.md; rm notes.local"],
    ["moved, and has been made anew", "mv notes.local README.md; echo new > notes.local"],
  ]
) {
  scenario(`an undo keeps a file over which an ignored one was ${name}`, async (world) => {
    world.sh(
      "printf '*.local\\nbuild\\n' > .gitignore; mkdir build; echo mine | tee notes.local > build/notes; sleep 0.05",
    );
    (await act(world, `${work}; rm task.md`, "README.md", "task.md")).is(0);
    (await world.cf("undo", "-y")).is(0, "only copy of a file that git did not track: README.md");
    assert.match(world.read("README.md"), /^mine/);
  });
}
