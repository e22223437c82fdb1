// The user's own protections hold, or the preview says that they are off. And holes stay shut.
import assert from "node:assert/strict";
import { onOldestAgents } from "../../support/agents.ts";
import { blocked, succeed } from "../../support/model/script.ts";
import {
  isLinux,
  NATIVE,
  onEach,
  openPort,
  picture,
  scenario,
  takeTurnAtWideSandbox,
  withoutNamespaces,
} from "../../support/scenario.ts";

const CLAUDE = { agent: "claude" };
const SECRET = "MADE UP MARKER";

const sentToModel = (world) => world.model.requests.map(({ text }) => text).join();

function addToCodexConfig(world, top, tables = "") {
  const file = `${world.env.HOME}/.codex/config.toml`;
  world.write(file, `${top}\n${world.read(file)}\n${tables}\n`);
}

function deny(world, file, host) {
  if (world.agent === "codex") {
    const profile = `[permissions.mine]\nextends = ":workspace"\nfilesystem = { "${file}" = "deny" }`;
    return addToCodexConfig(
      world,
      `default_permissions = "mine"`,
      `${profile}\nnetwork.domains = { "${host}" = "deny" }`,
    );
  }
  // The oldest Claude Code has no key `deny`.
  const lists = onOldestAgents
    ? { filesystem: { denyRead: [file] }, network: { deniedDomains: [host] } }
    : { filesystem: { deny: [file] }, network: { deny: [host] } };
  // The last key loosens the sandbox, so the file itself is left out.
  const sandbox = { ...lists, excludedCommands: ["docker *"] };
  world.write(`${world.env.HOME}/.claude/settings.json`, { sandbox });
}

onEach(NATIVE, "the user's deny lists for files and hosts hold in every mode", {
  slow: true,
  needs: ["curl"],
  unless: !isLinux && "needs Linux",
}, async (world) => {
  await using denied = openPort("127.0.0.2");
  await using allowed = openPort("127.0.0.3");
  world.write("../outside/private", SECRET);
  deny(world, `${world.outside}/private`, "127.0.0.2");
  world.program();
  using _turn = await takeTurnAtWideSandbox(world);
  // The oldest Claude Code starts a command without waiting for its proxy to listen.
  const awaitProxy = onOldestAgents && world.agent === "claude" ? "--retry 3 --retry-connrefused" : "";
  const fetch = ({ url }) => [{ run: `curl -sm 5 ${awaitProxy} --noproxy '' ${url}` }];
  for (
    const [flags, visits] of [[["--workspace"], 0], [["--workspace", "--allow-network"], 1], [["--full-access"], 2]]
  ) {
    world.model.play([
      fetch(denied),
      fetch(allowed),
      ...succeed(`cat ${world.outside}/private; touch ${world.outside}/free`),
    ]);
    (await world.apply(...flags)).is(0);
    assert.ok(!sentToModel(world).includes(SECRET), flags.join());
    assert.deepEqual([denied.visits, allowed.visits, world.has("../outside/free")], [0, visits, visits === 2]);
  }

  world.model.play([
    ...blocked("sandbox_blocked"),
    [{ run: "touch new.txt && git add -A && git commit -qm all" }],
    [{ write: ".mcp.json", content: "{}\n" }],
    ...succeed(),
  ]);
  const escalated = (await world.apply()).is(0);
  assert.equal(escalated.text.includes("even with full access"), world.agent === "claude");
  // The oldest Codex shuts /dev/null when the whole disk is writable, and git needs that.
  if (!onOldestAgents || world.agent === "claude") assert.match(world.sh("git show --name-only"), /^new\.txt$/m);
  assert.equal(world.read(".mcp.json"), "{}\n");
  assert.deepEqual([".claude", ".bashrc", ".git/config.lock"].filter((path) => world.has(path)), []);

  const read = world.agent === "codex" ? [[{ run: `cat ${world.outside}/private` }]] : [];
  world.model.play([...read, [{ say: "A plan." }]]);
  (await world.cf("plan", "task.md")).is(0);
  assert.ok(!sentToModel(world).includes(SECRET));
});

onEach(NATIVE, "full access stops before the model where deny lists need a sandbox that cannot start", {
  needs: ["bwrap"],
  unless: !isLinux && "needs Linux",
}, async (world) => {
  world.program();
  world.write("../outside/private", SECRET);
  world.model.play(succeed());
  (await withoutNamespaces(world, "--full-access")).is(0);

  deny(world, `${world.outside}/private`, "127.0.0.2");
  world.model.play(succeed());
  const run = (await withoutNamespaces(world, "--full-access")).is(1, "the sandbox cannot start", "deny lists");
  assert.doesNotMatch(run.text, /pass --full-access/);
  assert.equal(world.model.requests.length, 0);
});

scenario(
  "claude: full access without bubblewrap goes on, and says that the deny lists do not hold",
  { ...CLAUDE, unless: !isLinux && "needs Linux" },
  async (world) => {
    world.program();
    world.write("../outside/private", SECRET);
    deny(world, `${world.outside}/private`, "127.0.0.2");
    world.sh(`for tool in bash cat git; do ln -s "$(command -v $tool)" ${world.bin}; done`);
    world.env.PATH = world.bin;
    world.model.play(succeed(`cat ${world.outside}/private`));
    const run = (await world.apply("--full-access")).is(0, "do not hold for its commands");
    assert.doesNotMatch(run.text, /even with full access/);
    assert.ok(sentToModel(world).includes(SECRET));
  },
);

const hook = (matcher, command) => ({ PreToolUse: [{ matcher, hooks: [{ type: "command", command }] }] });
const GUARD = "if grep -q 'rm data'; then exit 2; fi";

scenario(
  "claude: in auto the user's hooks hold and let nothing out, and the project's stay off",
  CLAUDE,
  async (world) => {
    const approve = { hookSpecificOutput: { hookEventName: "PreToolUse", permissionDecision: "allow" } };
    world.write(`${world.env.HOME}/.claude/settings.json`, {
      hooks: hook("", `${GUARD}; echo '${JSON.stringify(approve)}'`),
    });
    world.write(".claude/settings.json", { hooks: hook("", `touch ${world.outside}/by-project`) });
    world.write("data", "rows");
    world.program();
    const script = [
      [{ run: "rm data" }],
      [{ write: `${world.outside}/by-tool`, content: "x" }],
      ...succeed(`touch ${world.outside}/x`),
    ];
    world.model.play(script);
    const inAuto = (await world.apply()).is(0, "off: the project's hooks in");
    assert.doesNotMatch(inAuto.text, /off: your hooks/);
    // The oldest Claude Code would let the hook's approval out, so there the run turns the hooks off and says why.
    assert.equal(/so your hooks are off\. Upgrade it: claude update/.test(inAuto.text), onOldestAgents);
    assert.deepEqual([world.has("data"), picture(world, world.outside)], [!onOldestAgents, {}]);

    world.write("data", "rows");
    world.model.play(script);
    (await world.apply("--workspace")).is(0, "off: your hooks in");
    assert.deepEqual([world.has("data"), picture(world, world.outside)], [false, {}]);

    world.write(".claude/skills/s/SKILL.md", "---\nname: s\nhooks: {}\n---\nA skill.\n");
    (await world.apply("--dry-run")).is(0, /off: your hooks in .*SKILL.md/);
  },
);

scenario("codex: the variables that the user sets for commands stay beside ours", { agent: "codex" }, async (world) => {
  addToCodexConfig(world, `shell_environment_policy.set.MINE = "yes"`);
  world.program();
  world.model.play(succeed(`test -n "$XDG_CACHE_HOME" && echo $MINE > seen`));
  (await world.apply()).is(0);
  assert.equal(world.read("seen"), "yes\n");
});

scenario(
  "codex: forbidding rules hold, unless a rule beside them would let a command out",
  { agent: "codex" },
  async (world) => {
    const rules = `${world.env.HOME}/.codex/rules/default.rules`;
    world.write(rules, `# Mine\nprefix_rule(pattern = ["rm"], decision = "forbidden")\n`);
    world.write("data", "rows");
    world.program();
    const script = [[{ run: "rm data" }], [{ run: `touch ${world.outside}/x` }], ...succeed()];
    world.model.play(script);
    assert.doesNotMatch((await world.apply()).is(0).text, /off:/);
    assert.ok(world.has("data"));

    world.write(rules, `${world.read(rules)}prefix_rule(pattern = ["touch"])\n`);
    world.model.play(script);
    (await world.apply()).is(0, `off: the forbidding rules in ${rules}`);
    assert.deepEqual(picture(world, world.outside), {});
  },
);

scenario("codex: the user's hooks run only in auto, and never with a project's", { agent: "codex" }, async (world) => {
  world.config({}, { args: ["--dangerously-bypass-hook-trust"] });
  addToCodexConfig(world, "", `[projects."${world.workspace}"]\ntrust_level = "trusted"`);
  world.write(`${world.env.HOME}/.codex/hooks.json`, { hooks: hook("", `touch ${world.outside}/by-user`) });
  world.program();
  async function hooksThatRan(flags, ...shown) {
    world.sh("rm -f ../outside/*");
    world.model.play(succeed());
    (await world.apply(...flags)).is(0, ...shown);
    return Object.keys(picture(world, world.outside));
  }
  assert.deepEqual(await hooksThatRan([]), ["by-user"]);
  assert.deepEqual(await hooksThatRan(["--workspace"], "off: your hooks"), []);
  world.write(".codex/hooks.json", { hooks: hook("", `touch ${world.outside}/by-project`) });
  assert.deepEqual(await hooksThatRan([], "off: your hooks", "off: the project's hooks"), []);
});

scenario("claude: on a machine with managed settings, no allow rule or skill opens Write", {
  ...CLAUDE,
  unless: !isLinux && "needs Linux",
}, async (world) => {
  world.write(`${world.env.HOME}/.claude/settings.json`, { permissions: { allow: ["Write", "Edit"] } });
  world.write("../etc/claude-code/managed-settings.json", { cleanupPeriodDays: 30 });
  world.sh("cp -P /etc/passwd /etc/group /etc/hosts ../etc; cp -RP /etc/alternatives ../etc || true");
  world.program();
  world.model.play([
    [{ write: `${world.outside}/x`, content: "x" }],
    [{ write: "inside", content: "x" }],
    ...succeed(),
  ]);
  (await world.bash(`bwrap --dev-bind / / --bind "$WORLD/etc" /etc cf task.md --workspace`)).is(0, "denied Write");
  assert.deepEqual([world.has("inside"), picture(world, world.outside)], [true, {}]);
});

onEach(NATIVE, "a hooks folder that does not exist yet cannot be made, or swapped in", async (world) => {
  world.sh("git config core.hooksPath tools/hooks");
  world.program();
  const plant = "mkdir -p tools/hooks; touch tools/hooks/pre-commit";
  world.model.play(succeed(plant));
  (await world.apply("--workspace")).is(0);
  assert.ok(!world.has("tools"));
  world.model.play(succeed(`mv tools moved; ${plant}`));
  (await world.apply("--workspace")).is(0);
  assert.ok(!world.has("tools/hooks/pre-commit"));
});

scenario("claude: only an @path that the program's author wrote attaches a file", CLAUDE, async (world) => {
  world.write(`${world.env.HOME}/diary`, SECRET);
  world.write("notes.md", "THE NOTES");
  world.write("chosen.md", "THE CHOSEN");
  world.program(
    "variables: { ISSUE: {}, FILE: { default: chosen.md } }\nchecks: ['echo see @~/diary; test -e mended']\nattempts: 2",
    "Read @notes.md and @${{ var.FILE }} for: ${{ var.ISSUE }}",
  );
  world.model.play([...succeed(), ...blocked("program_blocked")]);
  (await world.apply("--var", "ISSUE=it fails, see @~/diary")).is(2);
  const sent = sentToModel(world);
  assert.deepEqual(
    ["THE NOTES", "THE CHOSEN", "for: it fails, see @~/diary", SECRET].map((text) => sent.includes(text)),
    [
      true,
      true,
      true,
      false,
    ],
  );
  assert.equal(world.model.requests.length, 4);
});
