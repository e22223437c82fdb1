// A new user's first minute: help, init, doctor, validate, completions, and mistakes.
import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "../../scripts/lib/project.ts";
import { assertEntries } from "../support/assert.ts";
import { VERSIONS } from "../support/agents.ts";
import { succeed } from "../support/model/script.ts";
import { isLinux, picture, scenario } from "../support/scenario.ts";
import { assertSnapshot } from "../support/snapshot.ts";

scenario("help teaches", async (world) => {
  const { stdout } = (await world.cf()).is(0);
  assert.equal((await world.cf("--help")).is(0).stdout, stdout);
  const pages = await Promise.all(
    stdout.match(/^ {2}(?!cf|help)[a-z]+(?= )/gm).map((name) => world.cf("help", name.trim())),
  );
  assertSnapshot("help", [stdout, ...pages.map((page) => page.is(0).stdout)].join("\n"));
});

scenario("a mistyped command, flag, value, key, variable or provider suggests the nearest", async (world) => {
  world.program("variables: { VERSION: { default: 1 } }");
  world.program("modle: x", "${{ var.X }}", "bad.md");
  for (
    const [line, code, text] of [
      ["histroy", 2, "Did you mean history?"],
      ["task.md --workspce", 2, "Did you mean --workspace?"],
      ["task.md -s ful-access", 2, `Did you mean "full-access"?`],
      ["task.md --timeout 5", 2, "90s, 20m or 1h30m"],
      ["task.md --workspace --full-access", 2, "two sandbox modes"],
      ["apply", 2, "no program was given"],
      ["apply task", 2, "must end in .md"],
      ["bad.md", 1, `Did you mean "model"?`],
      ["task.md --var VERSON=2", 1, `Did you mean "VERSION"?`],
      ["task.md -p cluade", 1, `Did you mean "claude"?`],
      ["nothing.md", 1, "nothing.md: there is no such file"],
      ["task.md --allow-write nowhere", 1, "does not exist"],
    ]
  ) {
    assert.equal((await world.cf(...line.split(" "))).is(code, text).stdout, "");
    assertEntries((await world.cf(...line.split(" "), "--json")).events, [{
      type: "error",
      exit_code: code,
    }]);
  }
  assert.deepEqual(Object.keys(picture(world, ".clawform")), ["config.json"]);
});

scenario("the problems of a program, its config and its values come together, each in its place", async (world) => {
  world.program("timeout: soon\nskill: [a]\nvariables:\n  NAME: {}\n  TONE: plain", "Greet ${{ var.NAEM }}.");
  world.write(
    ".clawform/config.json",
    `{ "clawform": {\n  // ours\n  "providers": { "x": { "type": "codx", "defualt": true } },\n} }`,
  );
  assertSnapshot("problems", (await world.apply("--var", "OTHER=1")).is(1).stderr);
});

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

scenario("the examples are valid", async (world) => {
  world.sh(`cp -R '${join(ROOT, "examples")}' .`);
  (await world.bash("cf validate examples/*.md examples/*/*.md")).is(
    0,
    "✓ examples/release-notes.md",
    "✓ examples/feature/build.md",
  );
});

scenario(
  "completions offer commands, flags and values in bash, zsh and fish",
  { needs: ["zsh", "fish"] },
  (world) => {
    for (
      const [line, expected] of [
        ["cf his", "history"],
        ["cf -f x.md --allow-n", "--allow-network"],
        ["cf undo --un", "--unreported"],
        ["cf apply -s full", "full-access"],
        ["cf completions z", "zsh"],
      ]
    ) {
      const words = line.split(" ");
      world.write(
        "try.bash",
        `source <(cf completions bash); COMP_WORDS=(${line}); COMP_CWORD=${
          words.length - 1
        }; _clawform; echo "\${COMPREPLY[@]}"`,
      );
      world.write(
        "try.zsh",
        `compdef() {}; compadd() { print -l -- \${(M)@:#${
          words.at(-1)
        }*} }; source <(cf completions zsh); words=(${line}); CURRENT=${words.length}; _clawform`,
      );
      world.write("try.fish", `cf completions fish | source; complete -C '${line}' | cut -f1`);
      for (const shell of ["bash", "zsh", "fish"]) {
        assert.equal(
          world.sh(`${shell} try.${shell}`),
          `${expected}\n`,
          `${shell}: ${line}`,
        );
      }
    }
  },
);

scenario("input over a limit is refused within a heap of 48 MiB", async (world) => {
  world.env.DENO_V8_FLAGS = "--max-old-space-size=48";
  for (
    const [yaml, message] of [
      [`a: ${"[".repeat(1_000_000)}`, "32 levels"],
      [`a: &a x\nb: [${"*a,".repeat(300_000)}]`, "more than 100 aliases"],
      [`a: &a [${"x,".repeat(10_000)}]\nb: [${"*a,".repeat(100)}]`, "aliases repeat more than"],
      ["#".repeat(2 ** 20), "1 MiB"],
    ]
  ) {
    world.program(yaml);
    (await world.apply()).is(1, message);
  }
});

scenario(
  "validate refuses what apply refuses, but needs no agent, value or secret",
  { agent: "opencode" },
  async (world) => {
    const huge = `variables: { V: { default: ${"x".repeat(130_000)} } }\nchecks: [echo $CLAWFORM_VAR_V]`;
    for (
      const [frontmatter, config, message] of [
        ["skills: [any]", {}, "no way to call up a skill"],
        ["", { allow_write: ["nowhere"] }, `"nowhere", does not exist`],
        [huge, {}, "does not fit in an environment variable"],
      ]
    ) {
      world.program(frontmatter);
      world.config(config);
      (await world.apply("--dry-run")).is(1, message);
      (await world.cf("validate", "task.md")).is(1, message);
    }
    world.program("variables: { V: {} }\nmcp: [notes]");
    world.config({ mcp_servers: { notes: { command: "true", env: { KEY: "${NOT_SET}" } } } }, {
      command: "not-installed",
    });
    (await world.cf("validate", "task.md")).is(0, "✓ task.md", /note: .*needs NOT_SET/);
  },
);
