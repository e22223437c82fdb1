// What `cf list` and a bare `cf status` say of a whole project.
import assert from "node:assert/strict";
import { scenario, slowScenario } from "../../support/scenario.ts";
import { succeedingStandIn } from "../../support/stand_in.ts";

scenario("cf list shows programs with history or our frontmatter, and no documents", async (world) => {
  (await world.cf("list")).is(0, "No programs");
  world.program("description: Cuts a release\nvariables: { V: {}, W: { default: w } }", "Go.", "jobs/release.md");
  world.program("title: A page\nid: page\nsources: [a]", "Text.", "docs/page.md");
  world.program("id: intro\ndescription: A page", "Text.", "docs/intro.md");
  world.program("", "An example:\n\n---\nchecks: [make]\n---", "docs/example.md");
  world.program("checks: [make]", "Go.", "ignored/task.md");
  world.program("checks: [make]", "Go.", "inner/.clawform/programs/a/sessions/1/program.md");
  world.write(".gitignore", "ignored");
  world.program();
  succeedingStandIn(world);
  (await world.apply()).is(0);
  world.program("", "Do more.");
  const listed = (await world.cf("list", "--json")).is(0).events;
  assert.deepEqual(
    listed.map(({ program_path, required, last, changed }) => [program_path, required, last?.result, changed]),
    [["jobs/release.md", ["V"], undefined, null], ["task.md", [], "success", true]],
  );
  (await world.cf("list")).is(0, /never applied\n {2}Cuts a release\n.* V\ntask.md {2}success, .*changed since/);
  assert.equal((await world.cf("list", "jobs", "--json")).is(0).events.length, 1);
  (await world.cf("list", "absent")).is(1, "absent is not a folder");
});

scenario("a bare status covers what was applied, with the values and items that it had", async (world) => {
  (await world.cf("status")).is(0, "No program has been applied");
  const task = (fallback) => world.program(`variables: { V: {}, W: { default: ${fallback} } }`);
  task("one");
  world.program("variables: { F: {} }", "Go.", "each.md");
  world.program("checks: [make]", "Go.", "never.md");
  world.sh("touch a.txt b.txt");
  succeedingStandIn(world);
  (await world.apply("--var", "V=1")).is(0);
  (await world.cf("each.md", "--each", "F=*.txt")).is(0);
  const all = (await world.cf("status", "--json")).is(0).events;
  assert.deepEqual(all.map(({ program_id, item }) => `${program_id} ${item ?? ""}`), [
    "each a.txt",
    "each b.txt",
    "task ",
  ]);
  (await world.cf("status", "task.md")).is(0);
  (await world.cf("status", "task.md", "--var", "V=2")).is(3);
  (await world.apply()).is(1, /\bV\b/);
  task("two");
  world.program("oops: 1", "Go.", "each.md");
  (await world.cf("status")).is(1, 'unknown key "oops"', /task.*\n?.*changed/);
});

slowScenario("a bare status follows a program that has moved, and says so if all are gone", async (world) => {
  world.program("id: kept\nchecks: ['false']");
  succeedingStandIn(world);
  (await world.apply("--full-access")).is(2);
  world.sh("mkdir jobs; mv task.md jobs/moved.md");
  (await world.cf("status")).is(3, "check failed");
  world.sh("rm -r jobs");
  (await world.cf("status")).is(0, "are gone: task.md");
});
