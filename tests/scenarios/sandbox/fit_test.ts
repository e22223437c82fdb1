// Ordinary work fits in the sandbox, and where it does not, the run says so.
import assert from "node:assert/strict";
import { assertEntries } from "../../support/assert.ts";
import { blocked, succeed } from "../../support/model/script.ts";
import { EVERY_AGENT, isLinux, NATIVE, onEach, openPort, picture, scenario } from "../../support/scenario.ts";
import { succeedingStandIn } from "../../support/stand_in.ts";

const ON_LINUX = { unless: !isLinux && "needs Linux" };
const BOTH = { ...ON_LINUX, needs: ["bwrap", "socat"] };

const LISTEN = `perl -MIO::Socket::INET -e '$s = IO::Socket::INET->new(Listen => 1, LocalAddr => "127.0.0.1") or die;
  IO::Socket::INET->new("127.0.0.1:" . $s->sockport) or die'`;

const commitSetUp = (world) => world.sh("git add -A -- . ':!.clawform'; git commit -qm set-up");

onEach(
  NATIVE,
  "commands have a loopback of their own, and write to /tmp by shell and by tool",
  ON_LINUX,
  async (world) => {
    const name = `/tmp/${world.root.split("/").at(-1)}`;
    world.program();
    world.model.play([[{ write: `${name}-tool`, content: "x\n" }], ...succeed(`${LISTEN} && touch ${name}-shell`)]);
    const run = (await world.apply()).is(0);
    world.sh(`rm ${name}-tool ${name}-shell`);
    assert.equal(run.stderr, "");
    assert.match(world.model.requests[0].text, /each has its own loopback/);
  },
);

scenario(
  "codex: no proxy variable reaches an offline command, in bash or zsh",
  { agent: "codex", ...ON_LINUX, needs: ["zsh"] },
  async (world) => {
    world.program("variables: { PROXY: { default: '127.0.0.1:1' } }");
    world.write(`${world.env.HOME}/.zshenv`, "export MINE=yes\n");
    const show = (name) => `{ env | grep -i '^[a-z_]*proxy=.*127.0.0.1:'; echo "$MINE$ZDOTDIR$BASH_ENV"; } > ${name}`;
    world.model.play([[{ run: show("zsh"), shell: world.sh("command -v zsh").trim() }], ...succeed(show("bash"))]);
    (await world.apply()).is(0);
    const own = "CLAWFORM_VAR_PROXY=127.0.0.1:1\n";
    assert.deepEqual([world.read("bash"), world.read("zsh")], [`${own}\n`, `${own}yes\n`]);
  },
);

for (
  const [cause, prepare] of Object.entries({
    "the feature does not hold": (world) => {
      const real = Deno.readLinkSync(`${world.bin}/codex`);
      const off =
        `for arg; do shift; [ "$arg" = features.network_proxy=true ] && arg=features.network_proxy=false; set -- "$@" "$arg"; done`;
      world.script("codex", `${off}\nexec '${real}' "$@"`);
    },
    "the user's proxy allows a host": (world) => {
      const file = `${world.env.HOME}/.codex/config.toml`;
      const proxy = `network_proxy = { enabled = true, domains = { "127.0.0.1" = "allow" } }`;
      world.write(file, world.read(file).replace("features = {", `features = { ${proxy},`));
    },
  })
) {
  scenario(
    `codex: where ${cause}, the network stays shut and the run says what is lost`,
    { agent: "codex", needs: ["curl"] },
    async (world) => {
      await using port = openPort();
      prepare(world);
      world.program();
      world.model.play(succeed(`curl -sm 5 ${port.url}; curl -sm 5 --noproxy '' ${port.url}`));
      (await world.apply()).is(0, "commands get no loopback");
      assert.equal(port.visits, 0);
      assert.match(world.model.requests[0].text, /not even loopback/);
    },
  );
}

onEach(
  EVERY_AGENT,
  "the cache lasts, and only sandboxed commands and confined checks get it",
  { needs: ["bwrap"] },
  async (world) => {
    const real = Deno.readLinkSync(`${world.bin}/${world.agent}`);
    world.script(world.agent, `echo "$XDG_CACHE_HOME$npm_config_cache" >> "$TMPDIR/cli"; exec '${real}' "$@"`);
    world.program(`checks: ['echo "$XDG_CACHE_HOME" > by-check']`);
    world.model.play([
      ...blocked("sandbox_blocked", `echo kept > "$XDG_CACHE_HOME/mine"; echo "$XDG_CACHE_HOME" > sandboxed`),
      ...succeed(`echo "$XDG_CACHE_HOME" > unconfined`),
    ]);
    (await world.apply()).is(0);
    assert.deepEqual([world.read("unconfined"), world.read("by-check"), world.read("../tmp/cli").trim()], [
      "\n",
      "\n",
      "",
    ]);
    assert.equal(world.read(`${world.read("sandboxed").trim()}/mine`), "kept\n");

    succeedingStandIn(world);
    world.program(`checks: ['grep kept "$XDG_CACHE_HOME/mine"']`);
    (await world.apply("--workspace", "-p", "codex")).is(0);
  },
);

onEach(EVERY_AGENT, "add, commit, stash, checkout and clean work, and take in no placeholder", async (world) => {
  world.program();
  commitSetUp(world);
  world.write(".claude/settings.local.json", {});
  const git = [
    "echo 1 > a.txt && git stash -u && git stash pop",
    "git checkout -b work && git add -A && git commit -m work",
    "touch junk && git clean -fd && git checkout main && git merge work && touch .git/all-passed",
  ];
  world.model.play(succeed(git.join(" && "), ["a.txt"]));
  assert.equal((await world.apply()).is(0).stderr, "");
  assert.ok(world.has(".git/all-passed"));
  assert.equal(world.sh("git show --name-only --format="), "a.txt\n");
  assert.deepEqual(Object.keys(picture(world)).sort(), [".claude", "README.md", "a.txt", "task.md"]);
});

scenario("two Claudes and a Codex in one folder lose no command", { ...BOTH, slow: true }, async (world) => {
  const agents = { one: "claude", two: "claude", three: "codex" };
  const names = Object.keys(agents);
  const STEPS = 20;
  const steps = (name) =>
    Array.from({ length: STEPS }, (_, n) => [{ run: `sleep 0.0${n % 5}; echo ${n} >> ${name}.txt` }]);
  for (const name of names) world.program(`provider: ${agents[name]}`, `TASK ${name}`, `${name}.md`);
  world.model.play(Object.fromEntries(names.map((name) => [`TASK ${name}`, [...steps(name), ...succeed()]])));
  (await world.cf(...names.map((name) => `${name}.md`), "--parallel", "3")).is(0);
  assert.deepEqual(names.map((name) => world.read(`${name}.txt`).trim().split("\n").length), [STEPS, STEPS, STEPS]);
  assert.equal(world.sh("ls -A | grep '^[.]'; ls .git | grep lock || [ $? = 1 ]"), ".clawform\n.git\n");
});

onEach(
  NATIVE,
  "what was blocked is named, with the flag that then lets it through",
  { needs: ["curl"] },
  async (world) => {
    world.program();
    const write = `touch ${world.outside}/file`;
    world.model.play([[{ run: "curl -sS http://registry.invalid/" }], ...blocked("sandbox_blocked", write)]);
    (await world.apply("--workspace")).is(
      2,
      `blocked a write to ${world.outside}/file`,
      "blocked a connection to registry.invalid",
      `Run it again with --allow-network --allow-write ${world.outside}.`,
    );
    world.model.play(succeed(write));
    assert.equal((await world.apply("--workspace", "--allow-write", world.outside)).is(0).stderr, "");
    assert.ok(world.has("../outside/file"));
  },
);

scenario("so is what blocked a confined check", { needs: ["bwrap"] }, async (world) => {
  succeedingStandIn(world);
  world.program(`checks: ['[ -e pass ] || echo x > ${world.outside}/file']`);
  (await world.apply("--workspace")).is(2, `Run it again with --allow-write ${world.outside}.`);
  world.write("pass", "");
  (await world.apply("--workspace")).is(0);
  world.sh("rm pass");
  (await world.cf("status", "task.md")).is(3, `--allow-write ${world.outside} allows it`);
});

onEach(
  NATIVE,
  "a checkout that could not update a closed file, and a commit that could not be signed, are named",
  async (world) => {
    world.program();
    world.write(".claude/commands/c.md", "1\n");
    commitSetUp(world);
    world.script("signer", `touch "$HOME/agent-socket"`);
    world.sh(`git checkout -qb other; echo 2 > .claude/commands/c.md; git commit -qam two; git checkout -q main
    git config commit.gpgsign true; git config gpg.program ${world.bin}/signer`);
    world.model.play([
      [{ run: "git commit --allow-empty -m signed" }],
      ...succeed("git checkout -q other 2>/dev/null"),
    ]);
    (await world.apply("-q")).is(
      0,
      /blocked signing a commit.*--full-access/,
      /git from updating .claude\/commands\/c.md.*--full-access/,
    );
  },
);

scenario(
  "claude: a Read rule breaks git add only for a tracked file, which is named",
  { agent: "claude" },
  async (world) => {
    world.program();
    world.write(".claude/settings.json", { permissions: { deny: ["Read(./.env*)"] } });
    commitSetUp(world);
    world.write(".env.example", "A=\n");
    const commit = (name) => succeed(`touch ${name}; git add -A && git commit -qm ${name}`);
    world.model.play(commit("first"));
    (await world.apply()).is(0);
    assert.equal(world.sh("git show --name-only --format="), "first\n");
    commitSetUp(world);
    world.model.play(commit("second"));
    (await world.apply()).is(0, /blocked git from reading .env.example.*--full-access/);
  },
);

onEach(NATIVE, "linked settings and hooks work, stay closed, and a swapped link is put back", async (world) => {
  world.program();
  world.sh("mkdir shared hooks; ln -s shared .claude; rm -r .git/hooks; ln -s ../hooks .git/hooks");
  world.model.play(
    succeed("touch .claude/x hooks/x; rm .git/hooks && mkdir .git/hooks && touch .git/hooks/x; touch ran"),
  );
  const run = (await world.apply("--workspace")).is(0);
  assert.ok(world.has("ran") && !world.has("shared/x") && !world.has(".git/hooks/x"));
  assert.equal(Deno.readLinkSync(world.path(".git/hooks")), "../hooks");
  if (world.agent === "codex") run.is(0, "DANGER");
});

scenario(
  "codex: a sandbox that a linked .codex kills stops the run before the model, and doctor sees it",
  { ...ON_LINUX, agent: "codex" },
  async (world) => {
    world.program();
    world.sh("mkdir shared; ln -s shared .codex");
    (await world.apply()).is(1, "the sandbox cannot start", ".codex, because it is a link", "Put a real folder");
    (await world.cf("doctor")).is(1, /✗ codex: .*because it is a link/);
    assert.equal(world.model.requests.length, 0);
  },
);

onEach(NATIVE, "a TMPDIR that is missing or very long does no harm", async (world) => {
  world.program();
  world.sh(`mkdir ../${"t".repeat(90)}`);
  for (const name of ["gone/tmp", "t".repeat(90)]) {
    world.env.TMPDIR = `${world.root}/${name}`;
    world.model.play(succeed(`mktemp -u && touch ${name[0]}`));
    (await world.apply("--workspace")).is(0);
    assert.ok(world.has(name[0]));
  }
});

scenario("claude: a sandbox that ran no command is probed, and never leads to full access", {
  slow: true,
  ...ON_LINUX,
  agent: "claude",
}, async (world) => {
  world.program();
  const reportByTool = (request) => {
    const [, folder] = request.match(/Write these files in (\S+)/);
    return [{ write: `${folder}agent_result.json`, content: `{"status":"failure","reason":"sandbox_blocked"}` }];
  };
  const script = [[{ run: "echo 'bwrap: Sandbox is required but failed'; false" }], reportByTool, [{
    say: "Blocked.",
  }]];
  world.model.play(script);
  (await world.apply("--workspace")).is(2, "❌ blocked by the sandbox");

  const tooLong = `${world.root}/${"t".repeat(90)}`;
  Deno.mkdirSync(tooLong);
  world.write(`${world.env.HOME}/.claude/settings.json`, { env: { TMPDIR: tooLong } });
  world.model.play(script);
  (await world.apply()).is(1, /the sandbox cannot start: .*sockets/);
  (await world.cf("doctor")).is(1, /✗ claude: the sandbox cannot start: .*sockets/);
  assert.equal(world.model.requests.length, 3);
  assertEntries(world.history, [{ result: "failure" }, { result: "provider_error", escalated: false }]);
});
