// Outputs are checked, stored whole, and passed on as text.
import assert from "node:assert/strict";
import { filesHolding, worker } from "../../support/isolation.ts";
import { protocolFile, succeed } from "../../support/model/script.ts";
import { EVERY_AGENT, onEach, scenario, SCRIPTED, slowScenario } from "../../support/scenario.ts";
import { notingWorker, promptsOf } from "../../support/suite.ts";
import { until } from "../../support/watch.ts";

const OUTPUTS = "outputs:\n  FILES: { type: list, description: the old files }\n  RISK: { options: [low, high] }";
const VALUES = '"$CLAWFORM_PROTOCOL_DIR/agent_values.json"';
const give = (values) => protocolFile("agent_values.json", values);

/** One stand-in plays both programs. The audit gives what is in `../outside/values`. */
function addFindAndFix(world, both = "") {
  world.program(`${both}\nread_only: true\nsources: [README.md]\n${OUTPUTS}`, "Audit.", "audit.md");
  world.program(
    `${both}\nneeds: [audit.md]`,
    "Fix these:\n${{ needs.audit.outputs.FILES }}\nat ${{ needs.audit.outputs.RISK }} risk.",
  );
  world.write("../outside/values", { FILES: ["a b", "c"], RISK: "low" });
  notingWorker(world, `cp ${world.outside}/values ${VALUES}`);
}

const tasksOf = (world) => promptsOf(world).map((prompt) => prompt.split("## Task\n")[1].trim());

onEach(
  EVERY_AGENT,
  "a list that one program finds is the items of another, and a line break makes no second one",
  async (world) => {
    const files = ["a b.js", `it's "so".js`, "$(touch pwned)", "--help", "`id`;x"];
    world.program(`read_only: true\n${OUTPUTS}`, "Audit.", "audit.md");
    world.model.play([
      ...succeed(give({ FILES: ["a\nb"], RISK: "low" })),
      ...succeed(give({ FILES: files, RISK: "low" })),
    ]);
    (await world.cf("audit.md")).is(0, 'RISK = "low"');
    assert.match(world.model.requests[0].text, /FILES\W+a list of strings, each on one line\. the old files/);
    assert.match(world.model.requests[2].text, /has a line break or a NUL in its entry/);

    world.program("variables: { FILE: {} }", "Fix ${{ var.FILE }}");
    worker(world, `printf '%s\\n' "$CLAWFORM_VAR_FILE" >> seen`, "seen");
    (await world.bash("cf output audit.md FILES | cf task.md --each-line FILE=- -p codex")).is(0, "5 success");
    assert.equal(world.read("seen"), `${files.join("\n")}\n`);
    assert.equal(world.has("pwned"), false);
  },
);

const SLIPS = [
  ["true", "the file is missing, and must have FILES, RISK"],
  [give({ FILE: [], RISK: "low" }), `"FILES" is missing, and "FILE" is not its name`],
  [
    give({ FILES: "a.js", RISK: "none" }),
    `"a.js", but it must be a list of strings, each on one line; "RISK" is "none"`,
  ],
  [give("```json\n{}\n```"), "it has a code fence"],
  [`seq 300000 > ${VALUES}`, "it is over 1 MiB"],
];

onEach([SCRIPTED, ...EVERY_AGENT], "each slip in the outputs is named to the agent once", async (world) => {
  world.program(OUTPUTS);
  // The ACP agent takes ten seconds to start, for every turn.
  const slips = world.agent === "opencode" ? SLIPS.slice(2, 4) : SLIPS;
  for (const [index, [slip, complaint]] of slips.entries()) {
    const isMended = index % 2 === 1;
    world.model.play([...succeed(slip), ...succeed(isMended ? give({ FILES: [], RISK: "high" }) : slip)]);
    const { events } = (await world.apply("--json", "--reset")).is(isMended ? 0 : 1);
    assert.equal(world.model.requests.length, 4);
    assert.ok(world.model.requests[2].text.replaceAll('\\"', '"').includes(complaint), complaint);
    const { result, outputs } = events.at(-1);
    assert.deepEqual(
      [result, outputs],
      isMended ? ["success", { FILES: [], RISK: "high" }] : ["no_verdict", undefined],
    );
  }
  const printed = (await world.cf("output", "task.md", "FILES")).is(0);
  assert.equal(printed.stderr.includes("a later session has failed"), slips === SLIPS);
  assert.equal(printed.stdout, "");
});

scenario(
  "a reference is an error if the output is not declared, and is left alone if it is GitHub's",
  async (world) => {
    addFindAndFix(world);
    world.program("needs: [audit.md]", "Fix ${{ needs.audit.outputs.FILE }}");
    (await world.apply()).is(1, `task.md:4:5: "audit" has no output "FILE"`, 'Did you mean "FILES"?');
    world.program("needs: [audit.md]\nchecks: ['echo ${{ needs.audit.outputs.RISK }}']");
    (await world.apply()).is(1, "only in the task");
    assert.deepEqual(world.history, []);

    const ofGitHub = "${{ needs.build.outputs.X }} \\${{ needs.build.outputs.X }}";
    world.program("needs: [audit.md]", `${ofGitHub} \\\${{ needs.audit.outputs.X }} \${{ needs.audit.outputs.RISK }}`);
    (await world.apply("--dry-run")).is(0, "[the output RISK of audit]");
    (await world.apply()).is(0);
    assert.deepEqual(tasksOf(world), ["Audit.", `${ofGitHub} \${{ needs.audit.outputs.X }} low`]);
  },
);

slowScenario(
  "a changed output puts its user out of date, and outputs outlast a run that was up to date",
  async (world) => {
    addFindAndFix(world);
    for (const _ of [1, 2]) (await world.apply("--if-needed")).is(0);
    assert.deepEqual(JSON.parse((await world.cf("output", "audit.md")).is(0).stdout), {
      FILES: ["a b", "c"],
      RISK: "low",
    });
    (await world.cf("output", "audit.md", "RISC")).is(1, 'Did you mean "RISK"?');
    world.write("../outside/values", { FILES: ["d"], RISK: "high" });
    (await world.cf("audit.md")).is(0);
    (await world.cf("status", "task.md")).is(3);
    (await world.apply("--if-needed")).is(0);
    assert.deepEqual(tasksOf(world), [
      "Audit.",
      "Fix these:\na b\nc\nat low risk.",
      "Audit.",
      "Fix these:\nd\nat high risk.",
    ]);
  },
);

slowScenario("with a lock and no history, a program runs again when its outputs are needed", async (world) => {
  addFindAndFix(world, "lock: true");
  (await world.apply()).is(0);
  world.sh("git add -A; git commit -qm locks");
  const inClone = async (line, code = 0) => {
    world.write("../outside/prompts", "");
    (await world.bash(`rm -rf ../clone; git clone -q . ../clone && cd ../clone && ${line}`)).is(code);
    return tasksOf(world);
  };
  assert.deepEqual(await inClone("cf status && cf task.md --if-needed"), []);
  assert.deepEqual(await inClone("echo More. >> task.md; cf task.md --if-needed && cf status"), [
    "Audit.",
    "Fix these:\na b\nc\nat low risk.\nMore.",
  ]);
  assert.deepEqual(await inClone("cf audit.md && cf status"), ["Audit."]);
  world.write("../outside/values", { FILES: [], RISK: "low" });
  assert.deepEqual(await inClone("cf audit.md && cf status task.md", 3), ["Audit."]);
});

slowScenario("a success from before an output was declared does not stand for it", async (world) => {
  addFindAndFix(world);
  const audit = world.read("audit.md");
  world.write("audit.md", audit.replace(/ {2}RISK.*\n/, ""));
  (await world.cf("audit.md")).is(0);
  world.write("audit.md", audit);
  (await world.apply("--unfinished")).is(0, "lacks an output");
  assert.deepEqual(tasksOf(world), ["Audit.", "Audit.", "Fix these:\na b\nc\nat low risk."]);
});

slowScenario("a program with items has one entry for each", async (world) => {
  world.program("variables: { F: {} }\noutputs: { SIZE: { type: number } }", "Measure.", "size.md");
  world.program("needs: [size.md]", "${{ needs.size.outputs.SIZE }}");
  world.write("list", "one\nthree\n");
  notingWorker(world, `echo "{\\"SIZE\\": \${#CLAWFORM_VAR_F}}" > ${VALUES}`);
  (await world.apply("--each-line", "F=list")).is(0);
  const output = async (...words) => JSON.parse((await world.cf("output", ...words)).is(0).stdout);
  assert.deepEqual(JSON.parse(tasksOf(world)[2]), { one: 3, three: 5 });
  assert.deepEqual(await output("size.md"), { one: { SIZE: 3 }, three: { SIZE: 5 } });
  assert.deepEqual(await output("size", "SIZE"), { one: 3, three: 5 });
  assert.equal(await output("size[three]", "SIZE"), 5);
  (await world.bash("cf output size.md SIZE | cf size.md --each-line F=-")).is(1, "is one JSON value");
  (await world.cf("size.md", "--var", "F=four")).is(0);
  (await world.cf("output", "size.md", "SIZE")).is(0, "size[one], size[three]: left out");
});

slowScenario("an item that is gone, or has left its list, keeps no program out of date", async (world) => {
  world.program("variables: { F: {} }\noutputs: { SIZE: { type: number } }", "Measure.", "size.md");
  world.program("needs: [size.md]", "${{ needs.size.outputs.SIZE }}");
  world.sh("touch a.js b.js c.js");
  const renaming = `if [ "$CLAWFORM_VAR_F" = c.js ]; then mv c.js c.ts; fi`;
  notingWorker(world, `${renaming}; echo '{"SIZE": 1}' > ${VALUES}`);
  (await world.apply("--each", "F=*.js")).is(0);
  world.sh("rm b.js");
  const { stdout } = (await world.cf("output", "size", "SIZE")).is(0, "size[b.js]: left out, since the file is gone");
  assert.deepEqual(JSON.parse(stdout), { "a.js": 1, "c.js": 1 });
  (await world.cf("status")).is(3, "gone, and are left out: b.js", "has other items now");
  (await world.apply("--each", "F=*.js", "--if-needed")).is(0);
  (await world.cf("status")).is(0, "size: 2 items");

  (await world.bash("printf 'x\\ny\\n' | cf task.md --each-line F=-")).is(0);
  (await world.bash("echo x | cf task.md --each-line F=- --if-needed")).is(0);
  (await world.cf("status")).is(0);
  (await world.bash("echo y | cf size.md --each-line F=-")).is(0);
  (await world.cf("status")).is(3, "has run since");
});

slowScenario("an empty entry of a list is refused", async (world) => {
  world.program(OUTPUTS);
  worker(world, give({ FILES: ["a", " "], RISK: "low" }));
  (await world.apply()).is(1, '"FILES" has an empty entry');
});

slowScenario(
  "a long output is whole, a secret is masked, and a status gives the checks the stored values",
  async (world) => {
    const check = `grep -q 20000 ${VALUES}`;
    world.program(`variables: { KEY: { sensitive: true } }\noutputs: { TEXT: {} }\nchecks:\n  - '${check}'`);
    worker(world, `printf '{"TEXT": "%s %s"}' "$(seq -s ' ' 20000)" "$CLAWFORM_VAR_KEY" > ${VALUES}`);
    const key = ["--var", "KEY=hunter2-0f9a"];
    (await world.apply(...key, "--workspace")).is(0, "replaced by *** in the outputs: TEXT");
    assert.equal((await world.cf("output", "task", "TEXT")).stdout, `${world.sh("seq -s ' ' 20000").trim()} ***\n`);
    assert.deepEqual(filesHolding(world, "hunter2", ".clawform"), []);
    (await world.cf("status", "task.md", ...key)).is(0);
  },
);

scenario("a declaration that makes no sense is refused with its place", async (world) => {
  const outputs = "outputs:\n  summary: {}\n  N: { type: number, options: [few] }\n  L: { type: array }";
  world.program(`${outputs}\nread_only: true\nmetric: { run: echo 1, better: lower }`);
  (await world.cf("validate", "task.md")).is(
    1,
    /task.md:3.*answer itself/,
    /task.md:4.*"few"/,
    /task.md:5.*"array"/,
    "makes none",
  );
});

slowScenario(
  "a plan is stale once an output has changed, and undone work's outputs come with a note",
  async (world) => {
    world.program("outputs: { N: { type: number } }", "Count.", "count.md");
    world.program("needs: [count.md]", "${{ needs.count.outputs.N }}");
    world.model.play([
      ...succeed(give({ N: 1 })),
      [{ say: "The plan." }],
      ...succeed(give('{"N": 12345678901234567890}')),
      ...succeed(`${give({ N: 2 })}; touch made`, ["made"]),
    ]);
    (await world.cf("count.md")).is(0);
    (await world.cf("plan", "task.md")).is(0);
    (await world.cf("count.md")).is(0, "too large to be exact");
    (await world.apply("--plan")).is(1, 'the output N of "count" changed');
    (await world.cf("undo", "-y")).is(0);
    (await world.cf("output", "count.md", "N")).is(0, "is not in the project");
  },
);

slowScenario(
  "a line of a lock speaks of the outputs that its session was told, whatever has run since",
  async (world) => {
    addFindAndFix(world, "lock: true");
    (await world.apply()).is(0);
    world.write("../outside/values", { FILES: ["new"], RISK: "low" });
    (await world.cf("audit.md")).is(0, "only a line of the lock lands");
    (await world.cf("continue", "-f", "task.md", "More")).is(0, `"audit" has run since`);
    (await world.cf("status", "task.md")).is(3, "what it needs has changed");

    const waiting = `case "$prompt" in *"Fix these"*) touch ${world.outside}/busy; ` +
      `until [ -e ${world.outside}/go ]; do sleep 0.05; done;; esac`;
    notingWorker(world, `${waiting}; cp ${world.outside}/values ${VALUES}`);
    const { done } = world.startCf("task.md", "--full-access", "--if-needed");
    await until("the agent", () => world.has("../outside/busy"));
    world.write("../outside/values", { FILES: ["newer"], RISK: "low" });
    (await world.cf("audit.md")).is(0);
    world.write("../outside/go", "");
    (await done).is(0);
    (await world.cf("status", "task.md")).is(3, "what it needs has changed");
    (await world.apply("--if-needed")).is(0);
    (await world.cf("status", "task.md")).is(0);
  },
);

for (const lock of [true, false]) {
  const kind = lock ? "a locked" : "an unlocked";
  slowScenario(`only the part of ${kind} answer that a locked program uses puts it out of date`, async (world) => {
    world.program(`lock: ${lock}\nread_only: true\noutputs: { RISK: {} }`, "Audit.", "audit.md");
    world.program("lock: true\nneeds: [audit.md]", "${{ needs.audit.summary }}", "words.md");
    world.program("lock: true\nneeds: [audit.md]", "${{ needs.audit.outputs.RISK }}", "value.md");
    const answer = (words, RISK) =>
      worker(world, `echo ${words} > "$CLAWFORM_PROTOCOL_DIR/agent_output.md"; ${give({ RISK })}`);
    const codes =
      async () => [(await world.cf("status", "words.md")).code, (await world.cf("status", "value.md")).code];
    answer("One", "low");
    (await world.cf("-f", "words.md", "-f", "value.md")).is(0);
    (await world.cf("audit.md")).is(0);
    assert.deepEqual(await codes(), [0, 0]);
    answer("Two", "low");
    (await world.cf("audit.md")).is(0);
    assert.deepEqual(await codes(), [3, 0]);
    answer("Two", "high");
    (await world.cf("audit.md")).is(0);
    assert.deepEqual(await codes(), [3, 3]);
  });
}

for (const lock of ["lock: false", "lock: true"]) {
  slowScenario(`${lock}: a program that will be told of fewer items than last time says so first`, async (world) => {
    const size = "variables: { F: {} }\nsources: ${{ var.F }}\noutputs: { SIZE: { type: number } }";
    world.program(`${lock}\n${size}`, "Measure.", "size.md");
    world.program(`${lock}\nneeds: [size.md]`, "${{ needs.size.outputs.SIZE }}");
    world.sh("touch a.js b.js c.js");
    notingWorker(world, `echo '{"SIZE": 1}' > ${VALUES}`);
    (await world.apply("--each", "F=*.js")).is(0);
    world.sh("echo more > b.js; rm c.js");
    (await world.apply("--each", "F=b.js", "--if-needed")).is(0, 'items of "size", as it was last time: a.js. ');
    // A lock speaks for all of its items, in every clone.
    if (lock === "lock: true") (await world.cf("status")).is(3, "what it needs has changed");
    const { text } = (await world.apply("--each", "F=*.js", "--if-needed")).is(0);
    assert.doesNotMatch(text, /will not be told/);
    assert.deepEqual(JSON.parse(tasksOf(world).at(-1)), { "a.js": 1, "b.js": 1 });
    (await world.cf("status")).is(0);
  });

  slowScenario(`${lock}: --unfinished accepts no success that lacks a new output`, async (world) => {
    world.program(`${lock}\noutputs: { OLD: {} }`);
    worker(world, give({ OLD: "one" }));
    (await world.apply()).is(0);
    world.program(`${lock}\noutputs: { OLD: {}, NEW: {} }`);
    worker(world, give({ OLD: "one", NEW: "two" }));
    (await world.apply("--unfinished")).is(0, "lacks an output");
    assert.equal((await world.cf("output", "task.md", "NEW")).stdout, "two\n");
  });
}
