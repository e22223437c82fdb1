import assert from "node:assert/strict";
import { assertEntries } from "../../support/assert.ts";
import { succeed } from "../../support/model/script.ts";
import { NATIVE, occurrences, onEach, scenario } from "../../support/scenario.ts";

function addSkill(world, name, folder = world.agent === "codex" ? ".agents" : ".claude") {
  world.write(`${folder}/skills/${name}/SKILL.md`, `---\nname: ${name}\ndescription: A skill\n---\nBODY OF ${name}\n`);
}

async function assertBothReachTheModel(world) {
  addSkill(world, "first");
  addSkill(world, "second");
  world.program("skills: [first, second]\nvariables: { WHO: { default: Ada } }", "Greet ${{ var.WHO }} now.");
  world.model.play(succeed("touch done"));
  (await world.apply("--workspace")).is(0, "skills:first,second");
  const { text } = world.model.requests[0];
  assert.deepEqual(["BODY OF first", "BODY OF second", "Greet Ada now."].map((part) => occurrences(text, part)), [
    1,
    1,
    1,
  ]);
  assert.ok(text.includes("Fail if skill is not found."));
  assert.equal(world.history[0].input_tokens, 2000);
  assert.ok(world.has("done"));
}

onEach(NATIVE, "two skills both reach the model, and the task once", assertBothReachTheModel);

scenario("claude: bare mode works, skills included", { agent: "claude" }, async (world) => {
  world.config({}, { bare: true });
  await assertBothReachTheModel(world);
  assert.ok(!world.model.requests[0].body.tools.some(({ name }) => name === "Write"));
});

onEach(NATIVE, "a missing skill fails the run by name, before the model is called", async (world) => {
  addSkill(world, "there");
  world.program("skills: [there, absent]");
  world.model.play(succeed());
  (await world.apply()).is(2, `skill "absent" was not found`, /looked for in .*skills/);
  assert.equal(world.model.requests.length, 0);
  assertEntries(world.history, [{ result: "failure", reason: "program_blocked" }]);
});

scenario(
  "codex: a name that two skills share is refused, and a skill that is not offered to the model is found",
  { agent: "codex" },
  async (world) => {
    addSkill(world, "twin");
    world.write(".agents/skills/twin/agents/openai.yaml", "policy:\n  allow_implicit_invocation: false\n");
    world.program("skills: [twin]");
    world.model.play(succeed());
    (await world.apply()).is(0);
    assert.match(world.model.requests[0].text, /BODY OF twin/);

    world.sh("rm -r .agents/skills/twin/agents");
    addSkill(world, "twin", `${world.env.HOME}/.agents`);
    (await world.apply()).is(2, `2 skills are named "twin"`);
  },
);

scenario("an ACP agent has no skill syntax, and says so", { agent: "opencode" }, async (world) => {
  world.program("skills: [any]");
  (await world.apply()).is(1, `task.md:2:9: provider "opencode" has no way to call up a skill`);
});

scenario(
  "codex: a list of skills that is cut short, or that cannot be read, refuses no run",
  { agent: "codex" },
  async (world) => {
    for (let n = 0; n < 400; n++) addSkill(world, `a-skill-with-a-long-name-${n}`);
    addSkill(world, "zebra");
    world.program("skills: [zebra]");
    world.model.play(succeed());
    (await world.apply()).is(0);
    assert.match(world.model.requests[0].text, /BODY OF zebra/);

    const real = Deno.readLinkSync(`${world.bin}/codex`);
    world.script(
      "codex",
      `[ "$1" = debug ] && { echo '### Available skills, in a new form'; exit; }; exec '${real}' "$@"`,
    );
    world.model.play(succeed());
    (await world.apply()).is(0);
  },
);
