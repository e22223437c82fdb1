// A program gives the same result in a copy as in place.
import assert from "node:assert/strict";
import { worker } from "../../support/isolation.ts";
import { isLinux, picture, scenario } from "../../support/scenario.ts";

const WITH_MOUNTS = { needs: ["bwrap"], unless: !isLinux && "needs Linux" };

/** Runs `work` in place and then, from the same start, in a copy. Both must succeed, and leave the same files. */
function sameInBoth(name, { before, work, reports = [], check, options = {} }) {
  scenario(name, { folder: "near/work", ...options }, async (world) => {
    const fill = (text) => text.replaceAll("$P", world.workspace);
    world.program(`checks: ${JSON.stringify([fill(check)])}`);
    world.sh(`${fill(before)}; cp -pR .. ${world.outside}/start`);
    worker(world, fill(work), ...reports);
    (await world.apply("--full-access")).is(0);
    const inPlace = picture(world, "..");

    world.sh(`cd ../..; rm -rf near; cp -pR ${world.outside}/start near; git -C near/work status`);
    (await world.apply("--full-access", "--isolate")).is(0);
    assert.deepEqual(picture(world, ".."), inPlace);
    world.sh(fill(check));
  });
}

const COMMIT = "git add -A :^.clawform; git commit -qm more";

sameInBoth("files keep their times, so a stale one is built and a fresh one is not", {
  before: `touch -t 200101010000 stale; touch -t 200201010000 source; touch -t 200301010000 fresh; ${COMMIT}`,
  work: "for file in stale fresh; do if [ source -nt $file ]; then echo built > $file; fi; done",
  check: "test -s stale && test ! -s fresh && git diff-index --quiet HEAD -- source fresh",
});

sameInBoth("a file that is made or replaced beside the project is there afterwards", {
  before: "echo old > ../shared",
  work: "echo 1 > ../report; mkdir -p ../export/a; echo 2 > ../export/a/b; echo new > ../draft; mv ../draft ../shared",
  check: "grep new ../shared && test -f ../report -a -f ../export/a/b",
});

sameInBoth("with an ignored file in the project, its path and the working folder still show the same files", {
  options: WITH_MOUNTS,
  before: `echo .env > .gitignore; touch .env; mkdir src; echo 1 | tee src/a > top; ${COMMIT}`,
  work: "cp -R $P/src second; find $P/src -type f | wc -l > count",
  check: "mkdir -p new; cp top $P/new/a; echo 2 > draft; mv draft top; grep 2 $P/top",
});

sameInBoth("an ignored file does not keep an agent from writing where the project's own files send it", {
  options: WITH_MOUNTS,
  before: `echo .env > .gitignore; touch .env; echo 'echo 1 > $P/draft; mv $P/draft $P/made' > build.sh; ${COMMIT}`,
  work: "sh build.sh",
  check: "test -s made",
});

sameInBoth("a check's script can read an ignored file by the project's path", {
  options: WITH_MOUNTS,
  before: `echo data > .gitignore; echo 7 > data; echo 'top=$P; grep 7 $top/data' > test.sh; ${COMMIT}`,
  work: "touch made",
  check: "sh test.sh",
});

for (const mark of ["skip-worktree", "assume-unchanged"]) {
  sameInBoth(`an unreported change to a file marked ${mark} lands`, {
    before: `echo 1 > local; ${COMMIT}; git update-index --${mark} local`,
    work: "echo 2 > local",
    check: "grep 2 local",
  });
}

sameInBoth("an empty folder and a file can take each other's place", {
  before: `touch file; ${COMMIT}; mkdir folder`,
  work: "rm file; mkdir file; rmdir folder; touch folder",
  check: "test -d file -a -f folder",
});

sameInBoth("a folder for all keeps its sticky bit, and a reported one that git ignores lands", {
  before: "echo tmp > .gitignore",
  work: "mkdir shared tmp; chmod 1777 shared",
  reports: ["tmp"],
  check: "test -k shared -a -d tmp",
});

scenario("a sparse checkout that the agent changes deletes nothing, and an edit beyond it lands", async (world) => {
  world.sh(
    `mkdir x y z; echo 1 | tee x/f y/f > z/f; ${COMMIT}; git sparse-checkout init --cone; git sparse-checkout set x y`,
  );
  world.program("isolate: true");
  worker(world, "git sparse-checkout set x z; echo 2 > z/f");
  (await world.apply()).is(0);
  assert.equal(world.sh("cat x/f y/f z/f"), "1\n1\n2\n");
});

scenario("a new file lands although the project has begun to ignore it meanwhile", async (world) => {
  world.program("isolate: true\nchecks: [test -f made]");
  worker(world, `touch made; ${world.meanwhile("echo made > .gitignore")}`);
  (await world.apply()).is(0, "changed meanwhile");
  assert.ok(world.has("made"));
});

scenario("new permissions land beside the user's edit, and conflict with other new ones", async (world) => {
  world.sh(`echo 1 | tee a > b; ${COMMIT}`);
  world.program("isolate: true\nchecks: ['true']");
  worker(world, `chmod 600 a; ${world.meanwhile("echo 2 >> a; chmod 640 b")}`);
  (await world.apply()).is(0);
  assert.equal(world.sh("cat a; ls -l a b | cut -c1-10"), "1\n2\n-rw-------\n-rw-r-----\n");

  worker(world, `chmod 600 b; ${world.meanwhile("chmod 660 b")}`);
  (await world.apply()).is(2, "conflict");
});

scenario("an undo leaves no private folder open", async (world) => {
  world.sh(`mkdir -m 700 keys; touch keys/a; ${COMMIT}`);
  world.program("isolate: true");
  worker(world, "mv keys vault");
  (await world.apply()).is(0);
  world.write("vault/mine", "1");
  (await world.cf("undo", "-y", "--unreported")).is(0);
  assert.equal(world.sh("ls -ld keys vault | cut -c1-10"), "drwx------\ndrwx------\n");
});

scenario("work lands after the user has amended the commit that it began on, and had git drop that", async (world) => {
  world.sh(`echo 1 > a; ${COMMIT}`);
  world.program("isolate: true\nchecks: [git log -p]");
  const amend = "git commit -q --amend -m other; git reflog expire --expire=now --all; git gc -q --prune=now";
  worker(world, `echo 2 > a; ${world.meanwhile(amend)}`);
  (await world.apply()).is(0);
  assert.equal(world.read("a"), "2\n");
});

scenario("ignored files come along as sources, from a needed program, and from a submodule", async (world) => {
  world.sh("git init -q ../lib; cd ../lib; echo .env > .gitignore; git add -A; git commit -qm one");
  world.sh(`git -c protocol.file.allow=always submodule add -q ${world.path("../lib")} lib; ${COMMIT}`);
  world.sh("echo '*.csv' > .gitignore; echo lib/.env > .worktreeinclude; touch in.csv lib/.env");
  world.program("isolate: true", "Make it.", "first.md");
  world.program("isolate: true\nneeds: [./first.md]\nsources: [in.csv]\nchecks: ['cat in.csv lib/.env seen']");
  worker(world, "if [ -e between.csv ]; then touch seen; fi; echo 1 > between.csv", "between.csv");
  (await world.apply()).is(0);
});

scenario("dependencies that are links to folders elsewhere are copied, and stay as they are", async (world) => {
  world.sh(
    "mkdir -p ../outside/env ../outside/node_modules; touch ../outside/env/pyvenv.cfg ../outside/node_modules/a",
  );
  world.sh(
    `printf '.venv\\nnode_modules\\n' > .gitignore; ln -s ../outside/env .venv; ln -s ${world.outside}/node_modules .`,
  );
  const before = picture(world, world.outside);
  world.program("isolate: true");
  worker(world, "rm .venv/pyvenv.cfg node_modules/a");
  (await world.apply("--full-access")).is(0);
  assert.deepEqual(picture(world, world.outside), before);
});

scenario("an environment that a check names, and npm's global link, are pointed back at the project", async (world) => {
  const { HOME } = world.env;
  const [pointer, link] = [`${HOME}/env/lib/python3.12/site-packages/calc.pth`, `${HOME}/npm/lib/node_modules/calc`];
  world.write(`${HOME}/env/pyvenv.cfg`, "");
  world.write(pointer, "");
  world.write(`${HOME}/.npmrc`, "prefix=~/npm\n");
  world.sh("mkdir -p ~/npm/lib/node_modules");
  world.program(`isolate: true\nchecks: ['true ~/env/bin/pip; pwd -P > ${pointer}; ln -s "$(pwd -P)" ${link}']`);
  worker(world, "touch made");
  (await world.apply()).is(0);
  assert.deepEqual([world.read(pointer).trim(), Deno.readLinkSync(link)], [world.workspace, world.workspace]);
});

scenario("a protected test cannot be switched off by its mode", async (world) => {
  world.sh(`touch test.sh; chmod +x test.sh; ${COMMIT}`);
  world.program("protect: [test.sh]");
  worker(world, "chmod -x test.sh");
  for (const flag of ["--isolate", "--no-isolate"]) (await world.apply(flag)).is(2, "test.sh");
});
