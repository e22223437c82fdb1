// `--unfinished` accepts the work of a success for a later version of its program. It is up to date from then on.
import { acceptedIn, saveFingerprint } from "../freshness/fingerprint.ts";
import type { HistoryRecord } from "../core/record.ts";
import type { Job, MetNeeds } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import { readJobSources } from "../jobs/sources.ts";
import { SourceStamps } from "../sources/stamps.ts";
import { SessionFiles } from "../store/session_files.ts";
import { makePrivateFolder } from "../system/files.ts";
import type { DependencyStates } from "./dependencies.ts";

export type Acceptance = () => Promise<void>;

/** The sources are read now, when they have just been compared. Nothing is written until the result is called. */
export async function prepareAcceptance(
  { project, job, dependencies, signal }: {
    project: Project;
    job: Job;
    dependencies: DependencyStates;
    signal: AbortSignal;
  },
  success: HistoryRecord,
): Promise<Acceptance> {
  const sources = await readJobSources(project.root, job, { signal });
  const needs: MetNeeds = new Map(job.needs.map((id) => [id, { session: dependencies.of(id)!.session, summary: "" }]));
  return async () => {
    const files = acceptedIn(SessionFiles.of(project.store, success));
    // They may be of other patterns.
    new SourceStamps(project.store, job.key, success.session_id).remove();
    makePrivateFolder(files.folder);
    await saveFingerprint(job, files, { needs, sources });
  };
}
