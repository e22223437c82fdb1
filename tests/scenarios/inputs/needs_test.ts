// Programs that need each other.
import assert from "node:assert/strict";
import { blocked, protocolFile, succeed } from "../../support/model/script.ts";
import { scenario } from "../../support/scenario.ts";
import { survivors, until } from "../../support/watch.ts";

const BOTH = { needs: ["bwrap", "socat"] };

/** top needs left and right, which both need base. Codex and Claude take turns. */
function diamond(world) {
  world.program("provider: codex\nvariables: { V: {} }", "TASK base ${{ var.V }}", "steps/base.md");
  world.program("provider: claude\nneeds: [./base.md]", "TASK left after ${{ needs.base.summary }}", "steps/left.md");
  world.program("provider: codex\nneeds: [base.md]", "TASK right", "steps/right.md");
  world.program(
    "provider: claude\nneeds: [steps/left.md, steps/right.md]\nvariables: { V: {} }",
    "TASK top ${{ var.V }} after ${{ needs.left.summary }}",
  );
}

const done = (name, command = ":") =>
  succeed(`${command}; echo 1 > ${name}.txt; ${protocolFile("agent_output.md", `summary of ${name}`)}`, [
    `${name}.txt`,
  ]);

function play(world, changes = {}) {
  world.model.play(
    Object.fromEntries(["base", "left", "right", "top"].map((name) => [`TASK ${name}`, changes[name] ?? done(name)])),
  );
}

const ran = (world) => world.history.map(({ program_id, result }) => `${program_id} ${result}`);

const meet = (me, other) => `touch .git/${me}; until [ -e .git/${other} ]; do sleep 0.05; done`;

scenario(
  "a diamond runs its shared dependency once, its sides at once, and passes summaries on",
  { ...BOTH, agent: "codex" },
  async (world) => {
    diamond(world);
    play(world, { left: done("left", meet("left", "right")), right: done("right", meet("right", "left")) });
    const run = (await world.apply("--parallel", "4", "--var", "V=1")).is(
      0,
      /^\[left\] +✅/m,
      /^\[right\] 🧵 .*codex/m,
      /PROGRAM +RESULT[^]*task +success/,
    );
    assert.doesNotMatch(run.stdout.slice(run.stdout.indexOf("[base]"), run.stdout.indexOf("\nPROGRAM")), /^[^[\n]/m);
    assert.deepEqual(ran(world).sort(), ["base success", "left success", "right success", "task success"]);
    assert.deepEqual([ran(world)[0], ran(world)[3]], ["base success", "task success"]);
    const asked = world.model.requests.map(({ text }) => text).join();
    for (const part of ["TASK base 1", "TASK left after summary of base", "TASK top 1 after summary of left"]) {
      assert
        .ok(asked.includes(part), part);
    }
    for (const record of world.history) {
      const { changes } = JSON.parse(world.read(world.stored("outcome.json", record)));
      assert.deepEqual(changes.unreported.filter(({ path }) => !path.endsWith(".txt")), []);
    }
  },
);

scenario(
  "a failure skips its dependents and lets the rest finish, and --if-needed resumes there",
  { ...BOTH, agent: "codex" },
  async (world) => {
    diamond(world);
    play(world, { left: blocked("program_blocked") });
    const { events } = (await world.apply("--json", "--var", "V=1")).is(2);
    assert.ok(events.every(({ program_id }) => program_id));
    assert.deepEqual(ran(world), ["base success", "left failure", "right success"]);
    assert.partialDeepStrictEqual(events.find(({ result }) => result === "skipped"), {
      program_id: "task",
      status: "failure",
    });

    play(world);
    (await world.apply("--if-needed", "--var", "V=1")).is(0, "base is up to date", "── left");
    assert.deepEqual(ran(world).slice(3), ["left success", "task success"]);
    assert.match(world.model.requests[0].text, /TASK left after summary of base/);

    (await world.cf("steps/base.md", "--var", "V=1")).is(0);
    (await world.cf("status", "task.md", "--var", "V=1")).is(
      3,
      `"base" has run since`,
      `needs "left", which is not up to date`,
    );
  },
);

scenario("Ctrl+C stops and records every program that is running", { ...BOTH, agent: "codex" }, async (world) => {
  diamond(world);
  play(world, { left: done("left", meet("left", "never")), right: done("right", meet("right", "never")) });
  const { process, done: ended } = world.startCf("task.md", "--parallel", "2", "--var", "V=1");
  await until("both sides", () => world.has(".git/left") && world.has(".git/right"));
  process.kill("SIGINT");
  (await ended).is(130, /task +skipped/);
  assert.deepEqual(ran(world).sort(), ["base success", "left cancelled", "right cancelled"]);
  assert.deepEqual(survivors(world), []);
});

scenario("a cycle, a missing file and a shared id are refused together, before anything starts", async (world) => {
  world.program("needs: [a.md, gone.md]");
  world.program("needs: [task.md]", "A.", "a.md");
  world.program("id: a", "${{ needs.x.summary }}", "b.md");
  (await world.apply("-f", "b.md")).is(
    1,
    "a.md:2:9: these programs need each other: task.md -> a.md -> task.md",
    `task.md:2:15: there is no file "gone.md"`,
    `b.md:2:5: a.md has the id "a" too`,
    `"x" is not a program that this one needs`,
  );
  assert.ok(!world.has(".clawform/history"));
});
