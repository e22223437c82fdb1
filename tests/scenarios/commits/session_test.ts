// A commit holds exactly a session's work.
import assert from "node:assert/strict";
import { gitState, worker } from "../../support/isolation.ts";
import { protocolFile } from "../../support/model/script.ts";
import { scenario, slowScenario } from "../../support/scenario.ts";
import { FINAL_EVENT, standIn } from "../../support/stand_in.ts";

function begin(world, frontmatter = "", setUp = "seq 30 > a") {
  world.program(frontmatter);
  world.sh(
    `git config user.name Ada; git config user.email ada@example.com; ${setUp}; git add -A; git commit -qm base`,
  );
}

const changedLines = (world, args) => world.sh(`git ${args} -U0 | grep '^[+-][^+-]' || true`).trim().split("\n").join();
const insert = (line, text, file = "a") =>
  `awk 'NR == ${line} { print "${text}" } 1' ${file} > ../new; cat ../new > ${file}`;

for (const place of ["--no-isolate", "--isolate"]) {
  scenario(`${place}: the user's edits in the same file stay out, and staged ones stay staged`, async (world) => {
    begin(world);
    world.sh(`${insert(2, "staged")}; git add a; ${insert(10, "unstaged")}; echo new > mine; git add mine`);
    worker(world, "echo agent >> a", "a");
    (await world.apply(place)).is(0);
    world.sh(insert(20, "later"));
    (await world.cf("commit")).is(1, "No hook runs", "--yes");
    (await world.cf("commit", "-y")).is(0, "Committed");
    assert.deepEqual(
      ["show --format=", "diff --cached", "diff"].map((args) => changedLines(world, args)),
      ["+agent", "+staged,+new", "+unstaged,+later"],
    );
    (await world.cf("commit", "-y")).is(1, "on this branch already");
    (await world.cf("undo", "-y")).is(0, "this work has been committed");
  });

  scenario(
    `${place}: renames, modes, links, binary files and converted line ends give git's own tree`,
    async (world) => {
      const attributes = "printf '*.crlf text eol=crlf\\n*.up filter=up\\n' > .gitattributes";
      const filter = "git config filter.up.clean 'tr a-z A-Z'; git config filter.up.smudge 'tr A-Z a-z'";
      const files = "seq 30 > a; seq 40 > old; touch run file gone; printf 'a\\r\\nb\\r\\n' > t.crlf; echo low > t.up";
      begin(world, "", `${attributes}; ${filter}; ${files}; printf '\\0\\1' > bin`);
      const work =
        `mkdir to; mv old 'to/"né" w'; chmod +x run; rm gone file; mkdir file; echo in > file/in; ln -s a link
printf '\\2' >> bin; printf 'c\\r\\n' | tee -a t.crlf >> n.crlf; echo more >> t.up`;
      worker(world, work, ".");
      (await world.apply(place)).is(0);
      (await world.cf("commit", "--unreported", "-y")).is(0);
      const tree = world.sh("git rev-parse HEAD^{tree}");
      assert.equal(world.sh("git status --short"), "");
      assert.equal(world.sh("git read-tree --empty; git add -A; git write-tree"), tree);
    },
  );
}

scenario("changes that cannot be told from uncommitted work are not committed", async (world) => {
  begin(world);
  for (const [ofUser, path] of [["echo mine >> a", "a"], ["echo mine > untracked", "untracked"]]) {
    world.sh(ofUser);
    worker(world, `echo agent >> ${path}`, path);
    (await world.apply()).is(0);
    const before = gitState(world);
    (await world.cf("commit", "-y")).is(1, `cannot be told apart from other changes to the same lines: ${path}`);
    assert.equal(gitState(world), before);
  }
});

scenario("unreported and ignored files are named and left out", async (world) => {
  begin(world, "", "echo '*.env' > .gitignore");
  worker(world, "touch told untold x.env", "told", "x.env");
  (await world.apply()).is(0);
  (await world.cf("commit", "-y")).is(0, "--unreported: untold", "x.env");
  assert.equal(world.sh("git show --format= --name-only"), "told\n");
});

for (const place of ["--no-isolate", "--isolate"]) {
  scenario(`${place}: a sensitive value is never committed, nor written into git's objects`, async (world) => {
    begin(world, "variables: { KEY: { sensitive: true } }");
    worker(world, "echo $CLAWFORM_VAR_KEY >> a; touch b", "a", "b");
    (await world.apply(place, "--var", "KEY=hunter2-0f9a")).is(0);
    (await world.cf("commit", "-y")).is(1, "hold a sensitive value: a");
    assert.equal(world.sh("git cat-file --batch-all-objects --batch | grep -ac hunter2 || true"), "0\n");
  });
}

scenario("the agent's words stay text, and no hook runs", async (world) => {
  begin(world, "checks: ['true']");
  for (const hook of ["pre-commit", "commit-msg", "post-commit", "reference-transaction", "post-index-change"]) {
    world.write(`.git/hooks/${hook}`, `#!/bin/sh\ntouch ${world.outside}/hooked\n`);
  }
  const forged = "Fine.\n\nSigned-off-by: Eve <eve@example.com>\nClawform-Session: other\n---\n\u001b[2J$(touch pwned)";
  const verdict = protocolFile("agent_result.json", { status: "success", message: "Clawform-Session: other" });
  world.write("../summary", forged);
  const summary = `cp ${world.outside}/../summary "$CLAWFORM_PROTOCOL_DIR/agent_output.md"`;
  standIn(world, "cat > /dev/null; touch b", protocolFile("agent_outputs.json", ["b"]), summary, verdict, FINAL_EVENT);
  (await world.apply()).is(0);
  world.sh("chmod +x .git/hooks/*");
  (await world.cf("commit", "-y")).is(0);
  assert.equal(world.has("../outside/hooked"), false);
  const message = world.sh("git log -1 --format=%B");
  const trailer = `Clawform-Session: ${world.history[0].session_id}`;
  assert.deepEqual(message.match(/^[\w-]+:.*/gm), [trailer]);
  assert.equal(world.sh("git log -1 --format=%B | git interpret-trailers --parse"), `${trailer}\n`);
  assert.match(message, /> Signed-off-by: Eve[^]*\n\[2J\$\(touch pwned\)[^]*passed {2}true/);
});

scenario("it is signed as the user's commits are", { needs: ["ssh-keygen"] }, async (world) => {
  begin(world);
  world.sh(`ssh-keygen -q -t ed25519 -N '' -f ../key; echo "ada@example.com $(cat ../key.pub)" > ../signers
git config gpg.format ssh; git config user.signingkey $PWD/../key; git config commit.gpgsign true
git config gpg.ssh.allowedSignersFile $PWD/../signers`);
  worker(world, "touch b", "b");
  (await world.apply()).is(0);
  world.sh("mv ../key ../away; mv ../key.pub ../away.pub");
  const before = gitState(world);
  (await world.cf("commit", "-y")).is(1, "nothing was committed");
  assert.equal(gitState(world), before);
  world.sh("mv ../away ../key");
  (await world.cf("commit", "-y")).is(0, "with your signature");
  world.sh("git verify-commit HEAD 2> /dev/null");
});

scenario("it includes the sessions that it continues, and refuses one that was undone", async (world) => {
  begin(world);
  worker(world, "echo first >> a", "a");
  (await world.apply()).is(0);
  worker(world, "echo second >> a", "a");
  (await world.cf("continue", "More")).is(0);
  (await world.cf("commit", "-y")).is(0);
  assert.equal(changedLines(world, "show --format="), "+first,+second");
  assert.equal(world.sh("git log -1 --format='%(trailers)'").trim().split("\n").length, 2);

  (await world.apply()).is(0);
  (await world.cf("undo", "-y")).is(0);
  (await world.cf("commit", "-y")).is(1, "was undone");
});

scenario("each round that stands gets a commit", async (world) => {
  begin(world, "rounds: 4\nmetric: { run: grep -c gain a || true, better: higher }");
  const round = `echo x >> ${world.outside}/rounds; n=$(wc -l < ${world.outside}/rounds | tr -d ' ')`;
  worker(world, `${round}; if [ $n = 2 ]; then echo loss >> a; else echo gain$n >> a; fi`, "a");
  (await world.apply()).is(0);
  (await world.cf("commit", "-y")).is(0, "Made 3 commits");
  const lines = ["HEAD~2", "HEAD~1", "HEAD"].map((commit) => changedLines(world, `show --format= ${commit}`));
  assert.deepEqual([lines, world.sh("git status --short")], [["+gain1", "+gain3", "+gain4"], ""]);
});

scenario("a round that left a sensitive value in a file gets no commit of its own", async (world) => {
  begin(world, "rounds: 2\nvariables: { KEY: { sensitive: true } }\nchecks: [grep -qx clean cfg]");
  worker(world, "if [ -e cfg ]; then echo clean > cfg; else echo $CLAWFORM_VAR_KEY > cfg; fi", "cfg");
  (await world.apply("--var", "KEY=hunter2-0f9a")).is(0);
  (await world.cf("commit", "-y")).is(0, "Make 1 commit");
  assert.equal(changedLines(world, "show --format="), "+clean");
});

slowScenario("work in a submodule is refused for what it is", async (world) => {
  const submodule = "git init -q sub; echo 1 > sub/s; git -C sub add s; git -C sub commit -qm s";
  begin(world, "", `${submodule}; git submodule add -q ./sub sub`);
  worker(world, "echo 2 > sub/s; echo new > b", "sub/s", "b");
  (await world.apply("--isolate", "--full-access")).is(0);
  (await world.cf("commit", "-y")).is(1, "files of a submodule", "sub/s");
});

for (const [name, again] of [["leaves as it is", ":"], ["finishes", "echo rest >> made"]]) {
  slowScenario(`a commit has the file that a session never reported and its follow-up ${name}`, async (world) => {
    begin(world, "lock: true");
    standIn(world, "echo half > made; echo stray > stray; exit 1");
    (await world.apply()).is(1, "changed but not reported");
    worker(world, again, "made");
    (await world.cf("continue")).is(0);
    (await world.cf("commit", "-y")).is(0, "--unreported: stray");
    assert.equal(world.sh("git show --format= --name-only"), "made\ntask.md.lock\n");
    assert.equal(world.sh("git show HEAD:made"), world.read("made"));
  });
}

slowScenario("a follow-up's line of the lock is not committed ahead of all the work", async (world) => {
  begin(world, "lock: true");
  standIn(world, "echo all > made; exit 1");
  (await world.apply()).is(1, "changed but not reported");
  worker(world, ":");
  (await world.cf("continue")).is(0);
  (await world.cf("commit", "-y")).is(1, "With --unreported, it takes made");
  (await world.cf("commit", "-y", "--unreported")).is(0);
  assert.equal(world.sh("git show --format= --name-only"), "made\ntask.md.lock\n");
});

slowScenario("what an agent left out of its own report is not taken for its follow-up's", async (world) => {
  begin(world, "attempts: 1\nchecks: grep -q rest made");
  worker(world, "echo half > made");
  (await world.apply()).is(2);
  worker(world, "echo rest >> made", "made");
  (await world.cf("continue")).is(0);
  (await world.cf("commit", "-y")).is(1, "--unreported takes it too");
  (await world.cf("commit", "-y", "--unreported")).is(0);
  assert.equal(world.sh("git status --short"), "");
});
