// Saying whether programs are up to date: those that are named, or all that have been applied.
import { resolve } from "node:path";
import type { Judgement } from "../batch/judge.ts";
import { judgeJobs } from "../batch/judge_all.ts";
import { jobName, splitJobName } from "../core/record.ts";
import { type Diagnostic, DiagnosticError } from "../input/diagnostics.ts";
import type { JobOptions } from "../jobs/options.ts";
import type { Project } from "../jobs/project.ts";
import { resolveJobs } from "../jobs/resolve.ts";
import { stat } from "../system/files.ts";
import { findAppliedPrograms, recallItems, recallValues } from "./known_programs.ts";
import { findItem } from "./program_id.ts";

export type StatusRequest = {
  project: Project;
  isApproved: boolean;
  parallel?: number;
  signal: AbortSignal;
  onNotices(notices: Diagnostic[]): void;
};

export type Refused = { type: "refused"; errors: Diagnostic[] };

async function judge(
  { project, isApproved, parallel, signal, onNotices }: StatusRequest,
  options: JobOptions,
): Promise<Judgement[]> {
  const resolution = await resolveJobs(project, { ...options, recall: (key) => recallValues(project, key) });
  onNotices(resolution.notices);
  if (resolution.type === "refused") throw new DiagnosticError(resolution.errors);
  const judgements = await judgeJobs(project, resolution.jobs, { dryRun: false, isApproved, parallel }, signal);
  return [...judgements.values()];
}

/** `cf status 'migrate[a.js]'` is short for that program's file with that one item. */
export function judgeNamed(request: StatusRequest, options: JobOptions): Promise<Judgement[]> {
  const [name = "", ...others] = options.files;
  const namesItem = others.length === 0 && !options.items && splitJobName(name) &&
    !stat(resolve(request.project.root, name));
  if (!namesItem) return judge(request, options);
  const { file, items } = findItem(request.project, name);
  return judge(request, { ...options, files: [file], items });
}

/** One by one, since programs that are never run together may share an id. One that is refused hides no other. */
export async function* judgeAllApplied(
  request: StatusRequest,
  optionsFor: (file: string) => JobOptions,
): AsyncGenerator<Judgement | Refused> {
  const { project, signal } = request;
  const applied = findAppliedPrograms(project);
  const judgedFiles = new Set<string>();
  const judgedJobs = new Set<string>();
  for (const file of applied.keys()) {
    if (judgedFiles.has(file) || signal.aborted) continue;
    try {
      const options = { ...optionsFor(file), items: recallItems(project, file, applied) };
      for (const judgement of await judge(request, options)) {
        const { status } = judgement;
        const key = `${status.program_path}\0${jobName(status)}`;
        if (!judgedJobs.has(key)) yield judgement;
        judgedJobs.add(key);
        judgedFiles.add(status.program_path);
      }
    } catch (error) {
      if (!(error instanceof DiagnosticError) || error.kind === "usage") throw error;
      yield { type: "refused", errors: error.diagnostics };
    }
  }
}
