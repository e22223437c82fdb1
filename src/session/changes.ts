// What a session has changed so far.
import { reportedChanges, type Step } from "../core/step.ts";
import { type Changes, collectChanges } from "../workspace/change_record.ts";
import type { Baseline, OpenSession } from "./context.ts";

export async function changesSoFar(
  { job, active, workspace }: OpenSession,
  start: Baseline,
  steps: readonly Step[],
  signal: AbortSignal,
): Promise<Changes> {
  const evidence = { reported: reportedChanges(steps), redactor: job.redactor, overlapped: active.folder.overlapped() };
  if (start.type === "copy") return await start.copy.describeWork(evidence, signal);
  return await collectChanges(workspace, start, evidence, signal);
}
