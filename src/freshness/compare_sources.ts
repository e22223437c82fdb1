// Holding a job's present sources against a session's fingerprint, with as little reading as is safe.
import { KnownDigests } from "../sources/known_digests.ts";
import { SourceStamps } from "../sources/stamps.ts";
import { isUnchanged, Trail } from "../sources/trail.ts";
import type { Fingerprint } from "./fingerprint.ts";
import type { Job } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import { hasSources, readJobSources } from "../jobs/sources.ts";
import { findChangedSources } from "./stored_sources.ts";

/** `changed` are masked paths. */
export type SourceComparison = { type: "compared"; changed: string[] } | { type: "cut_short" } | { type: "list_gone" };

export type ComparisonOptions = {
  /** The session that the fingerprint is of. */
  session: string | null;
  /** Whether the program or a variable differs from that session's. The patterns may then be others. */
  hasDrifted: boolean;
  dryRun: boolean;
  signal: AbortSignal;
};

async function readAndCompare(
  { root, store }: Project,
  job: Job,
  fingerprint: Fingerprint,
  { dryRun, signal }: ComparisonOptions,
  trail?: Trail,
): Promise<SourceComparison> {
  const stored = fingerprint.loadSources();
  if (!stored) return { type: "list_gone" };
  const known = new KnownDigests(store, job.key);
  // Exclusions did not always reach dotfiles and names with brackets. A file that they now hide has not been removed.
  const alsoRead = fingerprint.masked ? [] : Object.keys(stored.plain);
  const reading = await readJobSources(root, job, { known, signal, alsoRead, trail });
  if (reading.type === "cut_short") return reading;
  if (!dryRun) known.save(reading.files.keys());
  return { type: "compared", changed: await findChangedSources(job, stored, reading.files) };
}

function saveTrail({ redactor }: Job, trail: Trail, saved: SourceStamps): void {
  const stamps = trail.toStamps(saved.device);
  if (stamps && !stamps.paths.some((path) => redactor.findsSecretIn(path))) saved.save(stamps);
}

export async function compareSources(
  project: Project,
  job: Job,
  fingerprint: Fingerprint,
  options: ComparisonOptions,
): Promise<SourceComparison> {
  const { session, hasDrifted, dryRun, signal } = options;
  // Against the first fingerprints, texts are compared masked, and so a pattern may have changed without any drift.
  const hasSamePatterns = hasSources(job) && !hasDrifted && fingerprint.masked !== undefined;
  if (!hasSamePatterns) return await readAndCompare(project, job, fingerprint, options);

  const saved = new SourceStamps(project.store, job.key, session);
  const stamps = saved.load();
  if (stamps && await isUnchanged(stamps, signal)) return { type: "compared", changed: [] };
  if (dryRun) return await readAndCompare(project, job, fingerprint, options);

  // A stamp that has changed never comes back, so trying these again would only cost time.
  saved.remove();
  const trail = new Trail();
  const comparison = await readAndCompare(project, job, fingerprint, options, trail);
  if (comparison.type === "compared" && comparison.changed.length === 0) saveTrail(job, trail, saved);
  return comparison;
}
