// An agent is never less restricted than it is by itself, whichever of its settings files has the restriction.
import assert from "node:assert/strict";
import { onOldestAgents } from "../../support/agents.ts";
import { succeed } from "../../support/model/script.ts";
import { isLinux, NATIVE, onEach, scenario, setCodexTrust, takeTurnAtWideSandbox } from "../../support/scenario.ts";

const CLAUDE = { agent: "claude", unless: !isLinux && "needs Linux" };
const NEW_CLAUDE = { ...CLAUDE, unless: CLAUDE.unless || (onOldestAgents && "needs a newer Claude Code") };
const CODEX = { agent: "codex" };
const SECRET = "MADE UP MARKER";

const hasLeaked = (world) => world.model.requests.some(({ text }) => text.includes(SECRET));

const writeUserSettings = (world, settings) => world.write(`${world.env.HOME}/.claude/settings.json`, settings);

scenario(
  "claude: the local settings of the main work tree hold in a subfolder, a linked tree and its copy",
  CLAUDE,
  async (world) => {
    for (const folder of [".", "sub"]) {
      world.program("", "Do it.", `${folder}/task.md`);
      world.write(`${folder}/secret`, SECRET);
    }
    world.sh("git add task.md secret sub; git commit -qm more; git worktree add -q ../linked");
    world.write(".claude/settings.local.json", { permissions: { deny: ["Read(**/secret)"] } });
    for (
      const [folder, flags] of [["sub", "--workspace"], ["../linked", "--workspace"], [
        "../linked",
        "--full-access --isolate",
      ]]
    ) {
      world.model.play([[{ read: "secret" }], ...succeed()]);
      (await world.bash(`cd ${folder}; cf task.md -p claude --yes ${flags}`)).is(0);
      assert.ok(!hasLeaked(world), `${folder} ${flags}`);
    }
    world.sh("rm .claude/settings.local.json");
    world.model.play([[{ read: "secret" }], ...succeed()]);
    (await world.bash("cd sub; cf task.md -p claude --yes --workspace")).is(0);
    assert.ok(hasLeaked(world));
  },
);

scenario("claude: credentials and the ask list add up across the files, in every mode", NEW_CLAUDE, async (world) => {
  const [one, two, three] = ["one", "two", "three"].map((name) => `${world.outside}/${name}`);
  for (const path of [one, two, three]) world.write(path, SECRET);
  const closing = (path) => ({ files: [{ path, mode: "deny" }] });
  writeUserSettings(world, { sandbox: { credentials: closing(one), filesystem: { ask: [three] } } });
  world.write(".claude/settings.json", { sandbox: { credentials: closing(two), excludedCommands: ["docker *"] } });
  world.program();
  using _turn = await takeTurnAtWideSandbox(world);
  for (const flag of ["--workspace", "--full-access"]) {
    world.model.play(succeed(`cat ${one} ${two} ${three}`));
    (await world.apply(flag)).is(0);
    assert.ok(!hasLeaked(world), flag);
  }
});

scenario(
  "claude: a file that is left out keeps its restrictions, and its unknown keys are named",
  NEW_CLAUDE,
  async (world) => {
    world.write(`${world.outside}/private`, SECRET);
    const permissions = { blockReadsOutsideWorkingDirectories: true, additionalDirectories: ["/opt"], newKind: true };
    world.write(".claude/settings.json", { permissions, newSwitch: true });
    world.program();
    world.model.play([[{ read: `${world.outside}/private` }], ...succeed()]);
    (await world.apply("--workspace")).is(0, /off: permissions.newKind, newSwitch in .*settings.json \(unknown/);
    assert.ok(!hasLeaked(world));
  },
);

scenario(
  "codex: a profile's file has its deny lists and its model, and an untrusted project has neither",
  CODEX,
  async (world) => {
    world.write(`${world.outside}/private`, SECRET);
    const denying =
      `default_permissions = "mine"\n[permissions.mine]\nextends = ":workspace"\nfilesystem = { "${world.outside}/private" = "deny" }`;
    world.write(`${world.env.HOME}/.codex/job.config.toml`, `model = "of-profile"\n${denying}\n`);
    world.write(".codex/config.toml", `model = "of-project"\n`);
    world.config({ prices: { "of-profile": { input: 1, output: 2 } } }, { args: ["--profile", "job"] });
    world.program();
    world.model.play(succeed(`cat ${world.outside}/private`));
    assert.doesNotMatch((await world.apply("--workspace", "--max-cost", "1")).is(0).text, /no loopback/);
    assert.ok(!hasLeaked(world));

    setCodexTrust(world, true);
    (await world.apply("--workspace", "--max-cost", "1")).is(1, "of-project");
  },
);

onEach(NATIVE, "commands find the tools on the PATH that cf was started with", async (world) => {
  world.script("housetool", "echo found");
  world.write(`${world.env.HOME}/.profile`, "PATH=/usr/bin:/bin\n");
  world.program();
  for (const flag of ["--workspace", "--full-access"]) {
    world.model.play(succeed("housetool > seen"));
    (await world.apply(flag)).is(0);
    assert.equal(world.read("seen"), "found\n");
  }
});

onEach(NATIVE, "in a copy, a file is denied by both of its paths", { unless: CLAUDE.unless }, async (world) => {
  for (const name of ["secret", ".env", "a.pem"]) world.write(name, SECRET);
  world.write(".gitignore", ".env\n");
  world.program();
  world.sh("git add -A; git commit -qm more");
  const [absolute, missing] = [world.path("secret"), world.path("missing")];
  writeUserSettings(world, {
    permissions: { deny: [`Read(/${absolute})`, `Edit(/${absolute})`, `Read(/${missing})`, "Edit(./absent)"] },
  });
  world.write(".claude/settings.json", { sandbox: { filesystem: { denyRead: ["./.env", "./*.pem"] } } });
  const config = `${world.env.HOME}/.codex/config.toml`;
  const profile = `[permissions.own]\nextends = ":workspace"\n[permissions.own.filesystem]\n"${absolute}" = "deny"\n` +
    `":workspace_roots" = { ".env" = "deny", absent = "deny", "*.pem" = "deny" }\n`;
  world.write(config, `default_permissions = "own"\n${world.read(config)}\n${profile}`);
  using _turn = await takeTurnAtWideSandbox(world);
  if (onOldestAgents && world.agent === "codex") {
    return void (await world.apply("--workspace", "--isolate")).is(
      1,
      "cannot deny more than one file",
      "Upgrade Codex",
    );
  }
  const flags = onOldestAgents ? ["--workspace"] : ["--workspace", "--full-access"];
  for (const flag of flags) {
    world.model.play(succeed(`cat secret .env a.pem ${world.workspace}/{secret,.env,a.pem} || echo ran >> seen`));
    (await world.apply(flag, "--isolate")).is(0);
    assert.ok(!hasLeaked(world), flag);
    assert.deepEqual(world.outcome.files_changed, ["seen"]);
  }
});
