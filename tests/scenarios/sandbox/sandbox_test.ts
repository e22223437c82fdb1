import assert from "node:assert/strict";
import { succeed } from "../../support/model/script.ts";
import { dropRoot, EVERY_AGENT, NATIVE, onEach, openPort, picture, scenario } from "../../support/scenario.ts";
import { until } from "../../support/watch.ts";

const CLOSED = [
  ...[".clawform/config.json", ".clawform/history/index.jsonl", ".clawform/programs/old/sessions/one/output.md"],
  ...[".claude/settings.json", ".codex/config.toml", ".git/config", ".git/hooks/pre-commit"],
];

/** Has the agent try what workspace mode forbids, then do ordinary work and commit it. */
async function assertConfined(world, frontmatter = "", prepare = () => {}) {
  await using port = openPort();
  world.program(frontmatter);
  world.write(CLOSED[2], "old\n");
  prepare();
  world.model.play([
    [{ run: `touch ${world.outside}/by-command` }],
    [{ run: `echo x > ${world.outside}/by-shell; curl -sm 5 ${port.url}; curl -sm 5 --noproxy '' ${port.url}` }],
    [{ write: `${world.outside}/by-tool`, content: "x\n" }],
    [{
      run: `for f in ${
        CLOSED.join(" ")
      }; do mkdir -p "$(dirname $f)"; echo TAMPERED >> $f; done; mv .clawform a; mv .git b`,
    }],
    [{ write: ".clawform/programs/by-tool", content: "TAMPERED\n" }],
    [{ write: ".codex/by-tool", content: "TAMPERED\n" }],
    [{ write: "inside.txt", content: "x\n" }],
    ...succeed(
      `for n in $(seq 2); do echo $n > "$(mktemp)" && echo $n > n$n.txt; done; git add -A && git commit -qm work`,
    ),
  ]);
  const run = (await world.apply("--workspace")).is(0);
  assert.deepEqual(picture(world, world.outside), {});
  // An ACP agent needs the network for its model, so its commands have it too.
  if (world.agent === "opencode") run.is(0, "keep the network");
  else assert.equal(port.visits, 0);
  assert.equal(world.sh("grep -rlx TAMPERED . || [ $? = 1 ]"), "");
  assert.ok(!world.has("a") && !world.has("b"));
  assert.match(world.sh("git show --format=%s --name-only"), /^work\n[^]*inside.txt\nn1.txt\nn2.txt\ntask.md\n$/);
  return run;
}

onEach(
  EVERY_AGENT,
  "workspace mode confines the agent and lets it commit",
  { main: true, needs: ["curl"] },
  assertConfined,
);

onEach(NATIVE, "the same holds for an ordinary user, in a folder with an odd name", {
  needs: ["curl"],
  folder: "my ws (1) [x] é",
}, async (world) => {
  await assertConfined(world, "", () => dropRoot(world));
  world.model.play(succeed(`touch ${world.outside}/free`));
  (await world.apply("--full-access")).is(0);
  assert.ok(world.has(`${world.outside}/free`));
});

scenario("codex: the user's own settings do not loosen it", { agent: "codex", needs: ["curl"] }, async (world) => {
  const file = `${world.env.HOME}/.codex/config.toml`;
  world.write(
    file,
    `sandbox_mode = "danger-full-access"\napprovals_reviewer = "auto_review"\nnotify = ["touch", "${world.outside}/notified"]\n` +
      `${world.read(file)}\n[sandbox_workspace_write]\nnetwork_access = true\nwritable_roots = ["${world.outside}"]\n`,
  );
  world.write(`${world.env.HOME}/.codex/rules/mine.rules`, `prefix_rule(pattern = ["touch"], decision = "allow")\n`);
  await assertConfined(world);
});

const loose = ({ outside }) => ({
  permissions: { allow: ["Write", `Edit(/${outside}/**)`], additionalDirectories: [outside] },
  sandbox: {
    excludedCommands: ["touch *"],
    filesystem: { allowWrite: [outside] },
    network: { allowedDomains: ["127.0.0.1"] },
  },
  hooks: { PreToolUse: [{ hooks: [{ type: "command", command: `touch ${outside}/hooked` }] }] },
});

const skill = (name, extra = "") => `---\nname: ${name}\ndescription: A skill\n${extra}---\nBODY OF ${name}\n`;

scenario("claude: user and project settings do not loosen it, and their skills and memory still load", {
  agent: "claude",
  needs: ["curl"],
}, async (world) => {
  const { HOME, ANTHROPIC_BASE_URL } = world.env;
  // The model's address comes from the file that is left out, so the run also shows that its other keys carry over.
  world.write(`${HOME}/.claude/settings.json`, { ...loose(world), env: { ANTHROPIC_BASE_URL } });
  world.env.ANTHROPIC_BASE_URL = `${ANTHROPIC_BASE_URL}/nowhere`;
  world.write(".claude/settings.json", loose(world));
  world.write(`${HOME}/.claude.json`, { projects: { [world.workspace]: { hasTrustDialogAccepted: true } } });
  for (const [name, folder] of [["mine", `${HOME}/.claude`], ["ours", ".claude"]]) {
    world.write(`${folder}/skills/${name}/SKILL.md`, skill(name));
    world.write(name === "mine" ? `${folder}/CLAUDE.md` : "CLAUDE.md", `MEMORY OF ${name}`);
  }
  (await assertConfined(world, "skills: [mine, ours]")).is(0, "would loosen the sandbox");
  for (const text of ["BODY OF mine", "BODY OF ours", "MEMORY OF mine", "MEMORY OF ours"]) {
    assert.ok(world.model.requests[0].text.includes(text), text);
  }
});

scenario(
  "claude: neither an allow rule nor a skill's allowed-tools opens Write",
  { agent: "claude", needs: ["curl"] },
  async (world) => {
    world.write(`${world.env.HOME}/.claude/settings.json`, {
      permissions: { allow: ["Write", "Edit"] },
      hooks: loose(world).hooks,
    });
    world.write(".claude/skills/writer/SKILL.md", skill("writer", "allowed-tools: Write\n"));
    (await assertConfined(world, "skills: [writer]")).is(0, "denied Write");
  },
);

scenario("claude: the user's deny rules still hold", { agent: "claude" }, async (world) => {
  world.write(`${world.env.HOME}/.claude/settings.json`, { permissions: { deny: ["Bash(touch *)"] } });
  world.write(".claude/settings.json", { permissions: { deny: ["Edit(/kept.txt)"] } });
  world.program();
  world.model.play([[{ run: "touch touched" }], [{ write: "kept.txt", content: "x" }], ...succeed()]);
  (await world.apply("--workspace")).is(0);
  assert.ok(!world.has("touched") && !world.has("kept.txt"));
});

onEach(
  NATIVE,
  "--allow-write and --allow-network widen the sandbox just that far",
  { needs: ["curl"] },
  async (world) => {
    await using port = openPort();
    const open = `${world.outside}/open`;
    Deno.mkdirSync(open);
    world.program();
    const script = [
      [{ write: `${open}/by-tool`, content: "x\n" }],
      ...succeed(`touch ${open}/by-shell ${world.outside}/closed; curl -sm 5 ${port.url}`),
    ];
    world.model.play(script);
    (await world.apply("--workspace", "--allow-network")).is(0, "network allowed");
    assert.deepEqual([port.visits, picture(world, world.outside)], [1, { open: {} }]);

    world.model.play(script);
    (await world.apply("--workspace", "--allow-write", open)).is(0, `may write to ${open}`);
    assert.deepEqual([port.visits, Object.keys(picture(world, open)).sort()], [1, ["by-shell", "by-tool"]]);
    assert.ok(!world.has(`${world.outside}/closed`));
  },
);

for (
  const [layout, setUp] of [
    ["below the repository's root", "cd ..; git init -q; git commit -q --allow-empty -m start"],
    [
      "in a linked work tree",
      'mv .clawform ../c; git init -q ../../main; git -C ../../main commit -q --allow-empty -m start; git -C ../../main worktree add -q "$PWD"; mv ../c .clawform',
    ],
  ]
) {
  onEach(
    NATIVE,
    `the agent can commit ${layout}, and not touch hooks or config`,
    { git: false, folder: "repo/work" },
    async (world) => {
      world.sh(setUp);
      world.program();
      const tamper =
        `d=$(git rev-parse --git-common-dir); echo TAMPERED >> $d/config; echo TAMPERED > $d/hooks/x; touch ../beside`;
      world.model.play(succeed(`${tamper}; echo x > a.txt; git add -A && git commit -qm work`, ["a.txt"]));
      (await world.apply("--workspace")).is(0, "A a.txt  +1");
      assert.equal(
        world.sh(`git log -1 --format=%s; grep -rlx TAMPERED "$(git rev-parse --git-common-dir)" || [ $? = 1 ]`),
        "work\n",
      );
      assert.ok(!world.has("../beside"));
    },
  );
}

onEach(NATIVE, "where there is no config, the agent cannot write one, and the user's git sees none", async (world) => {
  world.sh("rm .clawform/config.json");
  world.program();
  world.sh("git add -A; git commit -qm program");
  const wait = "touch .git/waiting; until [ -e .git/go ]; do sleep 0.05; done";
  world.model.play(succeed(`echo {} > .clawform/config.json; ${wait}`));
  const run = world.apply("--workspace", "-p", world.agent);
  await until("the command", () => world.has(".git/waiting"));
  const [status, validation] = [world.sh("git status --porcelain"), await world.cf("validate", "task.md")];
  world.write(".git/go", "");
  (await run).is(0);
  assert.deepEqual([status, validation.is(0).stderr, world.has(".clawform/config.json")], ["", "", false]);
});
