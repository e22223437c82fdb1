// Measuring a metric. Its command is confined and stored like a check.
import { readFigure } from "../../commands/figure.ts";
import { describeChanges } from "../../core/activity.ts";
import { fixForBlocks } from "../../core/block.ts";
import { blameCommand } from "../../core/result.ts";
import type { MeasureStep, Step } from "../../core/steps/step.ts";
import { ownSteps } from "../../core/steps/queries.ts";
import { formatDuration } from "../../input/duration.ts";
import { stopAfter, stopOf } from "../../system/process/abort.ts";
import type { SessionContext } from "../context.ts";
import { runQuietly } from "./check.ts";
import { findProtectedChanges, listAdded } from "./protect.ts";

/** A sample is given up when it takes this many times as long as the baseline's, and at least a minute. */
const PATIENCE = 20;
const LEAST_PATIENCE_MS = 60_000;

const HOW_TO_PRINT = "Have it print one number, such as 12.5, on the last line of its standard output.";

type Sample = { type: "sampled"; figure: number; unit: string; ms: number } | Exclude<MeasureStep["end"], Measured>;

type Measured = Extract<MeasureStep["end"], { type: "measured" }>;

const findMeasured = (steps: readonly Step[]): Measured | undefined =>
  steps.flatMap((step) => step.type === "measure" && step.end.type === "measured" ? step.end : [])[0];

async function takeSample(context: SessionContext, unit: string | undefined, limitMs: number): Promise<Sample> {
  const { job, setting, signal } = context;
  using limit = stopAfter(signal, limitMs);
  const { step, stdout } = await runQuietly({ ...context, signal: limit.signal }, setting.policy, job.metric!.run);
  const ran = { command: step.check.command, output: step.output };
  const failed = (predicate: string, fix?: string): Sample => ({
    type: "failed",
    result: { type: "check_failed", ...blameCommand("metric", ran, predicate), fix },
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
  const reading = readFigure(stdout, unit);
  if (reading.type === "read") return { ...reading, type: "sampled", ms: step.check.duration_ms };
  // The line is quoted in part, and half a secret could no longer be found.
  const shown = readFigure(job.redactor.redact(stdout), unit);
  return failed(shown.type === "missing" ? shown.predicate : "printed no number on its last line", HOW_TO_PRINT);
}

/** Every figure is in the unit of the first one along the chain of sessions. */
async function takeSamples(context: SessionContext): Promise<MeasureStep["end"]> {
  const { job, recorder } = context;
  const { run, samples: count } = job.metric!;
  const baseline = findMeasured(ownSteps(recorder.steps));
  const limitMs = baseline ? Math.max(LEAST_PATIENCE_MS, PATIENCE * baseline.longestMs) : 0;
  let unit = findMeasured(recorder.steps)?.unit;
  const samples: number[] = [];
  let longestMs = 0;
  while (samples.length < count) {
    recorder.emit({ type: "measuring", command: job.redactor.redact(run), sample: samples.length + 1, of: count });
    const sample = await takeSample(context, unit, limitMs);
    if (sample.type !== "sampled") return sample;
    samples.push(sample.figure);
    unit = sample.unit;
    longestMs = Math.max(longestMs, sample.ms);
  }
  return { type: "measured", samples, unit: job.redactor.redact(unit ?? ""), longestMs };
}

export async function performMeasure(context: SessionContext): Promise<MeasureStep> {
  const end = await takeSamples(context);
  if (context.job.program.protect.length === 0 || end.type !== "measured") return { type: "measure", end };

  // The metric runs the agent's code, which could have rewritten the metric on the way.
  const step: MeasureStep = { type: "measure", end, added: await listAdded(context) };
  const changed = await findProtectedChanges(context, [...context.recorder.steps, step]);
  if (changed.length === 0) return step;
  const message = `protected files changed while it was measured: ${describeChanges(changed)}`;
  const fix = `Leave out of "protect" what the metric itself writes.`;
  return { ...step, end: { type: "failed", result: { type: "check_failed", message, fix } } };
}
