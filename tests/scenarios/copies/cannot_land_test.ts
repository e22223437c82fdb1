// Work that the project would get only in part is no success, and what stays behind is named.
import assert from "node:assert/strict";
import { filesHolding, worker } from "../../support/isolation.ts";
import { scenario } from "../../support/scenario.ts";
import { emit } from "../../support/stand_in.ts";

const checks = (...commands) => `isolate: true\nchecks: ${JSON.stringify(commands)}`;

/** An agent can be asked about what it has left out only if it has a conversation. */
const CONVERSATION = emit({ type: "thread.started", thread_id: "one" });

const GIT = "git -c protocol.file.allow=always";

function addSubmodule(world) {
  world.sh(`git init -q ../lib; cd ../lib; echo 1 > f; git add f; git commit -qm one`);
  world.sh(`${GIT} submodule add -q ${world.path("../lib")} lib; git commit -qm lib`);
}

for (const place of ["build", "archive"]) {
  scenario(`a file that is moved into the ignored ${place}/ and not reported is not lost`, async (world) => {
    world.sh(`echo ${place} > .gitignore; echo precious > notes`);
    world.program(checks(`test -f ${place}/notes`));
    const move = `${CONVERSATION}; mkdir -p ${place}; test ! -e notes || mv notes ${place}`;
    worker(world, move);
    (await world.apply()).is(2, "asking about", `${place}/notes (a file of yours was moved there`);
    assert.equal(world.read("notes"), "precious\n");

    worker(world, move, `${place}/notes`);
    (await world.apply()).is(0);
    assert.deepEqual([world.has("notes"), world.read(`${place}/notes`)], [false, "precious\n"]);
  });
}

scenario("no check passes because of an unreported change to a file that was given", async (world) => {
  world.sh("echo .env | tee .gitignore > .worktreeinclude; echo mine > .env");
  world.program(checks("grep theirs .env"));
  worker(world, `${CONVERSATION}; echo theirs > .env`);
  (await world.apply()).is(2, "a check failed", ".env (changed, ignored by git, and not reported)");
});

scenario("what a setup has written into an ignored file never replaces the user's", async (world) => {
  world.sh("echo .env | tee .gitignore > .worktreeinclude; echo KEY=precious > .env");
  world.program("isolate: true\nsetup: [echo KEY= > .env]");
  worker(world, "echo FLAG=1 >> .env", ".env");
  (await world.apply()).is(2, ".env");
  assert.equal(world.read(".env"), "KEY=precious\n");

  world.sh("rm .worktreeinclude; cp .env ../outside");
  world.program(`isolate: true\nsetup: [cp ${world.outside}/.env .]`);
  (await world.apply()).is(0);
  assert.equal(world.read(".env"), "KEY=precious\nFLAG=1\n");
});

scenario("a setup's change does not move with a file, and one that cannot be kept apart is named", async (world) => {
  world.sh("printf 'db=prod\\nn=1\\n' | tee a > b; echo last >> b; git add a b; git commit -qm more");
  world.program("isolate: true\nsetup: [sed -i.bak s/prod/test/ a b; rm *.bak]");
  worker(world, "mv a moved; sed s/n=1/n=2/ b > c; mv c b");
  (await world.apply()).is(0, /the setup and the agent changed the same lines.*: b\n/);
  assert.equal(world.read("moved"), "db=prod\nn=1\n");
});

scenario("work in a submodule that is not checked out is no success, but to check it out is fine", async (world) => {
  addSubmodule(world);
  world.sh("git submodule deinit -q lib");
  world.program(checks("test -f lib/f"));
  const checkOut = `${GIT} submodule update -q --init`;
  for (const work of ["echo 2 > lib/f", "git -C lib commit -q --allow-empty -m two"]) {
    worker(world, `${checkOut}; ${work}`);
    (await world.apply()).is(2, "lib (changes in a submodule that you have not checked out");
  }
  worker(world, `${checkOut}; touch made`);
  (await world.apply()).is(0, "landed");
});

scenario("a submodule that is moved without a word is no success", async (world) => {
  addSubmodule(world);
  world.program("isolate: true");
  worker(world, "mv lib other; git config -f .gitmodules submodule.lib.path other");
  (await world.apply()).is(2, "lib (a removed submodule");
  assert.ok(world.has("lib/f"));
});

scenario("a stash in a submodule does not take the user's changes there away", async (world) => {
  addSubmodule(world);
  world.sh("echo mine | tee -a lib/f > lib/notes");
  world.program("isolate: true");
  worker(world, "git -C lib stash -qu; touch made");
  (await world.apply()).is(0, "the agent stashed your changes to lib/f, lib/notes");
  assert.deepEqual([world.read("lib/f"), world.read("lib/notes")], ["1\nmine\n", "mine\n"]);
});

scenario("changes to git's settings, index and refs are named, and a reported one is no success", async (world) => {
  world.sh("touch kept; git add kept; git commit -qm more");
  world.program("isolate: true");
  const work = "git config a.b c; touch .git/hooks/pre-commit; git rm -q --cached kept; git branch -f later";
  worker(world, work);
  (await world.apply()).is(
    0,
    ".git/config, .git/hooks/pre-commit (git's own settings)",
    "kept (taken out of git's index",
    "later (a branch with no new commit)",
  );
  worker(world, work, ".git/hooks/pre-commit");
  (await world.apply()).is(2, "cannot land: .git/hooks/pre-commit");
});

scenario("the command that fetches the agent's commits works when it has moved a tag", async (world) => {
  world.sh("git tag v1");
  world.program("isolate: true");
  worker(world, "touch made; git add made; git commit -qm made; git tag -f v1");
  const { text } = (await world.apply()).is(0);
  world.sh(/to get them: (.*)/.exec(text)[1]);
  assert.equal(world.sh("git tag"), "v1\nv1-moved\n");
});

scenario("a path into the copy that cannot be rewritten is named", async (world) => {
  world.program("isolate: true");
  worker(world, `printf '\\0%s' "$PWD" > binary; echo "$PWD" | sed 's|/|\\\\/|g' > escaped; echo "$PWD/../x" > plain`);
  (await world.apply()).is(0, "the path of the copy, which is soon gone, stays in binary, escaped.");
});

scenario("a sensitive value in the name of a new folder is not stored", async (world) => {
  world.program("isolate: true\nvariables: { TOKEN: { sensitive: true } }");
  worker(world, "mkdir -p cache/$CLAWFORM_VAR_TOKEN; touch cache/$CLAWFORM_VAR_TOKEN/a");
  (await world.apply("--var", "TOKEN=made-up-token")).is(0);
  assert.deepEqual(filesHolding(world, "made-up-token", ".clawform"), []);
});

scenario("a sensitive value that the agent's commit takes out of a file is not stored", async (world) => {
  world.sh("echo made-up-token > key; git add key; git commit -qm key");
  world.program("isolate: true\nvariables: { TOKEN: { sensitive: true } }");
  worker(world, "echo gone > key; git commit -qam clean");
  (await world.apply("--var", "TOKEN=made-up-token")).is(0, "to get them");
  assert.deepEqual(filesHolding(world, "made-up-token", ".clawform"), []);
});

scenario("a failure's ending does not offer a landing that a file of the project's is known to stop", async (world) => {
  world.sh("echo local > .gitignore; echo mine > local");
  world.program(checks("false"));
  worker(world, "echo theirs > local", "local");
  (await world.apply()).is(2, "Land them, once that is settled");
  assert.deepEqual(world.outcome.changes.in_the_way, ["local"]);
});
