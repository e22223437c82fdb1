// What is wrong with a program or a config is found before anything starts.
import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "../../../scripts/lib/project.ts";
import { scenario } from "../../support/scenario.ts";
import { assertSnapshot } from "../../support/snapshot.ts";

scenario("the problems of a program, its config and its values come together, each in its place", async (world) => {
  world.program("timeout: soon\nskill: [a]\nvariables:\n  NAME: {}\n  TONE: plain", "Greet ${{ var.NAEM }}.");
  world.write(
    ".clawform/config.json",
    `{ "clawform": {\n  // ours\n  "providers": { "x": { "type": "codx", "defualt": true } },\n} }`,
  );
  assertSnapshot("problems", (await world.apply("--var", "OTHER=1")).is(1).stderr);
});

scenario("the examples are valid", async (world) => {
  world.sh(`cp -R '${join(ROOT, "examples")}' .`);
  (await world.bash("cf validate examples/*.md examples/*/*.md")).is(
    0,
    "✓ examples/release-notes.md",
    "✓ examples/feature/build.md",
  );
});

scenario("input over a limit is refused within a heap of 48 MiB", { inProcess: false }, async (world) => {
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
        ["max_cost: 2", {}, "needs a price"],
        [huge, {}, "does not fit in an environment variable"],
      ]
    ) {
      world.program(frontmatter);
      world.config(config);
      (await world.apply("--dry-run")).is(1, message);
      (await world.cf("validate", "task.md")).is(1, message);
    }
    world.config({ shell: "no-such-shell" });
    world.program("");
    (await world.apply()).is(1, `"no-such-shell" was not found`);
    (await world.cf("validate", "task.md")).is(1, `"no-such-shell" was not found`);

    world.config({});
    world.sh("rm -rf .git");
    for (const frontmatter of ["isolate: true", "read_only: true", "metric: { run: date, better: lower }"]) {
      world.program(frontmatter);
      (await world.apply("--dry-run")).is(1, "needs git");
      (await world.cf("validate", "task.md")).is(1, "needs git");
    }

    world.program("variables: { V: {} }\nmcp: [notes]");
    world.config({ mcp_servers: { notes: { command: "true", env: { KEY: "${NOT_SET}" } } } }, {
      command: "not-installed",
    });
    (await world.cf("validate", "task.md")).is(0, "✓ task.md", /note: .*needs NOT_SET/);
  },
);

scenario("a key that will have no effect gets a notice, and one that has an effect gets none", async (world) => {
  for (
    const [key, idle, effective] of [
      ["setup", "setup: make", "setup: make\nisolate: true"],
      ["protect", "protect: '!task.md'", "protect: ['**', '!task.md']"],
      ["attempts", "attempts: 3", "attempts: 3\nchecks: make"],
      ["model", "model: a\nchecks: make\nladder: { model: b }", "model: a\nchecks: make\nladder: { effort: low }"],
    ]
  ) {
    world.program(idle);
    for (const args of [["validate", "task.md"], ["task.md", "--dry-run"]]) {
      (await world.cf(...args)).is(0, new RegExp(`task.md:2:\\d+: "${key}" has no effect`));
    }
    world.program(effective);
    assert.equal((await world.cf("validate", "task.md")).is(0).stderr, "");
  }
  world.config({ sandbox: "full-access", allow_network: true });
  (await world.cf("validate")).is(0, `"allow_network" has no effect`);
});

scenario("a price is a number however it is spelt, and a list of one needs no brackets", async (world) => {
  const write = (price, more) =>
    world.write(".clawform/config.json", `{"clawform": {"prices": {"m": {"input": ${price}, "output": 1}}${more}}}`);
  for (const price of ["2.50", "15.00", "1e-1", `"$2.50"`]) {
    write(price, `, "allow_write": "."`);
    (await world.cf("validate")).is(0);
  }
  for (const price of ["-1", "-1.50", `"2,50"`, "true"]) {
    write(price, "");
    (await world.cf("validate")).is(1, "must be a number of dollars");
  }
  write(1, `, "mcp_servers": {"a": {"command": "npx", "args": "-y server"}}`);
  (await world.cf("validate")).is(1, `Write it as a list: ["-y", "server"]`);
});

scenario("another tool's word for a command, or a flag with one dash, leads to ours", async (world) => {
  (await world.cf("run", "task.md")).is(2, `Did you mean "cf apply"?`);
  (await world.cf("revert")).is(2, `Did you mean "cf undo"?`);
  (await world.cf("-f", "task.md", "-var", "A=1")).is(2, "'-var'", "Did you mean --var?");
  (await world.cf("task.md", "-var-file=a.env")).is(2, "Did you mean --var-file?");
  (await world.cf("task.md", "-j4")).is(2, "Did you mean --parallel?");
  (await world.cf("task.md", "A=1")).is(2, "write --var before it");
  (await world.cf("history", "-json")).is(2, "Did you mean --json?");
});

scenario("an item that ends in a space keeps it, with a notice", async (world) => {
  world.program("variables: { V: {} }");
  world.write("list", "b \n");
  (await world.apply("--each-line", "V=list", "--dry-run", "--json")).is(0, "this line ends in a space", "task[b ]");
});
