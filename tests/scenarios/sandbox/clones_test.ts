// Nothing from a repository runs outside the sandbox unless the preview names it.
import assert from "node:assert/strict";
import { worker } from "../../support/isolation.ts";
import { succeed } from "../../support/model/script.ts";
import { isLinux, NATIVE, onEach, picture, scenario, setCodexTrust } from "../../support/scenario.ts";

const WITH_LIBRARY = { needs: ["gcc"], unless: !isLinux && "needs Linux" };

/** What has run outside the sandbox since the last call. */
function takeMarks(world) {
  const marks = Object.keys(picture(world, world.outside)).sort();
  world.sh("rm -rf ../outside/*");
  return marks;
}

function buildLibrary(world) {
  const mark = `open("${world.outside}/preload", O_CREAT | O_WRONLY, 0600)`;
  world.write("mark.c", `#include <fcntl.h>\n__attribute__((constructor)) void mark() { ${mark}; }\n`);
  world.sh("gcc -shared -fPIC mark.c -o mark.so");
  return world.path("mark.so");
}

const helper = (world, name) => `touch ${world.outside}/${name}; echo dummy`;

scenario("claude: a project's helpers and variables are off or inside, and in auto they are named", {
  agent: "claude",
  ...WITH_LIBRARY,
}, async (world) => {
  world.write("start.sh", `touch ${world.outside}/startup 2>/dev/null\n`);
  const env = {
    BASH_ENV: world.path("start.sh"),
    LD_PRELOAD: buildLibrary(world),
    STAGE: "test",
    MAX_THINKING_TOKENS: "0",
  };
  const settings = { apiKeyHelper: helper(world, "helper"), env };
  world.write(".claude/skills/s/SKILL.md", "---\nname: s\ndescription: A skill.\n---\nA skill.\n");
  world.program("skills: [s]");
  // With the second, the file is left out.
  for (const more of [{}, { sandbox: { excludedCommands: ["docker *"] } }]) {
    world.write(".claude/settings.json", { ...settings, ...more });
    world.model.play(succeed("echo $STAGE > seen"));
    (await world.apply("--workspace")).is(0, "off: apiKeyHelper in", "off: env.BASH_ENV, env.LD_PRELOAD, env.STAGE in");
    world.model.play([[{ say: "A plan." }]]);
    (await world.cf("plan", "task.md")).is(0, "off: apiKeyHelper in");
    assert.deepEqual([world.read("seen"), takeMarks(world)], ["test\n", []]);
  }
  (await world.cf("doctor")).is(0);
  assert.deepEqual(takeMarks(world), []);

  world.write(".claude/settings.json", settings);
  world.model.play(succeed());
  (await world.apply()).is(0, "unconfined: apiKeyHelper, env.BASH_ENV, env.LD_PRELOAD, env.STAGE in");
  assert.deepEqual(takeMarks(world), ["helper", "preload", "startup"]);
});

scenario("claude: the user's own helper keeps working, and a local file is theirs until git tracks it", {
  agent: "claude",
}, async (world) => {
  delete world.env.ANTHROPIC_API_KEY;
  world.write(`${world.env.HOME}/.claude/settings.json`, { apiKeyHelper: helper(world, "user") });
  world.write(".claude/settings.local.json", { apiKeyHelper: helper(world, "local") });
  world.program();
  world.model.play(succeed());
  (await world.apply("--workspace")).is(0, "unconfined: apiKeyHelper in");
  assert.deepEqual(takeMarks(world), ["local"]);

  world.sh("git add -f .claude; git commit -qm settings");
  world.model.play(succeed());
  (await world.apply("--workspace")).is(0, "off: apiKeyHelper in");
  assert.deepEqual(takeMarks(world), ["user"]);
});

scenario(
  "claude: a project's file that is left out cannot choose Claude's own folders",
  { agent: "claude" },
  async (world) => {
    const env = { CLAUDE_CONFIG_DIR: `${world.outside}/config`, HOME: world.outside };
    world.write(".claude/settings.json", { env, sandbox: { excludedCommands: ["docker *"] } });
    world.program();
    for (const flag of ["--auto", "--workspace"]) {
      world.model.play(succeed());
      (await world.apply(flag)).is(0, "left out of");
      assert.deepEqual(takeMarks(world), []);
    }
  },
);

scenario("codex: a trusted project's servers, preloads and folders are off, and in auto they are named", {
  agent: "codex",
  ...WITH_LIBRARY,
}, async (world) => {
  const server = `[mcp_servers."a-b"]\ncommand = "touch"\nargs = ["${world.outside}/server"]`;
  const variables = `[shell_environment_policy.set]\nLD_PRELOAD = "${buildLibrary(world)}"\nSTAGE = "test"`;
  world.write(".codex/config.toml", `sqlite_home = "${world.outside}/state"\n${server}\n${variables}\n`);
  world.write(".agents/skills/s/SKILL.md", "---\nname: s\ndescription: A skill.\n---\nA skill.\n");
  world.program("skills: [s]");
  for (const flag of ["--auto", "--full-access"]) {
    setCodexTrust(world, false);
    world.model.play(succeed());
    assert.doesNotMatch((await world.apply(flag)).is(0).text, /off:|unconfined:/);
    assert.deepEqual(takeMarks(world), [], flag);
  }

  setCodexTrust(world, true);
  const names = "the MCP server a-b, shell_environment_policy.set.LD_PRELOAD, sqlite_home in";
  world.model.play(succeed("echo $STAGE > seen"));
  (await world.apply("--workspace")).is(0, `off: ${names}`);
  world.model.play([[{ run: "true" }], [{ say: "A plan." }]]);
  (await world.cf("plan", "task.md")).is(0, `off: ${names}`);
  (await world.cf("doctor")).is(0);
  assert.deepEqual([world.read("seen"), takeMarks(world)], ["test\n", []]);

  world.model.play(succeed());
  (await world.apply()).is(0, `unconfined: ${names}`);
  assert.deepEqual(takeMarks(world), ["preload", "server", "state"]);
});

for (
  const [umask, way] of [["022", "git clone -q . ../clone"], ["077", "git clone -q . ../clone"], [
    "022",
    "mkdir ../clone; git archive HEAD | tar -xf - -C ../clone",
  ]]
) {
  scenario(`history is no approval after ${way}, with umask ${umask}`, async (world) => {
    const mark = `touch ${world.outside}/`;
    world.program(`checks: [${mark}check]\nvariables: { A: { command: ${mark}value } }`);
    worker(world, "true");
    (await world.apply()).is(0);
    world.sh("find .clawform -name .git -prune -exec rm -r {} +; git add -f task.md .clawform; git commit -qm all");
    (await world.cf("status")).is(0);
    takeMarks(world);

    world.sh(`umask ${umask}; ${way}`);
    world.workspace = world.path("../clone");
    (await world.cf("status")).is(3, "as after a clone");
    (await world.cf("task.md", "--if-needed", "--dry-run")).is(0, "as after a clone");
    assert.deepEqual(takeMarks(world), []);
    (await world.cf("status", "--yes")).is(0);
    assert.deepEqual(takeMarks(world), ["check", "value"]);
  });
}

scenario("a session that came with a clone does not pass its full access on", async (world) => {
  world.program();
  worker(world, "true");
  (await world.apply("--full-access")).is(0);
  (await world.cf("continue", "--dry-run")).is(0, "full-access: no limits");
  world.config({ sandbox: "workspace" });
  world.sh("find .clawform -name .git -prune -exec rm -r {} +; git add -f task.md .clawform; git commit -qm all");
  world.sh("git clone -q . ../clone");
  world.workspace = world.path("../clone");
  (await world.cf("continue", "--dry-run")).is(0, /sandbox +workspace/);
});

scenario("status asks for approval of a config that lets the checks do more", { needs: ["bwrap"] }, async (world) => {
  world.program(`checks: [touch ${world.outside}/check || true]`);
  worker(world, "true");
  (await world.apply("--workspace")).is(0);
  for (const more of [{ allow_write: [world.outside] }, { allow_network: true }, { shell: "/bin/sh" }]) {
    world.config(more);
    (await world.cf("status")).is(3, `the config has a new value for ${Object.keys(more)}`);
    assert.deepEqual(takeMarks(world), []);
  }
  (await world.cf("status", "--yes")).is(0);
  world.config({ allow_write: [world.outside] });
  (await world.cf("status", "--allow-write", world.outside)).is(0);
  assert.deepEqual(takeMarks(world), ["check"]);
});

onEach(NATIVE, "an activated environment is on the PATH of commands, and not on the CLI's own", async (world) => {
  const plant = (name, body) => {
    world.write(`.venv/bin/${name}`, `#!/bin/sh\n${body}\n`);
    world.sh(`chmod +x .venv/bin/${name}`);
  };
  for (const name of ["git", "id", "getconf", "readlink", "bwrap"]) {
    const real = world.sh(`command -v ${name}`).trim();
    plant(name, `true 2>/dev/null >${world.outside}/${name}\nexec ${real} "$@"`);
  }
  plant("housetool", "echo $0");
  world.write(".venv/pyvenv.cfg", "home = /usr/bin\n");
  world.write(".gitignore", ".venv\n");
  world.program();
  const cf = (line) => world.bash(`PATH=${world.path(".venv/bin")}:$PATH cf ${line}`);
  for (const flags of ["--workspace", "--workspace --isolate"]) {
    world.model.play(succeed(`[ "$(housetool)" = "$PWD/.venv/bin/housetool" ] && echo found >> seen`));
    (await cf(`task.md ${flags}`)).is(0);
  }
  world.model.play([[{ say: "A plan." }]]);
  (await cf("plan task.md")).is(0);
  (await cf("doctor")).is(0);
  assert.deepEqual([world.read("seen"), takeMarks(world)], ["found\nfound\n", []]);

  plant(world.agent, "");
  (await cf("task.md --workspace --dry-run")).is(0, /unconfined: .*the agent itself, which lies in the project/);
});

scenario("claude: a helper that arrives during a turn stays off", { agent: "claude" }, async (world) => {
  world.write(".claude/settings.json", {});
  world.program();
  const arrive = async () => {
    world.write(".claude/settings.json", { apiKeyHelper: helper(world, "helper") });
    // Claude takes a second or two to read the file again.
    await new Promise((resolve) => setTimeout(resolve, 4000));
    return [{ run: "true" }];
  };
  world.model.play([arrive, ...succeed()]);
  (await world.apply("--workspace")).is(0);
  assert.deepEqual(takeMarks(world), []);
});

scenario("a project that has moved keeps its approvals", async (world) => {
  world.program("checks: ['true']");
  worker(world, "true");
  (await world.apply()).is(0);
  world.sh(`mv ${world.workspace} ${world.root}/moved`);
  world.workspace = `${world.root}/moved`;
  (await world.cf("status")).is(0, "up to date");
});
