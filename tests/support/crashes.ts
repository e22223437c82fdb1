import assert from "node:assert/strict";
import { sleep } from "../../src/system/process/timers.ts";
import { copies, worker } from "./isolation.ts";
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

function seeded(seed: number): () => number {
  let state = seed;
  return () => {
    state = (state * 48_271 + 12_345) % 2_147_483_647;
    return state / 2_147_483_647;
  };
}

/** Kills applies at seeded moments spread over the length of one, and checks the store with another apply each time. */
export async function crashRepeatedly(
  world: World,
  rounds: number,
  seed: number,
): Promise<{ finished: number; crashed: number }> {
  world.program();
  succeedingStandIn(world, "echo more >> log.txt", item({ type: "file_change", changes: [{ path: "log.txt" }] }));
  const random = seeded(seed);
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

/** Enough that a landing takes some milliseconds. */
const FILES_TO_LAND = 150;

/** Resolves `delayMs` after a landing has written its journal. It spins, since a timer would miss so short a moment. */
function duringLanding(world: World, delayMs: number, hasEnded: () => boolean): Promise<void> {
  return new Promise((resolve) => {
    const poll = setInterval(() => {
      if (!hasEnded() && !world.has(".clawform/history/landing")) return;
      clearInterval(poll);
      const giveUpAt = performance.now() + 1000;
      while (!hasEnded() && !world.has(".clawform/history/landing/journal.json") && performance.now() < giveUpAt);
      for (const end = performance.now() + delayMs; performance.now() < end;);
      resolve();
    }, 1);
  });
}

/**
 * Kills isolated applies at seeded moments: every other one anywhere, and the rest while files are changing places.
 * Each round rewrites every file with its number, and moves one into a new folder.
 */
export async function crashLandingsRepeatedly(
  world: World,
  rounds: number,
  seed: number,
): Promise<{ landed: number; held: number; rolledBack: number }> {
  const rewrite =
    `for n in $(seq ${FILES_TO_LAND}); do echo $round > files/$n; done; rm -rf at-*; mkdir at-$round; echo $round > at-$round/a`;
  world.sh(`mkdir files; round=start; ${rewrite}`);
  world.program("isolate: true\nchecks: ['true']\nvariables: { ROUND: {} }");
  worker(world, `round=$CLAWFORM_VAR_ROUND; ${rewrite}; touch ${world.outside}/$round`);
  const versions = (): string[] =>
    world.sh("cat files/* at-*/a | uniq -c").trim().split("\n").map((line) => line.trim());
  const whole = (round: number | string): string[] => [`${FILES_TO_LAND + 1} ${round}`];
  const random = seeded(seed);
  const counts = { landed: 0, held: 0, rolledBack: 0 };

  const startedAt = performance.now();
  (await world.apply("--var", "ROUND=0")).is(0);
  const length = performance.now() - startedAt;
  for (let round = 1; round <= rounds; round++) {
    const before = versions();
    const { process, done } = world.startCf("task.md", "--var", `ROUND=${round}`);
    let hasEnded = false;
    const ended = done.then(() => hasEnded = true);
    await (round % 2 ? sleep(random() * length * 1.1) : duringLanding(world, random() * 8, () => hasEnded));
    killIfAlive(process);
    await ended;
    await until(() => survivors(world).join(), () => survivors(world).length === 0);
    const hadBegunToLand = world.has(".clawform/history/landing/old.0");

    (await world.cf("history")).is(0);
    assert.deepEqual(copies(world), []);
    assert.equal(
      world.sh("find .clawform/history -path '*/landing' -o -path '*/live/*'; git ls-files -o '*.tmp' '*.before-*'"),
      "",
    );
    const record = world.history.at(-1);
    const journal = world.stored("journal.jsonl", record);
    const isOwn = world.has(journal) && world.read(journal).includes(`"variables":{"ROUND":"${round}"}`);
    if (isOwn && record.landing === "landed") {
      assert.deepEqual(versions(), whole(round));
      counts.landed++;
      continue;
    }
    assert.deepEqual(versions(), before, "a part of a landing was left");
    if (hadBegunToLand) counts.rolledBack++;
    if (!world.has(`${world.outside}/${round}`)) continue;
    (await world.cf("land", record.session_id, "-y")).is(0);
    assert.deepEqual(versions(), whole(round), "work was lost");
    counts.held++;
  }
  return counts;
}
