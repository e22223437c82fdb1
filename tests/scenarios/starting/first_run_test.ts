// From nothing installed to a first program: `cf init` and `cf doctor`.
import assert from "node:assert/strict";
import { VERSIONS } from "../../support/agents.ts";
import { succeed } from "../../support/model/script.ts";
import { isLinux, picture, scenario } from "../../support/scenario.ts";

scenario("with nothing installed, each step says what to do", { git: false }, async (world) => {
  world.sh(`rm -r .clawform; cd ${world.bin}; rm codex claude opencode`);
  world.env.PATH = world.bin;
  (await world.cf("init")).is(0, "Found no coding agent", "npm install -g", "created hello.md");
  (await world.cf("validate", "hello.md")).is(0, "✓ hello.md");
  (await world.cf("doctor")).is(1, "✗ agents", "npm install -g", "Install git.");
  (await world.cf("hello.md")).is(1, "no coding agent was found", "npm install -g");
});

scenario("init, doctor and the first program work with the real agents", { agent: "claude" }, async (world) => {
  world.sh("rm -r .clawform");
  (await world.cf("init")).is(0, "Found claude, codex, opencode.");
  (await world.cf("doctor")).is(
    0,
    `✓ claude: ${VERSIONS.claude}`,
    `✓ codex: codex-cli ${VERSIONS.codex}`,
    "✓ opencode: 1.19.5",
    "✓ codex: its sandbox starts",
    "✓ git",
  );
  assert.equal(world.model.requests.length, 0);
  world.model.play(succeed("echo 'Hello, world!' > hello.txt", ["hello.txt"]));
  (await world.cf("-f", "hello.md")).is(0, "✓ check");
  world.write("hello.md", "Mine.");
  world.config();
  const before = picture(world, ".", []);
  (await world.cf("init")).is(0, "kept hello.md", "kept .clawform/config.json");
  assert.deepEqual(picture(world, ".", []), before);
  assert.equal(world.sh("git status --porcelain -uall .clawform"), "?? .clawform/config.json\n");
});

scenario(
  "doctor finds a sandbox that cannot start",
  { needs: ["bwrap"], unless: !isLinux && "needs Linux" },
  async (world) => {
    const run = await world.bash(
      "bwrap --dev-bind / / --unshare-user --disable-userns --cap-drop ALL cf doctor --json",
    );
    const broken = run.is(1).events.filter(({ level, fix }) => level === "error" && /user namespaces/.test(fix));
    assert.deepEqual(broken.map(({ subject }) => subject), ["codex", "claude", "opencode"]);
  },
);
