import assert from "node:assert/strict";
import { succeed } from "../../support/model/script.ts";
import { NATIVE, onEach, scenario, SCRIPTED } from "../../support/scenario.ts";
import { standIn, succeedingStandIn, SUCCESS } from "../../support/stand_in.ts";

const SECRET = `hunter2-"x\\y-9f3k`;
const SENSITIVE = "variables:\n  TOKEN: { sensitive: true }";

function assertNowhere(world, ...texts) {
  for (const text of [...texts, world.sh("find .clawform; find .clawform -type f -exec cat {} +")]) {
    assert.doesNotMatch(text, /hunter2|9f3k/);
  }
}

onEach(
  [SCRIPTED, ...NATIVE],
  "a sensitive value that the agent spreads about is in no output and no stored file",
  async (world) => {
    world.program(`${SENSITIVE}\nmemory: true\nchecks: ['printenv CLAWFORM_VAR_TOKEN']`, "Use ${{ var.TOKEN }}.");
    world.env.CLAWFORM_VAR_TOKEN = SECRET;
    const outputs = [];
    for (const flags of [["--debug", "--verbose"], ["--json", "--verbose", "--debug"]]) {
      world.sh("rm -f leak.*");
      world.write("../verdict", { status: "success", message: SECRET });
      const spread =
        `printenv CLAWFORM_VAR_TOKEN | tee leak.txt "$d/agent_output.md" "$d/agent_memory.md" "$d/extra"; printf '\\0' | cat - leak.txt > leak.bin`;
      world.model.play([
        [{ think: SECRET }, {
          run:
            `d=$CLAWFORM_PROTOCOL_DIR; ${spread}; cp ../verdict "$d/agent_result.json"; echo '["leak.txt","leak.bin"]' > "$d/agent_outputs.json"`,
        }],
        [{ say: `It is ${SECRET}` }],
      ]);
      outputs.push((await world.apply(...flags)).is(0, "***").text);
      assert.equal(world.read("leak.txt"), `${SECRET}\n`);
      assert.match(world.model.requests[0].text, /Use \$CLAWFORM_VAR_TOKEN\./);
      assert.doesNotMatch(JSON.stringify(world.model.requests[0].body), /hunter2/);
    }
    for (const args of [["show"], ["show", "--events", "-v"], ["diff"], ["history", "--json"], ["memory", "task.md"]]) {
      outputs.push((await world.cf(...args)).is(0).text);
    }
    assertNowhere(world, ...outputs);
    assert.doesNotMatch(world.read(world.stored("changes.patch")), /GIT binary patch/);
    (await world.cf("undo", "-y")).is(1, "leak.bin (its patch held a sensitive value", "leak.txt (");
  },
);

scenario(
  "a keyed digest tells that a sensitive value changed, and a crash leaves no copy",
  { inProcess: false },
  async (world) => {
    world.program(SENSITIVE);
    succeedingStandIn(world);
    (await world.apply("--var", `TOKEN=${SECRET}`)).is(0);
    assert.equal(Deno.statSync(`${world.env.HOME}/.local/state/clawform/digest.key`).mode & 0o777, 0o600);
    (await world.apply("--var", `TOKEN=${SECRET}`, "--dry-run")).is(0, "variables: unchanged");
    const changed = (await world.apply("--var", "TOKEN=hunter2-other", "--dry-run")).is(
      0,
      "~ TOKEN: changed (sensitive)",
    );
    standIn(world, SUCCESS, `printenv CLAWFORM_VAR_TOKEN > "$CLAWFORM_PROTOCOL_DIR/agent_output.md"; kill -KILL $PPID`);
    (await world.apply("--var", `TOKEN=${SECRET}`)).is(137);
    assertNowhere(world, changed.text, (await world.cf("show")).is(0, "crashed").text);
  },
);

scenario("each source of values beats the one before", async (world) => {
  const names = ["A", "B", "C", "D"];
  world.program(
    `variables:\n${names.map((name) => `  ${name}: { default: default }`).join("\n")}`,
    names.map((name) => `\${{ var.${name} }}`).join(" "),
  );
  Object.assign(world.env, { CLAWFORM_VAR_B: "env", CLAWFORM_VAR_C: "env", CLAWFORM_VAR_D: "env" });
  world.write("values.env", "C=file\nD=file\nUNRELATED=1\n");
  (await world.apply("--dry-run", "--var-file", "values.env", "--var", "D=flag=${{ var.A }}")).is(
    0,
    "default env file flag=${{ var.A }}\n",
  );
});

scenario("errors about values name the place and never quote them", async (world) => {
  world.program(`${SENSITIVE}\n  COLOR: { options: [red, blue] }`);
  world.write("a.env", `COLOR=green\n\n${SECRET}\nTOKEN="${SECRET}\n`);
  world.write("b.yaml", `TOKEN: "hunter2\\q"\n`);
  const run = await world.apply("--var-file", "a.env", "--var-file", "b.yaml", "--var", SECRET);
  run.is(
    1,
    "a.env:1:1: the value of COLOR is not one of its options",
    "a.env:3:1",
    "a.env:4:1",
    "b.yaml:1:16",
    "--var number 1",
  );
  assertNowhere(world, run.text);
});

onEach(NATIVE, "the agent's commands get the values that the checks get, and a huge one stays out", async (world) => {
  const show = `echo "$CLAWFORM_VAR_SMALL \${CLAWFORM_VAR_HUGE-unset}"`;
  world.program("variables: { SMALL: {}, HUGE: {} }\nchecks: [sh show.sh > by-check]", "${{ var.HUGE }}");
  world.write("show.sh", show);
  world.write("values.json", { SMALL: "new", HUGE: `${"word ".repeat(30_000)}THE END` });
  Object.assign(world.env, { CLAWFORM_VAR_SMALL: "beaten", CLAWFORM_VAR_HUGE: "beaten" });
  world.model.play(succeed("sh show.sh > by-agent"));
  (await world.apply("--var-file", "values.json")).is(0, "checks get no CLAWFORM_VAR_HUGE");
  assert.deepEqual([world.read("by-agent"), world.read("by-check")], ["new unset\n", "new unset\n"]);
  assert.match(world.model.requests[0].text, /THE END/);

  world.program(`variables: { HUGE: {} }\nchecks: ['test -n "$CLAWFORM_VAR_HUGE"']`);
  (await world.apply("--var-file", "values.json")).is(1, "the value of HUGE does not fit");
});
