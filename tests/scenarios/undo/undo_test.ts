import assert from "node:assert/strict";
import { protocolFile, succeed } from "../../support/model/script.ts";
import { NATIVE, onEach, picture, scenario, SCRIPTED } from "../../support/scenario.ts";
import { until } from "../../support/watch.ts";
import { succeedingStandIn } from "../../support/stand_in.ts";

const ODD = `odd "name" é*[1]\t\n.txt`;

const FILES = `
  mkdir dir; seq 50 > edited; seq 100 150 > moved; echo bye > dir/deleted; echo x > tool; echo x > becomes-link; echo x > becomes-dir
  printf '\\000\\001\\377' > binary; printf 'a\\r\\nb\\r\\n' > crlf.txt; printf 'a\\r\\nb\\nc' > mixed.txt; printf 'caf\\351\\n' > latin
  ln -s edited link; echo odd > '${ODD}'; echo dash > ./-rf; echo '*.txt text' > .gitattributes; echo .env > .gitignore; echo x > private`;

const DIRTY = `
  echo staged >> edited; git add edited 2>/dev/null; echo unstaged >> edited; echo mine > untracked; chmod 600 untracked private; echo secret > .env`;

const WORK = `
  sed -i.old s/^7$/seven/ edited; rm edited.old; mv moved dir/renamed; rm dir/deleted untracked; chmod +x tool; echo y >> private
  rm becomes-link becomes-dir; ln -s tool becomes-link; mkdir becomes-dir; echo in > becomes-dir/file
  printf '\\000\\002' >> binary; printf 'c\\r\\n' >> crlf.txt; echo d >> mixed.txt; printf '\\351\\n' >> latin; rm link; ln -s tool link
  echo more >> '${ODD}'; rm ./-rf; mkdir -p new/deep; echo new > new/deep/file; : > empty; : > .gitignore`;

const REPORTED = [
  ...["edited", "moved", "dir", "untracked", "tool", "private", "becomes-link", "becomes-dir", "binary", "crlf.txt"],
  ...["mixed.txt", "latin", "link", ODD, "-rf", "new", "empty", ".gitignore"],
];

/** The index is made to look older than the files' last look, so that git trusts what it has, as it does in real use. */
const COMMIT =
  "find . -type f ! -path '*/.git/*' -exec touch -t 202001010000 {} +; git add -A 2>/dev/null; git commit -qm files";

async function assertUndone(world, commit, act, beforeUndo = () => {}) {
  world.program();
  world.sh(`${FILES}\n${commit}\n${DIRTY}`);
  world.write("../work.sh", WORK);
  const before = picture(world);
  act();
  (await world.apply("--workspace")).is(0, "R moved -> dir/renamed", "M crlf.txt  +1", "M binary\n");
  assert.deepEqual(world.outcome.changes.unreported, []);
  beforeUndo();
  const index = world.sh("git ls-files --stage");
  (await world.cf("undo", "--yes")).is(0, "Reverted");
  assert.deepEqual(picture(world), before);
  assert.equal(world.sh("git ls-files --stage"), index);
}

onEach(
  [SCRIPTED, ...NATIVE],
  "undo restores exact bytes and modes in a dirty tree, after an agent that committed",
  async (world) => {
    await assertUndone(
      world,
      COMMIT,
      () => world.model.play(succeed("sh ../work.sh; git add -A; git commit -qm agent", REPORTED)),
    );
    assert.equal(world.sh("git log -1 --format=%s"), "agent\n");
    (await world.cf("status", "task.md")).is(3, "was undone");
    const before = picture(world);
    (await world.cf("undo", "--yes")).is(1, "already undone");
    assert.deepEqual(picture(world), before);
  },
);

for (
  const [layout, setUp, commit] of [
    ["below the repository's root", "git init -q ..", COMMIT],
    ["in a repository with no commit", "git init -q", ""],
    ["with autocrlf and SHA-256", "git init -q --object-format=sha256; git config core.autocrlf true", COMMIT],
    [
      "in a linked work tree",
      `mv .clawform ..; git init -q ../main; cd ../main; git commit -q --allow-empty -m x; git worktree add -q -b side "$OLDPWD"; mv ../.clawform "$OLDPWD"`,
      COMMIT,
    ],
  ]
) {
  scenario(`undo works ${layout}`, { git: false, folder: "repo/my [work]" }, async (world) => {
    world.sh(setUp);
    await assertUndone(
      world,
      commit,
      () => succeedingStandIn(world, "sh ../work.sh", protocolFile("agent_outputs.json", REPORTED)),
    );
  });
}

scenario("later edits survive an undo, and a conflict changes nothing", async (world) => {
  world.program();
  world.sh("seq 50 > a.txt");
  succeedingStandIn(
    world,
    "sed -i.old s/^7$/seven/ a.txt; rm a.txt.old; echo 1 | tee b.txt quiet.txt",
    protocolFile("agent_outputs.json", ["a.txt", "b.txt"]),
  );
  (await world.apply()).is(0);
  (await world.cf("undo")).is(1, "--yes");
  world.sh("echo later >> a.txt; echo later >> b.txt");
  const before = picture(world);
  (await world.cf("undo", "-y")).is(1, /later edits conflict.*: b.txt\n/);
  assert.deepEqual(picture(world), before);
  world.sh("echo 1 > b.txt");
  (await world.cf("undo", "-y")).is(0, "left as they are: quiet.txt");
  assert.deepEqual([world.read("a.txt"), world.has("b.txt"), world.has("quiet.txt")], [
    `${world.sh("seq 50")}later\n`,
    false,
    true,
  ]);
});

/** Runs a session that writes `mine` and one unreported file, while another one writes `theirs`. */
async function overlap(world, mine, theirs) {
  world.program("", "Wait.");
  world.program("", "Hurry.", "other.md");
  const write = (name) => `echo line >> ${name}; ${protocolFile("agent_outputs.json", [name])}`;
  const wait = "touch ../waiting; until [ -e ../go ]; do sleep 0.05; done";
  succeedingStandIn(
    world,
    `case $prompt in *Wait.*) ${wait}; touch quiet; ${write(mine)};; *) ${write(theirs)};; esac`,
  );
  const slow = world.apply();
  await until("the first run", () => world.has("../waiting"));
  (await world.cf("other.md")).is(0);
  (await world.cf("undo", "-y")).is(1, "still running");
  world.write("../go", "");
  (await slow).is(0);
}

scenario("a file that only another session reported is not undone, even with --unreported", async (world) => {
  await overlap(world, "mine", "theirs");
  (await world.cf("undo", "-y", "--unreported")).is(0);
  assert.deepEqual(["mine", "quiet", "theirs"].map((name) => world.has(name)), [false, false, true]);
});

scenario("a file that two overlapping sessions reported stops the undo", async (world) => {
  await overlap(world, "both", "both");
  (await world.cf("undo", "-y")).is(1, `reported the same files: both (${world.history[0].session_id})`);
  assert.equal(world.read("both"), "line\nline\n");
});

scenario("the guard against an overlapping session outlasts that session", async (world) => {
  await overlap(world, "both", "both");
  const [other, own] = world.history.map(({ session_id }) => session_id);
  (await world.cf("other.md")).is(0);
  (await world.cf("prune", "--keep", "1", "-y")).is(0, "1 record");
  (await world.cf("undo", "-y", own)).is(1, `reported the same files: both (${other})`);
});

scenario("what a session beside it has reported is no warning, whichever ends first", async (world) => {
  world.program("", "Wait.");
  world.program("", "Hurry.", "other.md");
  const write = (name) => `echo line > ${name}; ${protocolFile("agent_outputs.json", [name])}; touch ../${name}`;
  const waitFor = (name) => `until [ -e ../${name} ]; do sleep 0.05; done`;
  const slow = `${waitFor("quick")}; ${write("slow")}; ${waitFor("go")}`;
  succeedingStandIn(
    world,
    `case $prompt in *Wait.*) touch ../begun; ${slow};; *) ${write("quick")}; ${waitFor("slow")};; esac`,
  );
  const waiting = world.apply();
  await until("the first run", () => world.has("../begun"));
  (await world.cf("other.md")).is(0);
  assert.deepEqual([world.outcome.files_changed, world.outcome.changes.unreported], [["quick"], []]);
  world.write("../go", "");
  (await waiting).is(0);
  assert.deepEqual([world.outcome.files_changed, world.outcome.changes.unreported], [["slow"], []]);
});

for (const kind of ["contents", "patches alone"]) {
  scenario(`with ${kind}, an undo never reverts a block that only looks alike`, async (world) => {
    const hosts = (...values) => values.map((tls, n) => `host ${n}\na\nb\nc\ntls: ${tls}\nd\ne\nf\n`).join("");
    world.program();
    world.write("hosts", hosts(false, true));
    world.sh("git add hosts; git commit -qm hosts");
    succeedingStandIn(world, "sed -i s/false/true/ hosts", protocolFile("agent_outputs.json", ["hosts"]));
    (await world.apply()).is(0);
    if (kind !== "contents") world.sh(`rm -r ${world.stored("contents")} ${world.stored("versions.json")}`);
    world.write("hosts", hosts("strict", true));
    (await world.cf("undo", "-y")).is(1, /conflict.*: hosts\n/);
    assert.equal(world.read("hosts"), hosts("strict", true));
    world.write("hosts", hosts(true, "strict"));
    (await world.cf("undo", "-y")).is(0);
    assert.equal(world.read("hosts"), hosts(false, "strict"));
  });
}

scenario("patches alone restore exact bytes, links, renames and modes", async (world) => {
  const act = () => succeedingStandIn(world, "sh ../work.sh", protocolFile("agent_outputs.json", REPORTED));
  await assertUndone(
    world,
    COMMIT,
    act,
    () => world.sh(`rm -r ${world.stored("contents")} ${world.stored("versions.json")}`),
  );
});
