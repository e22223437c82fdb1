// What is wrong with a program or a config is found before anything starts.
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
