import assert from "node:assert/strict";
import { survivors, until } from "./watch.ts";
import { item, succeedingStandIn } from "./stand_in.ts";
import type { World } from "./world.ts";

/** A run's output can stay open for a moment after it has exited, and a kill may be due just then. */
function killIfAlive(process: Deno.ChildProcess): void {
  try {
    process.kill("SIGKILL");
  } catch (error) {
    if (!/already terminated/.test(String(error))) throw error;
  }
}

/** Kills applies at seeded moments spread over the length of one, and checks the store with another apply each time. */
export async function crashRepeatedly(
  world: World,
  rounds: number,
  seed: number,
): Promise<{ finished: number; crashed: number }> {
  world.program();
  succeedingStandIn(world, "echo more >> log.txt", item({ type: "file_change", changes: [{ path: "log.txt" }] }));
  let state = seed;
  const random = (): number => (state = (state * 48_271 + 12_345) % 2_147_483_647) / 2_147_483_647;
  const announced = new Set<string>();
  let length = 0;

  for (let round = 0; round <= rounds; round++) {
    if (round > 0) {
      const { process, done } = world.startCf("task.md", "--json");
      const timer = setTimeout(() => killIfAlive(process), random() * length * 1.1);
      const { stdout } = await done;
      clearTimeout(timer);
      const id = stdout.match(/"type":"result".*?"session_id":"([^"]+)"/)?.[1];
      if (id) announced.add(id);
      await until(() => survivors(world).join(), () => survivors(world).length === 0);
    }
    const startedAt = performance.now();
    announced.add((await world.apply("--json")).is(0).events.at(-1).session_id);
    length = performance.now() - startedAt;
  }

  const results = new Map<string, string>(world.history.map(({ session_id, result }) => [session_id, result]));
  assert.equal(results.size, world.history.length, "a session was recorded twice");
  for (const id of announced) assert.equal(results.get(id), "success", `session ${id} was lost`);
  for (const record of world.history) {
    assert.equal(JSON.parse(world.read(world.stored("outcome.json", record))).result, record.result);
  }
  assert.equal(world.sh("find .clawform/run .clawform/history/live -mindepth 1 -name .git -prune -o -print"), "");
  const crashed = [...results.values()].filter((result) => result === "crashed").length;
  return { finished: [...results.values()].filter((result) => result === "success").length, crashed };
}
