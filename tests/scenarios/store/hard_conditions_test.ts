// The store with many writers, a link, no room and no right to write.
import assert from "node:assert/strict";
import { assertEntries } from "../../support/assert.ts";
import { dropRoot, isLinux, picture, scenario } from "../../support/scenario.ts";
import { FINAL_EVENT, item, standIn, succeedingStandIn, SUCCESS } from "../../support/stand_in.ts";

scenario("20 applies at once each get their own verdict, variables and record", { inProcess: false }, async (world) => {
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

scenario("a link in the store is not followed", async (world) => {
  succeedingStandIn(world);
  world.program();
  world.sh("ln -s $WORLD/outside .clawform/programs");
  (await world.apply()).is(1, "is a link");
  assert.deepEqual(picture(world, world.outside), {});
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
