// A read-only program leaves the project as it is, and its answer comes out whole.
import assert from "node:assert/strict";
import { copies, gitState, privateFolders, worker } from "../../support/isolation.ts";
import { blocked, protocolFile, report, succeed } from "../../support/model/script.ts";
import { EVERY_AGENT, onEach, picture, scenario, SCRIPTED, slowScenario } from "../../support/scenario.ts";
import { until } from "../../support/watch.ts";

const ANSWER = '"$CLAWFORM_PROTOCOL_DIR/agent_output.md"';
const BUILD = "mkdir -p build; echo object > build/a.o; echo probe >> README.md; rm task.md";

onEach(
  [SCRIPTED, ...EVERY_AGENT],
  "an audit builds, mends a long answer, and leaves the project as it was",
  async (world) => {
    world.program(`read_only: true\nattempts: 2\nchecks:\n  - 'mkdir -p checked; grep -q Verdict ${ANSWER}'`);
    world.write(".gitignore", "build\n");
    const before = [picture(world), gitState(world)];
    world.model.play([...succeed(`${BUILD}; seq 100000 180000 > ${ANSWER}`), ...succeed(`echo Verdict >> ${ANSWER}`)]);
    const run = (await world.apply("--workspace")).is(0, "thrown away", "cf output task.md summary");
    assert.doesNotMatch(run.text, /no file changed|held|would not land/);
    assert.equal(world.model.requests.length, 4);
    assert.match(world.model.requests[0].text, /your full answer/);
    assert.doesNotMatch(world.model.requests[0].text, /short summary/);
    assert.match(world.model.requests[2].text, /The files of your report are still there/);

    const answer = world.sh("seq 100000 180000; echo Verdict");
    assert.ok(answer.length > 500_000);
    assert.equal((await world.cf("output", "task.md", "summary")).is(0).stdout, answer);
    (await world.apply("--if-needed")).is(0, "up to date");
    assert.deepEqual([picture(world), gitState(world)], before);
    assert.deepEqual([copies(world), privateFolders(world), world.outcome.landing], [[], [], null]);
  },
);

onEach([SCRIPTED, ...EVERY_AGENT], "a reviewer judges the answer, and a follow-up is given it", async (world) => {
  world.program(`read_only: true\nreview: ${world.agent}`);
  const approval = [{ say: JSON.stringify({ approved: true, message: "Sound" }) }];
  const more = `{ cat "$CLAWFORM_PROTOCOL_DIR/earlier_answer.md"; echo Second; } > ${ANSWER}`;
  world.model.play({
    "You are reviewing": [approval, approval],
    "": [...succeed(`echo First > ${ANSWER}`), ...succeed(more)],
  });
  (await world.apply()).is(0);
  assert.match(world.model.requests[2].text, /another agent's answer[^]*First/);
  (await world.cf("continue", "Go deeper")).is(0, "in the same conversation");
  assert.equal((await world.cf("output", "task", "summary")).stdout, "First\nSecond\n");
});

scenario("it never steps up to full access, holds nothing, and cannot work in place", async (world) => {
  world.program("read_only: true");
  world.model.play(blocked("sandbox_blocked", "echo half > made", ["made"]));
  (await world.apply("--no-land")).is(2, "never full access", "--full-access");
  assert.deepEqual([world.outcome.escalated, world.outcome.landing, copies(world)], [false, null, []]);
  (await world.cf("land", "-y")).is(1);
  (await world.cf("output", "task.md", "summary")).is(1, "has not succeeded");
  (await world.apply("--no-isolate")).is(1, "task.md:2", "needs a copy");
});

scenario(
  "an answer in the last message is checked too, and a path in the copy becomes the project's",
  async (world) => {
    world.program(`read_only: true\nchecks:\n  - 'grep -q "Finished\\|README" ${ANSWER}'`);
    world.model.play(succeed());
    (await world.apply()).is(0);
    worker(world, `echo "$PWD/README.md" > ${ANSWER}`);
    (await world.apply()).is(0);
    assert.equal((await world.cf("output", "task", "summary")).stdout, `${world.path("README.md")}\n`);
  },
);

slowScenario("an answer over the limit is asked for once more", async (world) => {
  world.program("read_only: true");
  world.model.play([...succeed(`seq 300000 > ${ANSWER}`), ...succeed()]);
  (await world.apply()).is(1, "agent_output.md is over 1 MiB");
  assert.equal(world.outcome.result, "no_verdict");
  assert.equal(world.model.requests.length, 4);
  assert.match(world.model.requests[2].text, /cannot be accepted: the answer in agent_output.md is over 1 MiB/);
});

slowScenario("only its line of a lock lands, and a clone runs no check on an answer that it lacks", async (world) => {
  world.program(`read_only: true\nlock: true\nsources: [README.md]\nchecks:\n  - 'grep -q Fine ${ANSWER}'`);
  worker(world, `${BUILD}; echo Fine > ${ANSWER}`, "build/a.o", "README.md");
  world.sh("git add task.md; git commit -qm task");
  (await world.apply("--no-land")).is(0);
  assert.equal(world.sh("git status --short -- . ':!.clawform'"), "?? task.md.lock\n");
  (await world.cf("status")).is(0);
  world.sh("git add -A; git commit -qm lock; git clone -q . ../clone");
  (await world.bash("cd ../clone; cf status --yes")).is(0, "does not have the answer");
  (await world.bash("cd ../clone; cf output task.md summary")).is(1, "A lock does not hold the answer");
  world.sh("echo more >> README.md");
  (await world.cf("status")).is(3, "sources");
});

slowScenario("after a kill nothing is held, no copy is left, and the answer so far is kept", async (world) => {
  world.program("read_only: true");
  worker(world, `${BUILD}; echo Half > ${ANSWER}; touch ${world.outside}/busy; sleep 9999`);
  const { process, done } = world.startCf("task.md", "--full-access");
  await until("the agent", () => world.has("../outside/busy"));
  process.kill("SIGKILL");
  await done;
  (await world.cf("history")).is(0, "crashed");
  assert.deepEqual([world.outcome.landing, copies(world), world.read("README.md")], [null, [], "start\n"]);
  (await world.cf("show")).is(0, "Half");
  worker(world, `cp "$CLAWFORM_PROTOCOL_DIR/earlier_answer.md" ${ANSWER}`);
  (await world.cf("continue")).is(0);
  assert.equal(await answerOf(world), "Half\n");
});

slowScenario("a remark never takes the place of an answer: in a later turn, round or session", async (world) => {
  const answer = async () => (await world.cf("output", "task", "summary")).is(0).stdout.trim();
  const spoken = "The whole answer, which is in no file and has some length.";
  const copyOver = `cat "$CLAWFORM_PROTOCOL_DIR/earlier_answer.md" > ${ANSWER}`;
  world.program("read_only: true");
  world.model.play([[{ say: spoken }], ...succeed()]);
  (await world.apply()).is(0, "its closing words are kept as the answer");
  assert.equal(await answer(), `${spoken}\n\nFinished.`);

  world.model.play(blocked("program_blocked"));
  (await world.cf("continue", "More")).is(2);
  world.model.play([...succeed(), ...succeed(copyOver)]);
  (await world.cf("continue")).is(0, "must have the whole answer");
  assert.equal(await answer(), `${spoken}\n\nFinished.`);

  const partial = { status: "partial", reason: "program_blocked", message: "One part" };
  world.model.play([...report(partial, [], `echo One > ${ANSWER}`), ...succeed(`${copyOver}; echo Two >> ${ANSWER}`)]);
  (await world.apply("--rounds", "2")).is(0);
  assert.equal(await answer(), "One\nTwo");
});

slowScenario("a program that needs a read-only one goes on in place, and is behind a changed answer", async (world) => {
  world.program("read_only: true\nlock: true\nchecks: ['true']", "Audit.", "audit.md");
  world.program("needs: [audit.md]\nlock: true", "${{ needs.audit.summary }}");
  worker(world, `echo $$ > ${ANSWER}; echo edit >> README.md`, "README.md");
  (await world.apply()).is(0, "judged without the edits to README.md");
  (await world.cf("continue", "More")).is(0);
  assert.equal(world.outcome.isolated, false);
  (await world.cf("audit.md")).is(0);
  (await world.cf("status", "task.md")).is(3, "what it needs has changed");
});

const answerOf = async (world) => (await world.cf("output", "task", "summary")).is(0).stdout;
const saying = (words, command) => [succeed(command)[0], [{ say: words }]];

slowScenario(
  "after a failed check the answer must be in its file, so none that was taken back is kept",
  async (world) => {
    const give = (risk) => protocolFile("agent_values.json", { RISK: risk });
    const check = `grep -q high "$CLAWFORM_PROTOCOL_DIR/agent_values.json"`;
    world.program(`read_only: true\nattempts: 2\noutputs: { RISK: {} }\nchecks:\n  - '${check}'`);
    const retraction = [
      ...saying("All is well, as I have seen at length.", give("low")),
      ...saying("No.", give("high")),
    ];
    world.model.play([...retraction, ...saying("Done.")]);
    (await world.apply()).is(1, "agent_output.md is missing");
    assert.match(world.model.requests[2].text, /The answer so far is in earlier_answer.md/);

    world.model.play([...retraction, ...saying("Done.", `printf '\\n    No.\\n' > ${ANSWER}`)]);
    (await world.apply()).is(0);
    assert.equal(await answerOf(world), "    No.\n");
  },
);

slowScenario("a success needs an answer: an empty file is none", async (world) => {
  world.program("read_only: true");
  world.model.play([...succeed(`echo > ${ANSWER}`), ...succeed()]);
  (await world.apply()).is(1, "agent_output.md is empty");
  world.model.play(saying("Fine."));
  (await world.apply()).is(0, "wrote no agent_output.md");
  assert.equal(await answerOf(world), "Fine.\n");
});

slowScenario("a report that is written into the copy is asked for once, and then warned of", async (world) => {
  world.program("read_only: true");
  world.write(".gitignore", "out\n");
  world.model.play([...succeed("echo Findings > report.md"), ...succeed(`cat report.md > ${ANSWER}`)]);
  const run = (await world.apply()).is(0, "asking about what would be thrown away: report.md");
  assert.doesNotMatch(run.text, /may lack/);
  assert.deepEqual([await answerOf(world), world.outcome.attempts], ["Findings\n", 1]);

  const pointing =
    `mkdir out; echo a > out/all.csv; echo b > probe.js; echo 'Ran probe.js. See out/all.csv.' > ${ANSWER}`;
  world.model.play([...succeed(pointing, ["out/all.csv"]), ...succeed()]);
  (await world.apply()).is(0, /which are thrown away: out\/all.csv$/m);
  assert.equal(world.model.requests.length, 4);
});

slowScenario("the checks and the reviewer see the project without the agent's edits", async (world) => {
  world.program("read_only: true\nchecks: grep -q mended README.md");
  world.model.play(succeed(`echo mended > README.md; echo Fine > ${ANSWER}`));
  (await world.apply()).is(2, "judged without the edits to README.md");
  assert.equal(world.outcome.result, "check_failed");

  world.program(`read_only: true\nreview: ${world.agent}`);
  world.model.play({
    "You are reviewing": [[{ run: "wc -c README.md" }], [{ say: '{"approved":true,"message":"Sound"}' }]],
    "": succeed(`mv README.md moved; echo 1 > probe.js; echo Fine > ${ANSWER}`),
  });
  (await world.apply()).is(0);
  assert.match(world.model.requests[3].text, /6 README.md/);
  assert.match(world.model.requests[2].text, /no part of the project: .*probe.js/);
});

slowScenario("a report under another name beside the verdict is asked for once", async (world) => {
  world.program("read_only: true");
  const misnamed = '"$CLAWFORM_PROTOCOL_DIR/answer.txt"';
  world.model.play([...succeed(`echo Findings > ${misnamed}`), ...succeed(`cat ${misnamed} > ${ANSWER}`)]);
  (await world.apply()).is(0, /asking about what would be thrown away: .*answer.txt/);
  assert.equal(await answerOf(world), "Findings\n");
});

slowScenario("the user hears what the checks see that the project lacks, and of outputs that stay", async (world) => {
  world.program(`read_only: true\nattempts: 2\noutputs: { N: {} }\nchecks:\n  - 'grep -q Five ${ANSWER}'`);
  world.write(".gitignore", "node_modules\n.env\n");
  world.write("node_modules/m/index.js", "old");
  const writes = `echo 1 | tee config.js .env node_modules/m/index.js; ${
    protocolFile("agent_values.json", { N: "1" })
  }`;
  world.model.play([...succeed(`${writes}; echo One > ${ANSWER}`), ...succeed(`echo Five > ${ANSWER}`)]);
  (await world.apply()).is(
    0,
    "has written to node_modules/, .env, config.js",
    "outputs are still those of the attempt",
  );
  (await world.cf("check", "task.md")).is(0, "a check on the answer gets that of session");
});

onEach(["codex"], "a write to the project gets no advice to work in place", async (world) => {
  world.program("read_only: true");
  world.model.play([[{ run: `touch ${world.path("made")}` }], ...blocked("sandbox_blocked")]);
  const run = (await world.apply("--workspace")).is(2, "in the project and not in the copy", "relative paths");
  assert.doesNotMatch(run.text, /--no-isolate/);
});

slowScenario("an answer does not overtake work that is held", async (world) => {
  world.program();
  worker(world, "echo work > made", "made");
  (await world.apply("--no-land")).is(0);
  world.program("read_only: true");
  worker(world, `echo Fine > ${ANSWER}`);
  (await world.apply()).is(0);
  (await world.cf("land", "-y")).is(0);
  assert.equal(world.read("made"), "work\n");
});
