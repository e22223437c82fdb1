// What a session does before its first turn: the journal is opened, the workspace is made ready, and whatever would
// stop it is found.
import { resolve } from "node:path";
import type { TurnSetting } from "../agent/request.ts";
import { redactOutputs } from "../core/answers/outputs.ts";
import { runsFirst } from "../core/checks/check.ts";
import { JOURNAL_VERSION, type StoredOptions } from "../core/journal.ts";
import { type FailedResult, type Result, resultOfStop } from "../core/result.ts";
import { resultOfCommand } from "../core/steps/queries.ts";
import { inputsOf } from "../freshness/fingerprint.ts";
import { keyedDigest } from "../freshness/keyed_digest.ts";
import type { Job } from "../jobs/job.ts";
import { removePlaceholders } from "../sandbox/placeholders.ts";
import { appendEntry } from "../store/journal.ts";
import { traceSecrets } from "../store/secret_traces.ts";
import { CHECK_THE_DISK, isSystemError, messageOf } from "../system/errors.ts";
import { lstat } from "../system/files.ts";
import { stopOf } from "../system/process/abort.ts";
import { doesTask, type OpenSession, refuseIfStranded } from "./context.ts";
import { type Preflight, runPreflight } from "./preflight.ts";
import type { SourceWatch } from "./source_watch.ts";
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

function optionsOf({ project, job }: OpenSession): StoredOptions {
  const { item } = job.key;
  return {
    provider: job.agent.config.name,
    ...job.agentChoice,
    allowNetwork: job.sandbox.allowNetwork,
    allowWrite: job.sandbox.allowWrite,
    shell: job.shell ?? null,
    itemVariable: job.itemVariable,
    isItemPath: (item !== undefined && lstat(resolve(project.root, item)) !== undefined) || undefined,
    holds: job.isolation === "hold",
    rounds: job.roundsChoice,
    metric: describeMetric(job),
  };
}

/** It comes first, so that `cf continue` can go on from any session, and no copy is made that no journal names. */
export async function openJournal(session: OpenSession): Promise<void> {
  const { project, job, needs, chain, active, recorder, custody } = session;
  const lock = job.program.lock ? await import("../freshness/lock/fingerprint.ts") : undefined;
  const { redactor } = job;
  const traces = traceSecrets(redactor);
  const secrets = new Map([...chain?.secrets ?? [], ...traces].map((trace) => [trace.digest, trace]));
  appendEntry(active.files, {
    type: "opened",
    version: JOURNAL_VERSION,
    options: { ...optionsOf(session), lockLine: lock?.digestOwnLines(project, job) },
    inputs: await inputsOf(job, keyedDigest({ createKey: true })),
    needs: [...needs].map(([id, { session, summary, outputs, items, digest }]) => ({
      id,
      session,
      summary: redactor.redact(summary),
      outputs: outputs && redactOutputs(outputs, redactor),
      items: job.key.item === undefined ? items : undefined,
      digest,
    })),
    secrets: [...secrets.values()],
    hasUntracedSecrets: traces.length < redactor.spellings.length,
    heldBy: chain?.heldBy,
    copy: custody.copy,
  });
  for (const step of chain?.steps ?? []) recorder.addStep(step);
  if (chain?.conversation) recorder.note({ type: "progress", conversation: chain.conversation });
}

/** Whether an agent is to start. If not, the session has its result. */
export type Beginning = { type: "ready"; setting: TurnSetting } | { type: "ended"; result: Result };

/** Probes what the session needs, and runs the setup commands. */
export async function probeAndSetUp(session: OpenSession): Promise<Preflight> {
  const preflight = await runPreflight(session).finally(() => removePlaceholders(session.project.store));
  if (preflight.type === "failed") return preflight;
  for (const command of session.job.setup) {
    const step = await performSetup(session, preflight.setting.policy, command);
    refuseIfStranded(session);
    session.recorder.addStep(step);
    if (!step.check.passed || step.interruption) return { type: "failed", result: resultOfCommand(step) };
  }
  return preflight;
}

const beginningOf = (preflight: Preflight): Beginning =>
  preflight.type === "failed" ? { type: "ended", result: preflight.result } : preflight;

/** What the setup and the checks before the agent change is not the session's work, so the watch starts after them. */
async function setUpAndWatch(session: OpenSession, sources: SourceWatch): Promise<Beginning> {
  const { job, workspace, signal } = session;
  const hasPrechecks = doesTask(session) && job.program.checks.some(runsFirst);
  if (job.setup.length === 0 && !hasPrechecks) {
    // Both wait for other processes, so they are done at once.
    const [preflight, watching] = await Promise.allSettled([runPreflight(session), workspace.startWatching(signal)]);
    if (preflight.status === "rejected") throw preflight.reason;
    if (watching.status === "rejected") throw watching.reason;
    return beginningOf(preflight.value);
  }
  const preflight = await probeAndSetUp(session);
  if (preflight.type === "failed") return beginningOf(preflight);
  if (hasPrechecks) {
    const { runPrechecks } = await import("./prechecks/run.ts");
    const result = await runPrechecks(session, preflight.setting.policy, sources);
    if (result) return { type: "ended", result };
  }
  await workspace.startWatching(signal);
  return preflight;
}

/** Everything that comes before the first step. A throw is the caller's to turn into a result. */
export async function begin(session: OpenSession, sources: SourceWatch): Promise<Beginning> {
  const { job, custody, recorder } = session;
  const failure = await custody.prepare(session);
  if (failure) return { type: "ended", result: failure };
  const beginning = await setUpAndWatch(session, sources);
  if (beginning.type === "ended") return beginning;

  // This comes before a take-over, so that held work is judged by the project's protected files too.
  if (doesTask(session) && job.program.protect.length > 0) {
    recorder.addStep(await (await import("./steps/protect.ts")).performProtectStart(session));
  }
  await custody.begin?.(session);
  recorder.addStep({ type: "ready" });
  return beginning;
}
