// What people read: the preview, the ending, and the way out of a mistyped command.
import assert from "node:assert/strict";
import { protocolFile } from "../../support/model/script.ts";
import { occurrences, scenario } from "../../support/scenario.ts";
import { assertSnapshot, steady } from "../../support/snapshot.ts";
import { emit, FINAL_EVENT, item, standIn, succeedingStandIn } from "../../support/stand_in.ts";
import { Terminal } from "../../support/terminal.ts";

const SUMMARY = protocolFile("agent_output.md", "Added the notes.\n\n- You still need to tag the release.");
const WORK = ["echo notes > notes.md", protocolFile("agent_outputs.json", [{ path: "notes.md", change: "created" }])];

const verdict = (status, reason) => protocolFile("agent_result.json", { status, reason, message: "Wrote half" });
const ends = (...lines) => [...WORK, ...lines, FINAL_EVENT];

const ENDINGS = {
  "success": ["", ends(SUMMARY, verdict("success"))],
  "held": ["", ends(verdict("success")), "--no-land"],
  "partial": ["", ends(SUMMARY, verdict("partial", "program_blocked"))],
  "blocked": ["", ends(verdict("failure", "sandbox_blocked")), "--workspace"],
  "check": [`checks: ["seq 30\\nprintf '\\\\033[31mred\\\\033[0m'; exit 7"]`, ends(SUMMARY, verdict("success"))],
  "setup": ["isolate: true\nsetup: [echo no lock file; false]", []],
  "protect": ["protect: [notes.md, README.md]", ends(verdict("success"))],
  "no verdict": ["", ends(item({ type: "agent_message", text: "Which release?" }))],
  "provider": ["", [emit({ type: "turn.failed", error: { message: "status 401: bad key" } })]],
  "silence": ["", ["sleep 9999"], "--idle-timeout", "1s"],
};

scenario("each kind of ending says what happened, and what to do next", async (world) => {
  const pages = [];
  for (const [name, [frontmatter, lines, ...flags]] of Object.entries(ENDINGS)) {
    world.sh("rm -f notes.md");
    world.program(frontmatter);
    standIn(world, ...lines);
    const { stdout } = await world.bash(`cf task.md -q ${flags.join(" ")} 2>&1`);
    pages.push(`# ${name}\n${steady(stdout, world).replace(/\([\d.]+m?s\)$/m, "(<time>)")}`);
  }
  assertSnapshot("endings", pages.join("\n"));
});

scenario("a failed check's command and output are shown once at the end, and by show and status", async (world) => {
  world.program("checks: [expr 40 + 2; false]");
  succeedingStandIn(world);
  const shown = /\$ expr 40 \+ 2; false\n +42\n/;
  const run = (await world.apply()).is(2);
  assert.match(run.stderr, shown);
  assert.equal(occurrences(run.text, " 42\n"), 1);
  assert.equal(occurrences(run.text, ".clawform/programs"), 1);
  assert.ok(world.has(run.text.match(/files: (.*)/)[1] + run.text.match(/out=(.*)/)[1]));
  (await world.cf("show")).is(0, shown);
  (await world.cf("show", "--markdown")).is(0, "```\n42\n```");
  (await world.cf("status")).is(3, shown);
  (await world.cf("history")).is(0, "check failed");
  for (const args of [["task.md"], ["show"], ["status"]]) {
    assert.doesNotMatch((await world.cf(...args, "--json")).stdout, /display|failedCommand/);
  }
});

scenario(
  "an agent that calls a check wrong keeps its words, and the check is shown only if it has failed",
  async (world) => {
    world.program("checks: [expr 40 + 2; false]\nattempts: 2");
    const message = `the check "expr 40 + 2; false" cannot pass`;
    const givesUp = protocolFile("agent_result.json", { status: "failure", reason: "program_blocked", message });
    const claims = `touch ../tried; ${verdict("success")}`;
    standIn(world, `if [ -e ../tried ]; then ${givesUp}; else ${claims}; fi`, FINAL_EVENT);
    for (const run of [(await world.apply("-q")).is(2, message), (await world.cf("show")).is(0, message)]) {
      assert.match(run.text, /\$ expr 40 \+ 2; false\n +42\n[^]*If the check is wrong, correct it/);
    }
    for (const run of [(await world.apply("-q")).is(2, message), (await world.cf("show")).is(0, message)]) {
      assert.doesNotMatch(run.text, /\$ expr/);
    }
  },
);

scenario("a failed check is shown even if it is too long for the stored message", async (world) => {
  world.program(`checks: [${JSON.stringify(`expr 40 + 2\n${"# A line of comment.\n".repeat(200)}false`)}]`);
  succeedingStandIn(world);
  const shown = /a check failed with exit code 1.*\s+\$ expr 40 \+ 2\n(?: +> .*\n){11} +42\n/;
  (await world.apply("-q")).is(2, shown);
  (await world.cf("show")).is(0, shown);
});

scenario("the preview shows the task, the values and the limits, and no secret", async (world) => {
  const frontmatter = "variables: { WHO: {}, KEY: { sensitive: true } }\ntimeout: 20m\nmax_tokens: 500k";
  world.program(frontmatter, "Greet ${{ var.WHO }} with ${{ var.KEY }}.\n\n2\n3\n4\n5\n6\n7");
  succeedingStandIn(world);
  const run = (await world.apply("--var", "WHO=Ada", "--var", "KEY=hunter22")).is(
    0,
    /task +Greet Ada with \[KEY\]\.\n(?: +\d\n){4} +… 2 more lines\n/,
    /values +WHO = "Ada"\n +KEY = \(sensitive\)\n/,
    /limits +up to 20m; stops after 1h of silence\n +up to 500k tokens in this session\n/,
  );
  assert.doesNotMatch(run.text, /hunter22/);
});

scenario("on a terminal, prose breaks between words, and a link is shown only where it works", {
  needs: ["tmux"],
}, async (world) => {
  const sentence = "Every wonderful word of this remarkable sentence remains altogether whole. ".repeat(3).trim();
  world.program("", sentence.slice(0, 150));
  succeedingStandIn(world, item({ type: "agent_message", text: "Hello" }), protocolFile("agent_output.md", sentence));
  using terminal = new Terminal(world, 50, 100);
  terminal.type("cf task.md -y");
  // The screen is captured twice, and stands still only once the shell has its prompt back.
  const screen = await terminal.shows(/Details.*\n\$$/);
  assert.equal(screen, terminal.screen("-J").replace(/ +$/gm, ""), "the terminal had to break a line");
  assert.ok(screen.replace(/\s+/g, " ").includes(sentence));
  assert.match(screen, /💬 Hello\n/);
  terminal.type("FORCE_HYPERLINK=1 cf task.md -y");
  await terminal.shows(/💬 Hello \| msg\n/);
});

scenario("a mistyped command line leads somewhere", async (world) => {
  world.program();
  (await world.cf("task")).is(2, "cf task.md");
  (await world.cf("plan", "task")).is(2, "cf plan task.md");
  for (const args of [["-f", "task"], ["status", "task"]]) (await world.cf(...args)).is(1, `Did you mean "task.md"?`);
  succeedingStandIn(world);
  (await world.cf("-m", "history", "task.md")).is(0, "codex:history");
  assert.deepEqual((await world.cf("--json", "history")).is(0).events.map(({ type }) => type), ["session"]);
});

scenario("a dry run shortens the settings in its launch line, unless it is verbose", async (world) => {
  world.program();
  const [short, whole] = [
    await world.apply("--dry-run", "-p", "claude"),
    await world.apply("--dry-run", "-vp", "claude"),
  ];
  assert.ok(short.is(0, "## Task\nDo the task.").stdout.match(/Launch:.*\n(.*)/)[1].length < 500);
  whole.is(0, `"failIfUnavailable":true`);
});
