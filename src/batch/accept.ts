// `--unfinished` accepts the work of a success for a later version of its program. It is up to date from then on.
import { acceptedIn, saveFingerprint } from "../freshness/fingerprint.ts";
import type { Emit } from "../core/events.ts";
import type { HistoryRecord } from "../core/record.ts";
import type { Job, MetNeeds } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import { readJobSources } from "../jobs/sources.ts";
import { SourceStamps } from "../sources/stamps.ts";
import { SessionFiles } from "../store/session_files.ts";
import { makePrivateFolder } from "../system/files.ts";
import { plural } from "../system/text.ts";
import type { DependencyStates } from "./dependencies.ts";

/** A job with a lock gets a new line there. */
export type Acceptance = { type: "history"; save(): Promise<void> } | {
  type: "lock";
  programId: string;
  path: string;
  key: string;
  line: string;
};

/** Each lock is written once, however many of its items there are. */
export async function acceptAll(
  { store }: Project,
  acceptances: (Acceptance | undefined)[],
  emit: Emit,
): Promise<void> {
  for (const acceptance of acceptances) {
    if (acceptance?.type === "history") await acceptance.save();
  }
  const ofLocks = acceptances.filter((acceptance) => acceptance?.type === "lock");
  for (const [path, own] of Map.groupBy(ofLocks, ({ path }) => path)) {
    const { writeLines } = await import("../store/lock_file.ts");
    await writeLines(store, path, own.map(({ key, line }) => [key, line]));
    const message = `${path} has ${
      plural(own.length, "line")
    } for the new program now. Commit it with that, since "cf commit" takes only a session's own line.`;
    emit({ type: "notice", level: "info", message, program_id: own[0]!.programId });
  }
}

/** The sources are read now, when they have just been compared. Nothing is written yet. */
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
  async function save(): Promise<void> {
    const files = acceptedIn(SessionFiles.of(project.store, success));
    // The cached stamps may be those of the earlier program's patterns.
    new SourceStamps(project.store, job.key, success.session_id).remove();
    makePrivateFolder(files.folder);
    await saveFingerprint(job, files, { needs, sources });
  }
  return { type: "history", save };
}
