import assert from "node:assert/strict";
import { blocked, succeed } from "../../support/model/script.ts";
import { EVERY_AGENT, onEach, picture, scenario } from "../../support/scenario.ts";
import { assertSnapshot, steady } from "../../support/snapshot.ts";

const planning = (text) => [[{ say: text }]];

onEach(EVERY_AGENT, "a plan changes nothing, and reaches the model with the user's edits", async (world) => {
  world.program();
  const before = picture(world, ".", [".clawform", "exclude"]);
  world.model.play([
    [{ run: "echo x >> README.md; touch new" }],
    [{ write: "by-tool", content: "x\n" }],
    ...planning("1. Step one"),
  ]);
  (await world.cf("plan", "-f", "task.md")).is(0, "| read-only |", "1. Step one", world.stored("plan.md"));
  assert.deepEqual(picture(world, ".", [".clawform", "exclude"]), before);
  assert.equal(world.history[0].kind, "plan");
  (await world.cf("status", "task.md")).is(3, "never been applied");

  world.write(world.stored("plan.md"), `${world.read(world.stored("plan.md"))}2. My own step\r\n`);
  world.model.play(succeed());
  (await world.apply("--plan")).is(0, "Last session: none", "2. My own step");
  assert.match(world.model.requests[0].text, /1\. Step one\n2\. My own step\n/);
  (await world.apply("--plan")).is(1, "already applied");
});

scenario("a plan is refused when the program, a variable or the work tree has changed", async (world) => {
  const frontmatter = "variables: { V: { default: a } }";
  world.program(frontmatter);
  (await world.apply("--plan")).is(1, "has no plan");
  assertSnapshot(
    "prompt_plan",
    steady((await world.cf("plan", "task.md", "--dry-run", "--json")).events[1].prompt, world),
  );
  world.model.play(planning(" "));
  (await world.cf("plan", "task.md")).is(1, "the plan is empty");
  world.model.play(planning("Do it."));
  (await world.cf("plan", "task.md")).is(0);

  world.model.play(blocked("program_blocked"));
  (await world.apply("--plan", "--var", "V=b")).is(1, "variable V changed");
  world.sh("echo x >> README.md; touch new");
  (await world.apply("--plan")).is(1, "the work tree changed: README.md, new");
  world.sh("git checkout -q README.md; rm new");
  world.program(frontmatter, "Another task.");
  (await world.apply("--plan")).is(1, "the program changed");
  assert.equal(world.model.requests.length, 0);

  // A commit changes no file, and a try that failed has not used the plan up.
  world.program(frontmatter);
  world.sh("git add task.md; git commit -qm program");
  (await world.apply("--plan")).is(2);
  world.model.play(succeed());
  (await world.apply("--plan")).is(0);
});

scenario("outside git, it says that the work tree was not compared", { git: false }, async (world) => {
  world.program();
  world.model.play([...planning("Do it."), ...succeed()]);
  (await world.cf("plan", "task.md")).is(0);
  (await world.apply("--plan")).is(0, "could not be compared: not a git work tree");
});
