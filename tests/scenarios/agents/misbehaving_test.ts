// A provider that hangs, floods or leaves a bad report holds up no run.
import assert from "node:assert/strict";
import { assertEntries } from "../../support/assert.ts";
import { scenario } from "../../support/scenario.ts";
import { survivors } from "../../support/watch.ts";
import { emit, FINAL_EVENT, item, standIn, succeedingStandIn, SUCCESS } from "../../support/stand_in.ts";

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
