// Working out a job's values from files and commands. It comes before the session, which must know every secret.
import type { Emit } from "../core/events.ts";
import { probeCheckSandbox } from "../commands/run.ts";
import { type Computation, computeValues } from "../commands/compute_values.ts";
import { addressOf } from "../jobs/job.ts";
import { planSandbox } from "../sandbox/policy.ts";
import { openInPlace } from "../workspace/in_place.ts";
import type { SessionOrder } from "./context.ts";

export async function workOutValues(
  { project, job }: SessionOrder,
  signal: AbortSignal,
  emit: Emit,
): Promise<Computation> {
  const { root, store } = project;
  const commands = job.variables.filter(({ source }) => source?.type === "command");
  if (commands.length > 0) emit({ type: "computing", variables: commands.map(({ name }) => name), ...addressOf(job) });
  if (commands.length === 0 || job.sandbox.mode !== "workspace") {
    return await computeValues(job, { workspace: root, signal });
  }

  const readiness = await probeCheckSandbox(root, signal);
  if (readiness.type === "failed" && !signal.aborted) return { job, failure: { ...readiness, type: "provider_error" } };
  store.prepare();
  const policy = planSandbox(project, await openInPlace(root, signal), job.sandbox);
  const warn = (message: string): void => emit({ type: "notice", level: "warning", message, ...addressOf(job) });
  return await computeValues(job, { workspace: root, sandbox: { store, policy, warn }, signal });
}
