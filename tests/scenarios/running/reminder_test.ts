// An agent that slips in its report is asked once more.
import assert from "node:assert/strict";
import { assertEntries } from "../../support/assert.ts";
import { blocked, protocolFile, report, succeed } from "../../support/model/script.ts";
import { EVERY_AGENT, NATIVE, occurrences, onEach, scenario, SCRIPTED } from "../../support/scenario.ts";

const QUESTION = [{ say: "Written. Shall I commit it too?" }];

onEach(
  [SCRIPTED, ...EVERY_AGENT],
  "an agent that ends with a question gets the contract again, and no attempt is used",
  async (world) => {
    world.program("checks: [test -e mended]\nattempts: 2");
    world.model.play([
      [{ run: "touch a.txt" }],
      QUESTION,
      ...succeed(undefined, ["a.txt"]),
      ...succeed("touch mended"),
    ]);
    const run = (await world.apply()).is(0, "asking once more", "attempt 2 of 2", "A a.txt");
    assert.equal(occurrences(run.stdout, "🧵"), 2);
    const { text } = world.model.requests[2];
    assert.match(text, /Shall I commit it too\?[^]*it wrote no agent_result.json[^]*## Report[^]*## Sandbox/);
    assert.equal(occurrences(text, "Do the task.\n"), 1);
    assertEntries(world.history, [{ result: "success", input_tokens: world.agent === "opencode" ? 3000 : 6000 }]);
    assert.equal(world.outcome.attempts, 2);
  },
);

onEach(
  [SCRIPTED, ...NATIVE],
  "a faulty verdict is named to the agent, and the rest of its report is kept",
  async (world) => {
    world.program("memory: true");
    const rest = `touch a.txt; ${protocolFile("agent_output.md", "Summary")}; ${
      protocolFile("agent_memory.md", "Notes")
    }`;
    for (
      const [first, fault] of [
        [report({ status: "Success" }, ["a.txt"], rest), `"status" is "Success"`],
        [report('```json\n{"status":"success"}\n```', ["a.txt"], rest), "it is not JSON"],
      ]
    ) {
      world.sh("rm -f a.txt");
      world.model.play([...first, ...report({ status: "success" })]);
      (await world.apply()).is(0, "A a.txt");
      assert.ok(world.model.requests[2].text.includes(fault));
      assert.deepEqual(["output.md", "memory.md"].map((name) => world.read(world.stored(name))), [
        "Summary\n",
        "Notes",
      ]);
    }
  },
);

onEach(NATIVE, "the folder that the prompt names is right after a cd", async (world) => {
  world.program();
  world.model.play([
    (request) => {
      const [, folder] = request.match(/Write these files in (\S+)/);
      return [{ run: `mkdir sub; cd sub; echo '{"status":"success"}' > ${folder}agent_result.json` }];
    },
    [{ say: "Done." }],
  ]);
  assert.doesNotMatch((await world.apply()).is(0).text, /asking once more/);
});

scenario("a second miss fails the run with the agent's last words, whatever attempts are left", async (world) => {
  world.program("attempts: 3");
  world.model.play([QUESTION, [{ say: "Which branch do you mean?" }], ...succeed()]);
  (await world.apply("-q")).is(1, "it wrote no agent_result.json", "Its last words: Which branch do you mean?");
  assert.equal(world.model.requests.length, 2);
  assertEntries(world.history, [{ result: "no_verdict" }]);
});

scenario("the second answer can be a failure, and can lead to full access", async (world) => {
  world.program();
  world.model.play([QUESTION, ...blocked("sandbox_blocked"), QUESTION, ...blocked("program_blocked")]);
  (await world.apply()).is(2, "🔓", "❌ failed: ");
  assert.equal(occurrences(world.model.requests.at(-1).text, "## Sandbox"), 2);
});

scenario("only a task that names the old protocol paths is told about them", async (world) => {
  world.program();
  assert.doesNotMatch((await world.apply("--dry-run")).is(0).text, /\.clawform\/agent_/);
  world.program("", "Write .clawform/agent_result.json at the end.");
  (await world.apply("--dry-run")).is(0, "They replace the .clawform/agent_* paths");
});

scenario("an agent that is told of a fault in its outputs need mend only that", async (world) => {
  world.program("outputs: { RISK: {} }");
  const mend = [{ run: protocolFile("agent_values.json", { RISK: "low" }) }];
  world.model.play([...succeed(), mend, [{ say: "Mended." }]]);
  (await world.apply()).is(0, "asking once more");
  assert.deepEqual(world.outcome.outputs, { RISK: "low" });

  world.model.play([...succeed(), [{ say: "I cannot." }]]);
  (await world.apply()).is(1, /❌.*RISK/);
});

scenario("an invalid verdict that is never mended is not called a missing one", async (world) => {
  world.program();
  world.model.play([...report({ status: "done" }), [{ say: "It is written." }]]);
  assert.doesNotMatch((await world.apply()).is(1, /❌.*"status" is "done"/).text, /it wrote no|needed an answer/);
});
