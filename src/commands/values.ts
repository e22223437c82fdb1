// Working out a job's values from files and commands. It comes before the session, which must know every secret.
import type { Emit } from "../core/events.ts";
import { addressOf, type Job } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import { type Computation, computeValues } from "./compute_values.ts";
import { openCommandSandbox } from "./run.ts";

export async function workOutValues(project: Project, job: Job, signal: AbortSignal, emit: Emit): Promise<Computation> {
  const commands = job.variables.filter(({ source }) => source?.type === "command");
  if (commands.length > 0) emit({ type: "computing", variables: commands.map(({ name }) => name), ...addressOf(job) });
  const setting = { workspace: project.root, signal };
  if (commands.length === 0 || job.sandbox.mode !== "workspace") return await computeValues(job, setting);

  const warn = (message: string): void =>
    emit({ type: "notice", level: "warning", message: job.redactor.redact(message), ...addressOf(job) });
  project.store.prepare();
  const opened = await openCommandSandbox(project, job, warn, signal);
  if (opened.type === "failed") return { job, failure: { ...opened, type: "provider_error" } };
  return await computeValues(job, { ...setting, sandbox: opened.sandbox });
}
