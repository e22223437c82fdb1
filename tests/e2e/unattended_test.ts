// Providers that misbehave, and machines that do. A stand-in plays the faults that a real CLI cannot be made to show.
import assert from "node:assert/strict";
import { assertEntries } from "../support/assert.ts";
import { succeed } from "../support/model/script.ts";
import { dropRoot, isLinux, picture, scenario } from "../support/scenario.ts";
import { survivors } from "../support/watch.ts";
import { emit, FINAL_EVENT, item, standIn, succeedingStandIn, SUCCESS } from "../support/stand_in.ts";

const FOREVER = "sleep 9999";

const FAULTS = [
  ["goes silent", [SUCCESS, FOREVER], ["--idle-timeout", "0.5s"], 124, "timeout", "silent for 0.5s"],
  [
    "talks for ever",
    [`while :; do echo more; sleep 0.1; done`],
    ["--timeout", "1s"],
    124,
    "timeout",
    "time limit of 1s",
  ],
  ["ignores SIGTERM", [`trap '' TERM`, FOREVER], ["--timeout", "1s"], 124, "timeout", "time limit"],
  ["never exits after its result", [`trap '' TERM`, SUCCESS, FINAL_EVENT, FOREVER], [], 0, "success", "All done"],
  [
    "exits while a child holds its pipes",
    [`${FOREVER} &`, `perl -e 'setpgrp; sleep 9999' &`, SUCCESS, FINAL_EVENT],
    [],
    0,
    "success",
    "All done",
  ],
  ["floods stderr", [`head -c 200000000 /dev/zero >&2`, SUCCESS, FINAL_EVENT], [], 0, "success", "All done"],
  ["exits with 0 and no final event", [SUCCESS], [], 1, "provider_error", "before finishing"],
  ["exits with 3 after its result", [SUCCESS, FINAL_EVENT, "exit 3"], [], 0, "success", "All done"],
];

for (const [name, lines, flags, code, result, message] of FAULTS) {
  scenario(`a provider that never reads its input and ${name}`, async (world) => {
    world.program("", "A long task. ".repeat(50_000));
    standIn(world, ...lines);
    (await world.apply(...flags)).is(code, message);
    assertEntries(world.history, [{ result }]);
    assert.deepEqual(survivors(world), []);
  });
}

scenario("a child that escapes notice and holds the pipes does not hold the run", async (world) => {
  world.program();
  succeedingStandIn(world, `env -i perl -e 'setpgrp; sleep 9999' & echo $! > pid; sleep 0.3`);
  (await world.apply()).is(0);
  Deno.kill(Number(world.read("pid")), "SIGKILL");
});

scenario("the frontmatter's timeout bounds a session", async (world) => {
  world.program("timeout: 500ms");
  standIn(world, FOREVER);
  (await world.apply()).is(124, "time limit of 0.5s");
});

scenario("20 applies at once each get their own verdict, variables and record", async (world) => {
  standIn(
    world,
    `n=$(sed -n 's/^Number //p')`,
    `grep -q "\\"$n\\"" "$CLAWFORM_PROTOCOL_DIR/agent_variables.json" || exit 9`,
    `touch started.$n; until [ "$(ls started.* | wc -l)" -eq 20 ]; do sleep 0.2; done`,
    `[ $((n % 2)) = 0 ] && v='"success"' || v='"failure","reason":"program_blocked"'`,
    `echo "{\\"status\\":$v,\\"message\\":\\"run $n\\"}" > "$CLAWFORM_PROTOCOL_DIR/agent_result.json"`,
    FINAL_EVENT,
  );
  for (const n of [0, 1, 2]) world.program("variables: { N: {} }", "Number ${{ var.N }}", `p${n}.md`);
  const runs = await Promise.all(
    Array.from({ length: 20 }, (_, n) => world.cf(`p${n % 3}.md`, "--var", `N=${n}`, "--timeout", "2m")),
  );
  runs.forEach((run, n) => run.is(n % 2 ? 2 : 0, `run ${n} (`));
  assert.deepEqual(
    world.history.map(({ summary_short, status, program_id }) => `${summary_short} ${status} ${program_id}`).sort(),
    runs.map((_, n) => `run ${n} ${n % 2 ? "failure" : "success"} p${n % 3}`).sort(),
  );
});

scenario("any bytes from a provider cost no later event", async (world) => {
  world.program();
  const long = (bytes) =>
    `printf '{"type":"item.completed","item":{"type":"agent_message","text":"'; head -c ${bytes} /dev/zero | tr '\\0' x; echo '"}}'`;
  succeedingStandIn(
    world,
    `printf 'not json \\377\\376\\000\\n'`,
    ...[null, 7, [], { type: "item.completed", item: 3 }, { type: "brand.new" }].map(emit),
    item({ type: "agent_message", text: "separators \u2028 \u2029 \u0085 and 👩‍👩‍👧 \ud800" }),
    long(50_000_000),
    long(70_000_000),
    item({ id: "../../../../../../../escaped", type: "command_execution", command: "last", aggregated_output: "out" }),
  );
  const { stdout } = (await world.apply()).is(
    0,
    "📦 not json",
    `📦 {"type":"brand.new"}`,
    "👩‍👩‍👧",
    "67 MiB from the provider was skipped",
    "❱ last",
  );
  assert.ok(stdout.length < 5000);
  assert.ok(Deno.statSync(world.path(world.stored("messages/0002.md"))).size > 50_000_000);
  assert.equal(world.sh(`find "$WORLD" -name 'escaped*'`), "");
});

scenario("terminal escapes are shown as harmless text, wherever they come from", async (world) => {
  const evil = "a\x1b]0;title\x07\x1b[2J\x9b1m\rb\u202e";
  world.program(
    `id: ${JSON.stringify(evil)}\ndescription: ${JSON.stringify(evil)}\nmemory: true\nvariables: { V: {} }`,
    evil.replace("\r", ""),
  );
  world.write("../verdict", { status: "success", message: evil });
  world.write("../evil", evil);
  standIn(
    world,
    `cd "$CLAWFORM_PROTOCOL_DIR"; cp "$WORLD/verdict" agent_result.json; cp "$WORLD/evil" agent_output.md; cd - >/dev/null`,
    `date +%N > "$(cat ../evil)"; cat ../evil; echo`,
    item({ type: "agent_message", text: evil }),
    item({ type: "command_execution", command: evil, aggregated_output: evil }),
    item({ type: "file_change", changes: [{ path: evil, kind: "add" }] }),
    FINAL_EVENT,
  );
  const apply = ["-f", "task.md", "--trace", "--var"];
  for (
    const args of [
      [...apply, "V=1"],
      [...apply, `V=${evil}`, "-v"],
      [...apply, "V=2", "--dry-run"],
      ["history"],
      ["show"],
      ["show", "--events"],
      ["undo"],
      [evil],
    ]
  ) {
    const { text } = await world.cf(...args);
    // deno-lint-ignore no-control-regex
    assert.doesNotMatch(text, /[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]/, args.join(" "));
    assert.match(text, /a␛\]0;title/, args.join(" "));
  }
  assert.doesNotMatch((await world.cf("show", "--json")).stdout, /[\x9b\u202e]/);
});

for (
  const [name, make, message] of [
    ["is huge", `head -c 2000000 /dev/zero > $v`, "is over 1 MiB"],
    ["is a link", `ln -s "$WORLD/outside/agent_result.json" $v`, "is a link"],
    ["is a pipe", `mkfifo $v`, "is not a regular file"],
    ["is a folder", `mkdir $v`, "is a folder"],
    [
      "is in a folder that became a link",
      `rm -r "$CLAWFORM_PROTOCOL_DIR"; ln -s "$WORLD/outside" "$CLAWFORM_PROTOCOL_DIR"`,
      "is behind a link",
    ],
  ]
) {
  scenario(`a verdict file that ${name} is refused`, async (world) => {
    world.program();
    world.write("../outside/agent_result.json", { status: "success", message: "PRIVATE" });
    standIn(world, `v="$CLAWFORM_PROTOCOL_DIR/agent_result.json"`, make, FINAL_EVENT);
    (await world.apply()).is(1, message);
    assert.equal(world.sh("grep -rl PRIVATE .clawform || [ $? = 1 ]"), "");
    assert.ok(world.has("../outside/agent_result.json"));
  });
}

scenario("an id that looks like a path stays inside the store, and shares no folder", async (world) => {
  succeedingStandIn(world);
  const ids = ["..", "../../x", "a/b", "a b", "a_b", "日本語", "x".repeat(300)];
  for (const id of ids) {
    world.program(`id: ${JSON.stringify(id)}`);
    (await world.apply()).is(0, "Last session: none");
  }
  assert.equal(
    world.sh(`find "$WORLD" -name outcome.json`).match(/\/work\/\.clawform\/programs\/[^/]+\/sessions\//g).length,
    ids.length,
  );
  assert.equal(Object.keys(picture(world, ".clawform/programs")).length, ids.length);
});

scenario("a link in the store is not followed", async (world) => {
  succeedingStandIn(world);
  world.program();
  world.sh("ln -s $WORLD/outside .clawform/programs");
  (await world.apply()).is(1, "is a link");
  assert.deepEqual(picture(world, world.outside), {});
});

scenario("a closed stdout stops the printing, not the run", async (world) => {
  world.program();
  world.model.play(succeed("touch done"));
  (await world.bash("set -o pipefail; cf task.md | head -1")).is(0);
  assertEntries(world.history, [{ result: "success" }]);
});

scenario("a read-only workspace is a clear error before any token is spent", async (world) => {
  world.program();
  dropRoot(world);
  world.sh("chmod -R a-w .");
  (await world.apply()).is(1, "Permission denied", "can be written to");
  assert.equal(world.model.requests.length, 0);
});

const onSmallDisk = (world, line) =>
  world.bash(
    `bwrap --dev-bind / / --size 1000000 --tmpfs "$PWD/.clawform" sh -c '${line}; echo "exit $?"; cat .clawform/history/index.jsonl'`,
  );

scenario("a full disk is a clear error before the run, and costs no record during it", {
  needs: ["bwrap"],
  unless: !isLinux && "needs Linux",
}, async (world) => {
  world.program();
  const fill = "cat /dev/zero > .clawform/fill 2>/dev/null";
  standIn(world, "touch started", SUCCESS, fill, item({ type: "agent_message", text: "no room" }), FINAL_EVENT);
  assert.match(
    (await onSmallDisk(world, `${fill}; cf task.md -p codex`)).text,
    /exit 1\n[^]*No space left[^]*disk has room/,
  );
  assert.ok(!world.has("started"));
  (await onSmallDisk(world, "cf task.md -p codex")).is(0, "could not be stored", "exit 0\n", `"result":"success"`);
});

scenario("an agent that deletes the store still leaves a record", async (world) => {
  world.program();
  standIn(world, "rm -r .clawform", FINAL_EVENT);
  (await world.apply()).is(1, "without a verdict");
  assertEntries(world.history, [{ result: "no_verdict" }]);
});
