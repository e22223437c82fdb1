import { join } from "node:path";
import type { World } from "../../tests/support/world.ts";

export type Figure = { ms: number; mib: number };

/** A row of the table. A target is the most that `figure` should be, as a multiple of `baseline`. */
export type Row = {
  work: string;
  figure: Figure;
  /** What the baseline is. */
  against: string;
  baseline: Figure;
  timeTarget?: number;
  memoryTarget?: number;
};

type Invocation = { world: World; line: string[]; env?: Record<string, string> };

/** Gives the command line for one round, after any set-up, which is not timed. */
export type Subject = (round: number) => Invocation;

export const TIME_COMMAND = "/usr/bin/time";

/** How to ask `time` for the peak memory. It answers in bytes on macOS, and in KiB elsewhere. */
const PEAK_MEMORY = Deno.build.os === "darwin"
  ? { flags: ["-l"], unitsPerMib: 2 ** 20 }
  : { flags: ["-f", "%M"], unitsPerMib: 2 ** 10 };

const QUOTED_OUTPUT_LENGTH = 2000;

/** Wall time, and the peak resident memory of the largest process, as `time` reports it. */
async function measureOnce({ world, line, env }: Invocation): Promise<Figure> {
  const reportFile = join(world.root, "time");
  const args = ["-o", reportFile, ...PEAK_MEMORY.flags, ...line];
  const startedAt = performance.now();
  const { code, text } = await world.start(TIME_COMMAND, args, env).done;
  const ms = performance.now() - startedAt;
  if (code !== 0) throw new Error(`${line.join(" ")} exited with ${code}:\n${text.slice(-QUOTED_OUTPUT_LENGTH)}`);
  const peak = world.read(reportFile).match(/(\d+)(?:\s+maximum resident|\n$)/)?.[1];
  return { ms, mib: Number(peak) / PEAK_MEMORY.unitsPerMib };
}

function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[Math.floor(sorted.length / 2)]!;
}

function medianFigure(figures: Figure[]): Figure {
  return {
    ms: median(figures.map(({ ms }) => ms)),
    mib: median(figures.map(({ mib }) => mib)),
  };
}

/**
 * Runs the subjects one after the other, round after round, so that a change in the machine's load affects them all.
 * Round 0 warms up and is not counted. Gives each subject's median.
 */
export async function interleave<Name extends string>(
  rounds: number,
  subjects: Record<Name, Subject>,
): Promise<Record<Name, Figure>> {
  const names = Object.keys(subjects) as Name[];
  const samples = new Map<Name, Figure[]>(names.map((name) => [name, []]));
  for (let round = 0; round <= rounds; round++) {
    for (const [name, figures] of samples) {
      const figure = await measureOnce(subjects[name](round));
      if (round > 0) figures.push(figure);
    }
  }
  const medians = [...samples].map(([name, figures]) => [name, medianFigure(figures)]);
  return Object.fromEntries(medians);
}
