// What a session does before its first turn: the journal is opened, the workspace is made ready, and whatever would
// stop it is found.
import { JOURNAL_VERSION, type StoredOptions } from "../core/journal.ts";
import { type FailedResult, resultOfStop } from "../core/result.ts";
import { resultOfCommand } from "../core/steps/queries.ts";
import { inputsOf } from "../freshness/fingerprint.ts";
import { keyedDigest } from "../freshness/keyed_digest.ts";
import type { Job } from "../jobs/job.ts";
import { appendEntry } from "../store/journal.ts";
import { traceSecrets } from "../store/secret_traces.ts";
import { CHECK_THE_DISK, isSystemError, messageOf } from "../system/errors.ts";
import { stopOf } from "../system/process/abort.ts";
import type { OpenSession } from "./context.ts";
import { type Preflight, runPreflight } from "./preflight.ts";
import { performSetup } from "./steps/check.ts";

/** Work that is stopped often ends in a throw. */
export function resultOfThrow(error: unknown, signal: AbortSignal): FailedResult {
  const stop = stopOf(signal);
  if (stop) return resultOfStop(stop);
  return { type: "crashed", message: messageOf(error), fix: isSystemError(error) ? CHECK_THE_DISK : undefined };
}

export function describeMetric({ metric, redactor }: Job): string | undefined {
  return metric && redactor.redact(`${metric.run} (${metric.better} is better)`);
}

function optionsOf(job: Job): StoredOptions {
  return {
    provider: job.agent.config.name,
    ...job.agentChoice,
    allowNetwork: job.sandbox.allowNetwork,
    allowWrite: job.sandbox.allowWrite,
    shell: job.shell ?? null,
    itemVariable: job.itemVariable,
    holds: job.isolation === "hold",
    rounds: job.roundsChoice,
    metric: describeMetric(job),
  };
}

/** It comes first, so that `cf continue` can go on from any session, and no copy is made that no journal names. */
export async function openJournal({ job, needs, chain, active, recorder, custody }: OpenSession): Promise<void> {
  const { redactor } = job;
  const traces = traceSecrets(redactor);
  const secrets = new Map([...chain?.secrets ?? [], ...traces].map((trace) => [trace.digest, trace]));
  appendEntry(active.files, {
    type: "opened",
    version: JOURNAL_VERSION,
    options: optionsOf(job),
    inputs: await inputsOf(job, keyedDigest({ createKey: true })),
    needs: [...needs].map(([id, { session, summary }]) => ({ id, session, summary: redactor.redact(summary) })),
    secrets: [...secrets.values()],
    hasUntracedSecrets: traces.length < redactor.spellings.length,
    heldBy: chain?.heldBy,
    copy: custody.copy,
  });
  for (const step of chain?.steps ?? []) recorder.addStep(step);
  if (chain?.conversation) recorder.note({ type: "progress", conversation: chain.conversation });
}

/** What the setup commands change is not the session's work, so the watch starts after them. */
async function setUpAndWatch(session: OpenSession): Promise<Preflight> {
  const { job, workspace, recorder, signal } = session;
  if (job.setup.length === 0) {
    // Both wait for other processes, so they are done at once.
    const [preflight, watching] = await Promise.allSettled([runPreflight(session), workspace.startWatching(signal)]);
    if (preflight.status === "rejected") throw preflight.reason;
    if (watching.status === "rejected") throw watching.reason;
    return preflight.value;
  }
  const preflight = await runPreflight(session);
  if (preflight.type === "failed") return preflight;
  for (const command of job.setup) {
    const step = await performSetup(session, preflight.setting.policy, command);
    recorder.addStep(step);
    if (!step.check.passed || step.interruption) return { type: "failed", result: resultOfCommand(step) };
  }
  await workspace.startWatching(signal);
  return preflight;
}

/** It may throw. */
export async function begin(session: OpenSession): Promise<Preflight> {
  const { kind, job, custody, recorder } = session;
  const failure = await custody.prepare(session);
  const preflight: Preflight = failure ? { type: "failed", result: failure } : await setUpAndWatch(session);
  if (preflight.type === "failed") return preflight;

  // This comes before a take-over, so that held work is judged by the project's protected files too.
  if (kind === "apply" && job.program.protect.length > 0) {
    recorder.addStep(await (await import("./steps/protect.ts")).performProtectStart(session));
  }
  await custody.begin?.(session);
  recorder.addStep({ type: "ready" });
  return preflight;
}
