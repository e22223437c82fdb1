// Saying whether programs are up to date: those that are named, or all that have been applied or have a lock.
import { resolve } from "node:path";
import type { Judgement } from "../batch/inquiry.ts";
import { judgeJobs } from "../batch/judge_all.ts";
import { jobName, splitJobName } from "../core/record.ts";
import { type Diagnostic, DiagnosticError, Diagnostics } from "../input/diagnostics.ts";
import type { ItemOptions, JobOptions } from "../jobs/options.ts";
import type { Project } from "../jobs/project.ts";
import { resolveJobs } from "../jobs/resolve.ts";
import { loadProgram } from "../program/program.ts";
import { envName } from "../program/variable_env.ts";
import { listRequired } from "../program/variables.ts";
import { stat } from "../system/files.ts";
import { host } from "../system/host.ts";
import { relativeTo } from "../system/paths.ts";
import { listSome } from "../system/text.ts";
import {
  type AppliedProgram,
  findAppliedPrograms,
  findEverApplied,
  recallItems,
  recallValues,
  takeOutGoneItems,
} from "./known_programs.ts";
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

/** The items of a lock, with those that have been `tried` here. Nothing if the variable has been given a value. */
async function recallLocked(
  { project, onNotices }: StatusRequest,
  file: string,
  { variables }: JobOptions,
  tried?: ItemOptions,
): Promise<ItemOptions | undefined> {
  const locked = (await import("./locks/items.ts")).findLockedItems(project, file);
  if (!locked || variables.pairs.some((pair) => pair.startsWith(`${locked.variable}=`))) return tried;
  const { lock, variable, values, gone } = locked;
  onNotices([{ message: `the items are those in ${lock}, and only --each finds new ones` }]);
  if (gone.length > 0) {
    onNotices([{
      message: `these items of ${lock} are gone: ${listSome(gone)}`,
      fix: `"cf prune --locks" drops their lines.`,
    }]);
  }
  const others = tried?.source.type === "values" && tried.variable === variable ? tried.source.values : [];
  const isHere = (value: string): boolean => stat(resolve(project.root, value)) !== undefined;
  return { variable, source: { type: "values", values: [...new Set([...values, ...others.filter(isHere)])].sort() } };
}

/** With the items that it has had. A run with `--var` is no item, and is judged beside them if it is the latest. */
async function judgeWithItems(
  request: StatusRequest,
  file: string,
  options: JobOptions,
  { applied, mayBeLocked }: { applied: Map<string, AppliedProgram>; mayBeLocked: boolean },
): Promise<Judgement[]> {
  const tried = recallItems(request.project, file, applied);
  const items = mayBeLocked ? await recallLocked(request, file, options, tried) : tried;
  const judgements = await judge(request, { ...options, items });
  const isOwn = ({ status }: Judgement): boolean => status.program_path === file;
  const hasItems = judgements.some((judgement) => isOwn(judgement) && judgement.status.item !== null);
  if (!hasItems || applied.get(file)?.last.item !== null) return judgements;
  const ofLatest = await judge({ ...request, onNotices() {} }, options);
  return [...judgements, ...ofLatest.filter(isOwn)];
}

/** Whether a required variable is given no value, so that it may stand for items. A file of values may give any. */
function lacksValue(
  { root }: Project,
  file: string,
  { variables: { pairs, streams = [], files } }: JobOptions,
): boolean {
  const program = loadProgram(root, file, new Diagnostics());
  const isGiven = (name: string): boolean =>
    host().env.get(envName(name)) !== undefined || [...pairs, ...streams].some((pair) => pair.startsWith(`${name}=`));
  return program !== undefined && files.length === 0 && !listRequired(program).every(isGiven);
}

async function judgeOne(request: StatusRequest, name: string, options: JobOptions): Promise<Judgement[]> {
  const { project } = request;
  const file = relativeTo(project.root, resolve(project.root, name));
  // To find the items, all of the history has to be read.
  const applied = lacksValue(project, file, options) ? findAppliedPrograms(project) : new Map();
  for (const program of applied.values()) takeOutGoneItems(project, program);
  const mayBeLocked = stat(resolve(project.root, `${file}.lock`)) !== undefined;
  return await judgeWithItems(request, file, options, { applied, mayBeLocked });
}

/** `cf status 'migrate[a.js]'` is short for that program's file with that one item. */
export async function judgeNamed(request: StatusRequest, options: JobOptions): Promise<Judgement[]> {
  const [name = "", ...others] = options.files;
  const namesItem = splitJobName(name) && !stat(resolve(request.project.root, name));
  if (others.length > 0 || options.items) return await judge(request, options);
  if (!namesItem) return await judgeOne(request, name, options);
  const { file, items } = findItem(request.project, name);
  return await judge(request, { ...options, files: [file], items });
}

/** A program keeps its history when its file moves, as long as its id stays. */
async function findWithMoved({ project, onNotices }: StatusRequest): Promise<Map<string, AppliedProgram>> {
  const all = findEverApplied(project);
  const applied = findAppliedPrograms(project, all);
  if (applied.size === all.size) return applied;
  const { listPrograms } = await import("./list.ts");
  for (const { program_path: file, program_id } of await listPrograms(project)) {
    const moved = [...all].find(([earlier, { last }]) => !applied.has(earlier) && last.program_id === program_id);
    if (moved && !applied.has(file)) applied.set(file, moved[1]);
  }
  if (applied.size === 0) {
    onNotices([{ message: `the programs that have history are gone: ${listSome([...all.keys()])}` }]);
  }
  return applied;
}

/** One by one, since programs that are never run together may share an id. One that is refused hides no other. */
export async function* judgeAllApplied(
  request: StatusRequest,
  optionsFor: (file: string) => JobOptions,
): AsyncGenerator<Judgement | Refused> {
  const { project, signal } = request;
  const applied = await findWithMoved(request);
  const judgedFiles = new Set<string>();
  const judgedJobs = new Set<string>();
  const locked = await (await import("./locks/items.ts")).findLockedPrograms(project);
  for (const [file, program] of applied) {
    const gone = takeOutGoneItems(project, program);
    // A lock has its own notice, with the way to drop their lines.
    if (gone.length === 0 || locked.includes(file)) continue;
    request.onNotices([{ message: `these items of ${file} are gone, and are left out: ${listSome(gone)}` }]);
  }
  for (const file of [...new Set([...applied.keys(), ...locked])].sort()) {
    if (judgedFiles.has(file) || signal.aborted) continue;
    try {
      const judgements = await judgeWithItems(request, file, optionsFor(file), {
        applied,
        mayBeLocked: locked.length > 0,
      });
      for (const judgement of judgements) {
        const { status } = judgement;
        const key = `${status.program_path}\0${jobName(status)}`;
        if (!judgedJobs.has(key)) yield judgement;
        judgedJobs.add(key);
      }
      for (const [path, own] of Map.groupBy(judgements, ({ status }) => status.program_path)) {
        // A program may have more items than this one has needed of it.
        if (own.length >= (applied.get(path)?.items.size ?? 0)) judgedFiles.add(path);
      }
    } catch (error) {
      if (!(error instanceof DiagnosticError) || error.kind === "usage") throw error;
      yield { type: "refused", errors: error.diagnostics };
    }
  }
}
