// Giving a job all that a session has: its values, an id, a recorder, a workspace and its limits.
import type { Computation } from "../commands/compute_values.ts";
import { workOutValues } from "../commands/values.ts";
import type { CommandFlags } from "../core/batch/stored.ts";
import type { Emit } from "../core/events.ts";
import type { SessionStart } from "../core/outcome.ts";
import type { FailedResult } from "../core/result.ts";
import { hasValuesToWorkOut } from "../program/variables.ts";
import { ActiveSession } from "../store/active_session.ts";
import { newSessionId } from "../store/layout.ts";
import { stopAfter, stopOnRequest } from "../system/process/abort.ts";
import { finishLater } from "../system/process/background.ts";
import { UsageLimits } from "./availability.ts";
import { Budget } from "./budget.ts";
import type { Batch, OpenSession, Order } from "./context.ts";
import { lookAtOrigin, planWorkspace } from "./custody/choose.ts";
import { Recorder } from "./recorder.ts";

export function makeBatch({ spending = {}, waitMs = 0 }: CommandFlags, id = newSessionId()): Batch {
  return { id, budget: new Budget(spending, "command"), usageLimits: new UsageLimits(waitMs) };
}

function startOf({ kind, job, preview }: Order, batch: Batch): SessionStart {
  return {
    kind: kind === "check" ? "apply" : kind,
    batch_id: batch.id,
    program_id: job.program.id,
    item: job.key.item,
    program_path: job.program.source.file,
    provider: job.agent.config.name,
    model: job.agent.model ?? null,
    sandbox: preview?.sandbox ?? job.sandbox.mode,
    isolated: job.isolation !== null,
    rung: job.ladder?.start,
    read_only: (job.isReadOnly && kind !== "plan") || undefined,
    subject: preview?.continues?.session_id ?? preview?.plan?.session_id ?? null,
    continued: Boolean(preview?.continues),
  };
}

/** `work` must end the session. It gets a `failure` if the job's values could not be worked out. */
export async function withOpenSession<T>(
  given: Order,
  { batch, signal: commandSignal, emit }: { batch: Batch; signal: AbortSignal; emit: Emit },
  work: (session: OpenSession, failure?: FailedResult) => Promise<T>,
): Promise<T> {
  // `cf stop` can ask only once the session has its folder.
  let isStopRequested = (): boolean => false;
  using stopper = stopOnRequest(commandSignal, () => isStopRequested());
  const { signal } = stopper;
  using limit = stopAfter(signal, given.job.limits.timeoutMs);
  const startedAt = Date.now();
  const mustWorkOut = hasValuesToWorkOut(given.job.variables);
  const { job, failure }: Computation = mustWorkOut
    ? await workOutValues(given.project, given.job, limit.signal, emit)
    : { job: given.job };
  const approved = { ...given, job };
  // Git answers while the session's folders are made.
  const place = lookAtOrigin(approved, limit.signal);
  finishLater(place);
  using active = await ActiveSession.begin(given.project.store, startOf(approved, batch), {
    hasSecrets: job.redactor.hasSecrets,
    unrecorded: given.kind === "check" || undefined,
    guard: given.guard,
    startedAt: mustWorkOut ? startedAt : undefined,
  });
  isStopRequested = () => active.folder.isStopRequested;
  using _pulse = active.folder.startPulse();
  using recorder = new Recorder(job, active, emit);
  const names = { id: active.id, scratch: active.folder.scratch };
  const { workspace, custody } = await planWorkspace(approved, await place, names, limit.signal);
  const session: OpenSession = {
    ...approved,
    active,
    recorder,
    workspace,
    custody,
    protocol: custody.protocolFor(active),
    budgets: [batch.budget, new Budget(job.limits.spending, "session")],
    usageLimits: batch.usageLimits,
    signal: limit.signal,
    commandSignal: signal,
    pause: limit.pause,
  };
  return await work(session, failure);
}
