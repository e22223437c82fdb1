// Plays seeded sequences of moves through the real operations, and stops at the first that breaks a rule.

import { parseArgs } from "node:util";
import { describeFailure, simulate } from "../tests/simulator/simulate.ts";
import { script } from "./lib/project.ts";

const USAGE = `Usage: deno task simulate [options]

  --seed N          the first seed; each stands for one sequence (default: a random one)
  --runs N          how many seeds to play (default: 100)
  --shrink SECONDS  how long to look for a shorter sequence after a failure, or 0 not to (default: 60)
  --keep-going      go on to the next seed after a failure`;

const SEEDS_PER_PROGRESS_LINE = 25;

function readNumber(flag: string, text: string, least = 0): number {
  if (/^\d{1,9}$/.test(text) && Number(text) >= least) return Number(text);
  throw new Error(`--${flag} takes a whole number from ${least} to 999999999, not "${text}"`);
}

await script(async () => {
  const { values } = parseArgs({
    args: Deno.args,
    options: {
      "seed": { type: "string", default: `${Math.floor(Math.random() * 1e8)}` },
      "runs": { type: "string", default: "100" },
      "shrink": { type: "string", default: "60" },
      "keep-going": { type: "boolean", default: false },
      "help": { type: "boolean", short: "h" },
    },
  });
  if (values.help) return console.log(USAGE);
  const first = readNumber("seed", values.seed);
  const runs = readNumber("runs", values.runs, 1);
  const stop = new AbortController();
  const options = {
    signal: stop.signal,
    shrinkMs: readNumber("shrink", values.shrink) * 1000,
    tally: new Map<string, number>(),
    onShrink: (seed: number) =>
      console.log(`Seed ${seed} has failed. Looking for a shorter sequence, which Ctrl+C cuts short.`),
  };
  console.log(`Playing seeds ${first} to ${first + runs - 1}.`);

  // The sequence in progress gets to its end, so that its folders are cleared away.
  Deno.addSignalListener("SIGINT", () => stop.abort());

  const failed: number[] = [];
  for (let seed = first; seed < first + runs; seed++) {
    if (seed > first && (seed - first) % SEEDS_PER_PROGRESS_LINE === 0) console.log(`${seed - first} played`);
    const failure = await simulate(seed, options);
    if (failure) console.log(`\n${describeFailure(failure)}\n`);
    if (stop.signal.aborted) throw new Error(`stopped at seed ${seed}`);
    if (!failure) continue;
    failed.push(seed);
    if (!values["keep-going"]) throw new Error(`sequence ${seed - first + 1} of ${runs} broke a rule`);
  }
  for (const [event, times] of [...options.tally].sort()) console.log(`${`${times}`.padStart(7)}  ${event}`);
  if (failed.length > 0) throw new Error(`these seeds broke a rule: ${failed.join(" ")}`);
  console.log(`Every rule held in ${runs} sequences.`);
});
