import { join } from "node:path";
import type { World } from "../../tests/support/world.ts";

export type Figure = { ms: number; mib: number };

/** Gives the command line for one round, after any set-up, which is not timed. */
export type Subject = (round: number) => { world: World; line: string[]; env?: Record<string, string> };

const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1]!;

/** Wall time, and the peak resident memory of the largest process, as `time` reports it. */
async function once({ world, line, env }: ReturnType<Subject>): Promise<Figure> {
  const report = join(world.root, "time");
  const isMac = Deno.build.os === "darwin";
  const startedAt = performance.now();
  const run = await world.start("/usr/bin/time", ["-o", report, ...(isMac ? ["-l"] : ["-f", "%M"]), ...line], env).done;
  const ms = performance.now() - startedAt;
  if (run.code !== 0) throw new Error(`${line.join(" ")} exited with ${run.code}:\n${run.text.slice(-2000)}`);
  const peak = Number(world.read(report).match(/(\d+)(?:\s+maximum resident|\n$)/)?.[1]);
  return { ms, mib: peak / (isMac ? 2 ** 20 : 2 ** 10) };
}

/** Runs the subjects in turn, round after round, so that they meet the same machine. Round 0 warms up. */
export async function interleave<K extends string>(
  rounds: number,
  subjects: Record<K, Subject>,
): Promise<Record<K, Figure>> {
  const samples = new Map(Object.keys(subjects).map((name) => [name as K, [] as Figure[]]));
  for (let round = 0; round <= rounds; round++) {
    for (const [name, taken] of samples) {
      const figure = await once(subjects[name](round));
      if (round > 0) taken.push(figure);
    }
  }
  const medians = [...samples].map((
    [name, taken],
  ) => [name, { ms: median(taken.map(({ ms }) => ms)), mib: median(taken.map(({ mib }) => mib)) }]);
  return Object.fromEntries(medians);
}
