import assert from "node:assert/strict";
import { assertEntries } from "../../support/assert.ts";
import { blocked, protocolFile, succeed } from "../../support/model/script.ts";
import {
  EVERY_AGENT,
  isLinux,
  NATIVE,
  occurrences,
  onEach,
  openPort,
  picture,
  scenario,
  SCRIPTED,
} from "../../support/scenario.ts";
import { survivors, until } from "../../support/watch.ts";
import { FINAL_EVENT, standIn, succeedingStandIn, SUCCESS } from "../../support/stand_in.ts";

const CHECK = `checks:\n  - grep -q right a.txt || { echo "a.txt says $(cat a.txt)"; exit 7; }`;
const checks = (...commands) => `checks: ${JSON.stringify(commands)}`;

onEach(
  [SCRIPTED, ...NATIVE],
  "a claim of success does not beat a check, even if the agent edits the checks",
  async (world) => {
    world.program(CHECK);
    world.model.play(succeed("echo wrong > a.txt; echo 'No checks.' > task.md", ["a.txt"]));
    (await world.apply()).is(2, "(run unconfined)", "✗ check", "a.txt says wrong", "exit code 7");
    assert.partialDeepStrictEqual(world.outcome, {
      result: "check_failed",
      status: "failure",
      agent_status: "success",
      checks: [{ exit_code: 7 }],
    });
    assert.match(world.read(world.stored("checks/0001.txt")), /a.txt says wrong/);
    assert.ok(!world.has(world.stored("program.md")));
  },
);

onEach(
  EVERY_AGENT,
  "a failed check goes back in the same conversation, and the session is counted once",
  { main: true, needs: ["bwrap"] },
  async (world) => {
    world.program(`${CHECK}\nattempts: 2`);
    world.model.play([
      ...succeed("echo wrong > a.txt; touch b.txt", ["a.txt", "b.txt"]),
      ...succeed("echo right > a.txt", ["a.txt"]),
    ]);
    (await world.apply("--workspace")).is(0, /✗ check[^]*attempt 2 of 2[^]*✓ check/, "2 files, +1 -0");
    assert.match(world.model.requests[2].text, /Finished\.[^]*exited with 7[^]*a.txt says wrong/);
    assert.equal(occurrences(world.model.requests[2].text, "Do the task.\n"), 1);
    assertEntries(world.history, [{
      result: "success",
      input_tokens: world.agent === "opencode" ? 2000 : 4000,
    }]);
  },
);

scenario("claude: a resumed conversation's cost is counted once", { agent: "claude" }, async (world) => {
  world.program(`${CHECK}\nattempts: 2`);
  world.model.play([...succeed(), ...succeed("echo right > a.txt"), ...succeed()]);
  for (const _ of [1, 2]) (await world.apply()).is(0);
  const [twoTurns, oneTurn] = world.history.map(({ cost_usd }) => cost_usd);
  assert.ok(oneTurn > 0);
  assert.equal(twoTurns.toFixed(5), (2 * oneTurn).toFixed(5));
});

onEach([SCRIPTED, ...NATIVE], "with attempts, a session still escalates only once", async (world) => {
  world.program(`${CHECK}\nattempts: 5`);
  world.model.play([
    ...succeed(),
    ...blocked("sandbox_blocked"),
    ...succeed(),
    ...blocked("sandbox_blocked"),
    ...succeed(),
  ]);
  const { events } = (await world.apply("--json")).is(2);
  assert.deepEqual(events.filter(({ type }) => type === "attempt").map(({ mode }) => mode), [
    "workspace",
    "workspace",
    "full-access",
    "full-access",
  ]);
  assert.equal(events.filter(({ type }) => type === "escalation").length, 1);
  assert.equal(events.at(-1).input_tokens, 8000);
});

scenario("in workspace mode a check is confined like the agent, also when cf status runs it", {
  needs: ["bwrap", "curl"],
}, async (world) => {
  await using port = openPort();
  succeedingStandIn(world);
  const closed =
    "echo x >> .clawform/config.json; echo x >> .git/config; mkdir -p .claude; touch .claude/x; mv .git moved";
  world.program(
    checks(
      `mount -o remount,rw /; touch ${world.outside}/x; curl -sm 5 ${port.url}; ${closed}; touch inside "$(mktemp)"`,
    ),
  );
  const before = [world.read(".clawform/config.json"), world.read(".git/config")];
  (await world.apply("--workspace")).is(0, "(run in the sandbox)");
  world.sh("rm inside");
  (await world.cf("status", "task.md")).is(0);
  assert.deepEqual([port.visits, picture(world, world.outside)], [0, {}]);
  assert.deepEqual([world.read(".clawform/config.json"), world.read(".git/config")], before);
  assert.deepEqual(Object.keys(picture(world)).sort(), ["README.md", "inside", "task.md"]);

  (await world.apply("--workspace", "--allow-network", "--allow-write", world.outside)).is(0);
  assert.deepEqual([port.visits, world.has("../outside/x")], [1, true]);
});

scenario(
  "where checks cannot be confined, the agent is not started",
  { unless: !isLinux && "needs Linux" },
  async (world) => {
    world.program(checks("true"));
    succeedingStandIn(world, "touch started");
    world.script("bwrap", "echo 'bwrap: no permissions to create a namespace' >&2; exit 1");
    (await world.apply("--workspace")).is(1, "the sandbox for checks cannot start: bwrap: no permissions");
    assert.ok(!world.has("started"));
  },
);

scenario("a check that hangs or prints without end is bounded", { slow: true }, async (world) => {
  succeedingStandIn(world);
  world.program(checks("touch checking; sleep 9999"));
  const { process, done } = world.startCf("task.md");
  await until("the check", () => world.has("checking"));
  process.kill("SIGINT");
  (await done).is(130);
  (await world.apply("--idle-timeout", "1s")).is(124, "was silent");
  world.program(checks("while sleep 0.1; do echo busy; done"));
  (await world.apply("--timeout", "2s")).is(124, "time limit");
  world.program(checks("yes 'a line of output'"));
  (await world.apply()).is(2, "printed over 4 GiB");
  assert.ok(Deno.statSync(world.path(world.stored("checks/0001.txt"))).size < 1.1 * 2 ** 20);
  assert.deepEqual(survivors(world), []);
});

scenario("a variable's value cannot become shell code", async (world) => {
  succeedingStandIn(world);
  const value = `"; touch pwned; echo $(touch pwned) '\n`;
  world.program(`variables: { V: {} }\n${checks(`printf %s "$CLAWFORM_VAR_V" > got`)}`);
  (await world.apply("--var", `V=${value}`)).is(0);
  assert.deepEqual([world.read("got"), world.has("pwned")], [value, false]);
  world.program(`variables: { V: {} }\n${checks("echo ${{ var.V }}")}`);
  (await world.apply("--var", "V=1")).is(1, "task.md:3:10", `Write "$CLAWFORM_VAR_V"`);
});

onEach([SCRIPTED, ...NATIVE], "--if-needed makes no model request for a program that is up to date", async (world) => {
  world.program(CHECK);
  world.model.play(succeed("echo right > a.txt"));
  (await world.apply("--if-needed")).is(0, "never been applied");
  world.model.play(succeed());
  (await world.apply("--if-needed")).is(0, "task is up to date");
  assertEntries((await world.apply("--if-needed", "--json")).events, [{
    type: "result",
    result: "up_to_date",
  }]);
  assert.deepEqual([world.model.requests.length, world.history.length], [0, 1]);
});

scenario("cf status names each cause of being out of date, and runs only checks that were approved", async (world) => {
  const frontmatter = `variables: { V: { default: a } }\nsources: ["src/**/*.ts", "docs", "!src/gen"]\n`;
  async function expect(causes, text, ...flags) {
    (await world.cf("status", "task.md", ...flags)).is(causes.length ? 3 : 0, text);
    const { reasons } = (await world.cf("status", "task.md", "--json", ...flags)).events.at(-1);
    assert.deepEqual(reasons.map(({ cause }) => cause), causes);
  }
  world.program(frontmatter + checks("test -e ok"));
  world.write("src/deep/a.ts", "1");
  await expect(["never_applied"], "never been applied");
  succeedingStandIn(world);
  (await world.apply()).is(2);
  await expect(["last_failed"], /"check failed"\n +\$ test -e ok\n/);
  succeedingStandIn(world, "touch ok; echo 2 > src/deep/a.ts", protocolFile("agent_outputs.json", ["src/deep/a.ts"]));
  (await world.apply()).is(0);
  world.write("src/gen/b.ts", "");
  world.write("src/notes.txt", "");
  await expect([], "up to date");
  await expect(["variables"], "variable V changed", "--var", "V=b");
  world.sh("rm ok");
  await expect(["check"], "a check failed with exit code 1\n    $ test -e ok\n");
  world.write("src/deep/a.ts", "3");
  world.write("docs/new.md", "");
  world.program(frontmatter + checks("touch unapproved"));
  await expect(["program", "sources"], "sources changed: docs/new.md, src/deep/a.ts");
  assert.ok(!world.has("unapproved"));
});

scenario("a check of several lines fails at a line in the middle, in an apply and in cf status", async (world) => {
  world.program(checks("source ./settings\ntest -f made && test -n $A\necho linted"));
  world.write("settings", "A=1\n");
  succeedingStandIn(world);
  (await world.apply()).is(2, "exit code 1");
  world.sh("touch made");
  (await world.apply()).is(0);
  world.sh("rm made");
  (await world.cf("status", "task.md")).is(3, "exit code 1");
});

scenario("with no Node on PATH, neither the agent nor a check finds one", async (world) => {
  world.program(checks("! command -v node"));
  standIn(world, "command -v node && exit 9", SUCCESS, FINAL_EVENT);
  world.env.PATH = world.bin;
  (await world.apply()).is(0, "✓ check");
});

onEach(NATIVE, "where the system has no bubblewrap, the one that comes with Codex confines", {
  unless: !isLinux && "needs Linux",
}, async (world) => {
  world.sh(
    `for tool in socat git sh bash touch env; do [ -e ${world.bin}/$tool ] || ln -s "$(command -v $tool)" ${world.bin}; done`,
  );
  world.sh(`rm -f ${world.bin}/bwrap`);
  world.env.PATH = world.bin;
  world.program(checks(`! touch ${world.outside}/by-check`));
  world.model.play(succeed(`touch inside ${world.outside}/by-agent`));
  (await world.apply("--workspace")).is(0, "✓ check");
  assert.deepEqual([world.has("inside"), picture(world, world.outside)], [true, {}]);
  (await world.cf("doctor")).is(0, "✓ opencode: its sandbox starts");
});

scenario("the config's shell runs the checks, and one that would pass over a failing line gets none", {
  needs: ["zsh", "fish"],
}, async (world) => {
  succeedingStandIn(world);
  world.config({ shell: "zsh" });
  world.program(`checks: ["print -r $ZSH_NAME > name\\nfalse\\ntouch late"]`);
  (await world.apply()).is(2, /shell +\S*zsh/);
  assert.deepEqual([world.read("name"), world.has("late")], ["zsh\n", false]);

  world.config({ shell: "fish" });
  (await world.apply()).is(1, "task.md:2:9: a command has several lines, and fish would pass over one that fails");
  world.program("checks: [set -q FISH_VERSION]");
  (await world.apply()).is(0);

  world.config({ shell: "no-such-shell" });
  for (const args of [["task.md"], ["doctor"]]) {
    (await world.cf(...args)).is(1, `the shell "no-such-shell" was not found`);
  }
});
