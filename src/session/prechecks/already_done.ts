// Whether a job's checks alone can show that its task is done.
import { compareSources } from "../../freshness/compare_sources.ts";
import { loadFingerprint } from "../../freshness/fingerprint.ts";
import { findReviewer } from "../../jobs/job.ts";
import { hasSources } from "../../jobs/sources.ts";
import { givesAnswer } from "../../program/program.ts";
import { readLatest } from "../../store/history/latest.ts";
import { SessionFiles } from "../../store/session_files.ts";
import type { OpenSession } from "../context.ts";
import { hasLeftChanged } from "../steps/protect.ts";
import { listOwnFailures } from "./failures.ts";

/** New sources may call for work that the checks know nothing of, as when a translation is behind its original. */
async function haveSourcesChanged({ project, job, signal }: OpenSession): Promise<boolean> {
  const success = hasSources(job) ? readLatest(project.store, job.key).success : undefined;
  if (!success) return false;
  const fingerprint = loadFingerprint(SessionFiles.of(project.store, success));
  const options = { session: success.session_id, hasDrifted: true, dryRun: false, signal };
  const comparison = await compareSources(project, job, fingerprint, options);
  return comparison.type !== "compared" || comparison.changed.length > 0;
}

/** Why the agent must start even if every check passes. It finishes a sentence that ends in "since". */
export async function findObstacleToDone(session: OpenSession): Promise<string | undefined> {
  const { kind, project, job, chain } = session;
  if (chain) return "this goes on from an earlier session";
  if (session.preview?.message) return "it has a message for the agent";
  if (job.ignoresHistory && kind !== "trial") return "--reset was given";
  if (findReviewer(job)) return "the program has a review";
  if (givesAnswer(job.program)) return "only the agent can give the answer";
  if (job.metric) return "the program has a metric";
  if (kind === "trial") return undefined;
  if (await haveSourcesChanged(session)) return "its sources have changed after its last success";
  // Those changes may be just what makes the checks pass.
  const [failure] = await listOwnFailures(project.store, job.key);
  if (failure) return `the changes of session ${failure.id}, which failed, are still in the files`;
  return await hasLeftChanged(session) ? "another session has changed protected files" : undefined;
}
