// Measuring a metric. Its command is confined and stored like a check.
import { fixForBlocks } from "../../core/block.ts";
import { describeChanges } from "../../core/activity.ts";
import type { MeasureStep, Step } from "../../core/step.ts";
import { readFigure } from "../../commands/figure.ts";
import { formatDuration } from "../../input/duration.ts";
import { stopAfter, stopOf } from "../../system/process/abort.ts";
import type { SessionContext } from "../context.ts";
import { runQuietly } from "../run_command.ts";

/** A sample is given up when it takes this many times as long as the baseline's, and at least a minute. */
const PATIENCE = 20;
const LEAST_PATIENCE_MS = 60_000;

const HOW_TO_PRINT = "Have it print one number, such as 12.5, on the last line of its standard output.";

type Sample = { type: "sampled"; figure: number; ms: number } | Exclude<MeasureStep["end"], { type: "measured" }>;

async function takeSample(context: SessionContext, command: string, limitMs: number): Promise<Sample> {
  const { job, setting, signal } = context;
  using limit = stopAfter(signal, limitMs);
  const { step, stdout } = await runQuietly({ ...context, signal: limit.signal }, setting.policy, command);
  const failed = (predicate: string, fix?: string): Sample => ({
    type: "failed",
    message: `the metric "${command}" ${predicate}`,
    fix,
  });
  const stop = stopOf(signal);
  if (stop) return { type: "stopped", stop };
  if (limit.signal.aborted) return failed(`took over ${formatDuration(limitMs)}`);
  if (step.interruption) {
    return failed(`was silent for ${formatDuration(job.limits.idleMs)}`, "Raise --idle-timeout if it needs longer.");
  }
  if (!step.check.passed) {
    const lastLine = step.output.trim().split("\n").at(-1);
    return failed(
      lastLine ? `${step.ending}: ${lastLine}` : step.ending,
      step.blocks.length > 0 ? fixForBlocks(step.blocks) : undefined,
    );
  }
  const reading = readFigure(stdout);
  if (reading.type === "read") return { type: "sampled", figure: reading.figure, ms: step.check.duration_ms };
  // The line is quoted in part, and half a secret could no longer be found.
  const shown = readFigure(job.redactor.redact(stdout));
  return failed(shown.type === "missing" ? shown.predicate : "printed no number on its last line", HOW_TO_PRINT);
}

export async function performMeasure(context: SessionContext, steps: readonly Step[]): Promise<MeasureStep> {
  const { job, recorder, protection, signal } = context;
  const { run, samples: count } = job.metric!;
  const baseline = steps.find((step) => step.type === "measure")?.end;
  const limitMs = baseline?.type === "measured" ? Math.max(LEAST_PATIENCE_MS, PATIENCE * baseline.longestMs) : 0;
  const samples: number[] = [];
  let longestMs = 0;
  while (samples.length < count) {
    recorder.emit({ type: "measuring", command: run, sample: samples.length + 1, of: count });
    const sample = await takeSample(context, run, limitMs);
    if (sample.type !== "sampled") return { type: "measure", end: sample };
    samples.push(sample.figure);
    longestMs = Math.max(longestMs, sample.ms);
  }
  // The checks and the metric run the agent's code, which could have rewritten the metric on the way.
  const changed = await protection?.acceptAdditions(signal) ?? [];
  if (changed.length === 0) return { type: "measure", end: { type: "measured", samples, longestMs } };
  const message = `protected files changed while it was checked and measured: ${describeChanges(changed)}`;
  return {
    type: "measure",
    end: { type: "failed", message, fix: `Leave out of "protect" what the metric itself writes.` },
  };
}
