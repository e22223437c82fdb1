// A job's sources as they are now. The code that finds them is loaded on first use, since most programs have none.
import { isLockPath } from "../changes/lock/lines.ts";
import type { Diagnostics } from "../input/diagnostics.ts";
import { findReferences } from "../program/references.ts";
import { neverAborted, stopAfter } from "../system/process/abort.ts";
import type { ReadOptions, SourceReading, SourceSet } from "../sources/read.ts";
import { type Job, lockPathOf } from "./job.ts";

/** A notice is not worth a long wait. */
const LONGEST_SEARCH_MS = 1000;

export const hasSources = ({ program }: Job): boolean => program.sources.length > 0;

export function withValuesOf({ variables }: Job, root: string, patterns: readonly string[]): SourceSet {
  const values = new Map(variables.map(({ name, value, isPending }) => [name, isPending ? "" : value]));
  return { root, patterns, values };
}

function sourceSetOf(root: string, job: Job, key: "sources" | "protect"): SourceSet {
  return withValuesOf(job, root, job.program[key]);
}

/** A report is new after each run, so it is no source. A pattern that starts with a wildcard may cover real ones too. */
function excludeReports({ program }: Job): string[] {
  return program.checks.flatMap(({ junit }) => junit === undefined || junit.startsWith("*") ? [] : `!${junit}`);
}

/** What a job protects. Its own `lock` is among the patterns, but has a guard of its own. */
export type ProtectedSet = SourceSet & { lock?: string };

export function protectedSetOf(root: string, job: Job): ProtectedSet {
  return { ...sourceSetOf(root, job, "protect"), lock: lockPathOf(job.program) };
}

function setOfSources(root: string, job: Job): SourceSet {
  return withValuesOf(job, root, [...job.program.sources, ...excludeReports(job)]);
}

/** Their paths alone. Nothing if the search was stopped. */
export async function listJobSources(root: string, job: Job, signal: AbortSignal): Promise<string[] | undefined> {
  if (!hasSources(job)) return [];
  const { listSources } = await import("../sources/read.ts");
  return (await listSources(setOfSources(root, job), signal))?.filter((path) => !isLockPath(path));
}

export async function readJobSources(
  root: string,
  job: Job,
  options: Omit<ReadOptions, "redactor">,
): Promise<SourceReading> {
  if (!hasSources(job)) return { type: "read", files: new Map() };
  const { readSources } = await import("../sources/read.ts");
  const reading = await readSources(setOfSources(root, job), { ...options, redactor: job.redactor });
  if (reading.type === "cut_short" || !reading.files.keys().some(isLockPath)) return reading;
  return { type: "read", files: new Map([...reading.files].filter(([path]) => !isLockPath(path))) };
}

/** A pattern that matches nothing is often misspelled. It would leave its program up to date for ever, or unprotected. */
export async function noteUnmatched(
  root: string,
  job: Job,
  key: "sources" | "protect",
  diagnostics: Diagnostics,
): Promise<void> {
  if (job.program[key].length === 0) return;
  const { findUnmatched } = await import("../sources/read.ts");
  const set = sourceSetOf(root, job, key);
  using limit = stopAfter(neverAborted(), LONGEST_SEARCH_MS);
  for (const index of await findUnmatched(set, limit.signal)) {
    const pattern = set.patterns[index]!;
    if (pattern === lockPathOf(job.program)) continue;
    // `validate` is given no values, and an empty value is a way to switch a pattern off.
    if (findReferences(pattern).some(({ name }) => !set.values.get(name))) continue;
    const message = `the ${key === "sources" ? "source" : "protected pattern"} "${
      job.redactor.redact(pattern)
    }" matches no file`;
    const fix = "Patterns start at the project's root. Correct it, unless its files are yet to be made.";
    diagnostics.notice(job.program.placeOf(key, index), message, fix);
  }
}
