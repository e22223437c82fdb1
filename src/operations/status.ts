// Saying whether programs are up to date: those that are named, or all that have been applied or have a lock.
import { resolve } from "node:path";
import type { Judgement } from "../batch/inquiry.ts";
import { judgeJobs } from "../batch/judge_all.ts";
import { jobName, splitJobName } from "../core/record.ts";
import { type Diagnostic, DiagnosticError, Diagnostics } from "../input/diagnostics.ts";
import type { ItemOptions, JobOptions } from "../jobs/options.ts";
import type { Project } from "../jobs/project.ts";
import { resolveJobs } from "../jobs/resolve.ts";
import { loadGraph } from "../program/graph.ts";
import { envName } from "../program/variable_env.ts";
import { listRequired } from "../program/variables.ts";
import { stat } from "../system/files.ts";
import { host } from "../system/host.ts";
import { relativeTo } from "../system/paths.ts";
import { listSome, shellQuote } from "../system/text.ts";
import {
  type AppliedProgram,
  countsBesideItems,
  findAppliedPrograms,
  findEverApplied,
  noteNotBegun,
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
  const resolution = await resolveJobs(project, {
    ...options,
    recall: (key) => recallValues(project, key),
    async findRemoved(programs, pattern, diagnostics) {
      const { findRemovedItems } = await import("./run/removed_items.ts");
      return await findRemovedItems(project, { programs, pattern }, diagnostics);
    },
  });
  onNotices(resolution.notices);
  if (resolution.type === "refused") throw new DiagnosticError(resolution.errors);
  const judgements = await judgeJobs(project, resolution.jobs, { dryRun: false, isApproved, parallel }, signal);
  return [...judgements.values()];
}

function isGiven(name: string, { variables: { pairs, streams = [] } }: JobOptions): boolean {
  const isInFlags = [...pairs, ...streams].some((pair) => pair.startsWith(`${name}=`));
  return isInFlags || host().env.get(envName(name)) !== undefined;
}

/** The items of a lock, with those that have been `tried` here. */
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
  return { variable, source: { type: "values", values: [...new Set([...values, ...others])].sort() } };
}

type Recalled = { applied: Map<string, AppliedProgram>; tried: ItemOptions | undefined; mayBeLocked: boolean };

/** With the items that it has had. A run with `--var` is no item, and is judged beside them while it still counts. */
async function judgeWithItems(
  request: StatusRequest,
  file: string,
  options: JobOptions,
  { applied, tried, mayBeLocked }: Recalled,
): Promise<Judgement[]> {
  const { project, onNotices } = request;
  const items = mayBeLocked ? await recallLocked(request, file, options, tried) : tried;
  const judgements = await judge(request, { ...options, items });
  for (const path of new Set([file, ...judgements.map(({ status }) => status.program_path)])) {
    if (applied.has(path)) onNotices(noteNotBegun(project, applied.get(path)!, applied));
  }
  const program = applied.get(file);
  const isOwn = ({ status }: Judgement): boolean => status.program_path === file;
  const hasItems = judgements.some((judgement) => isOwn(judgement) && judgement.status.item !== null);
  if (!hasItems || !program || !countsBesideItems(project, program, items!.variable)) return judgements;
  return [...judgements, ...(await judge(request, options)).filter(isOwn)];
}

/** A program that is named without a value for its items' variable is judged as a bare `cf status` would judge it. */
async function judgeOne(request: StatusRequest, name: string, options: JobOptions): Promise<Judgement[]> {
  const { project } = request;
  const file = relativeTo(project.root, resolve(project.root, name));
  const programs = loadGraph(project.root, [file], new Diagnostics()).map(({ program }) => program);
  const mayBeLocked = programs.some(({ lock }) => lock);
  const lacksValue = programs.flatMap(listRequired).some((variable) => !isGiven(variable, options));
  // To find the items, all of the history has to be read. A file of values may give any variable.
  const mayHaveItems = (lacksValue || mayBeLocked) && options.variables.files.length === 0;
  const applied = mayHaveItems ? findAppliedPrograms(project) : new Map<string, AppliedProgram>();
  for (const program of applied.values()) takeOutGoneItems(project, program);
  const found = recallItems(project, file, applied);
  const tried = found && !isGiven(found.variable, options) ? found : undefined;
  return await judgeWithItems(request, file, { ...options, files: [name] }, { applied, tried, mayBeLocked });
}

const keyOf = ({ status }: Judgement): string => `${status.program_path}\0${jobName(status)}`;

/** `cf status 'migrate[a.js]'` is short for that program's file with that one item. */
export async function judgeNamed(request: StatusRequest, options: JobOptions): Promise<Judgement[]> {
  const { files: names, items, variables: { pairs, files, streams = [] } } = options;
  // A value is refused if none of the programs declares it, so they have to be taken together.
  const sharesValues = names.length > 1 && pairs.length + files.length + streams.length > 0;
  if (items || sharesValues) return await judge(request, options);
  const judgements = new Map<string, Judgement>();
  for (const name of names) {
    const namesItem = splitJobName(name) && !stat(resolve(request.project.root, name));
    const item = namesItem ? findItem(request.project, name) : undefined;
    const own = item
      ? await judge(request, { ...options, files: [item.file], items: item.items })
      : await judgeOne(request, name, options);
    for (const judgement of own) judgements.set(keyOf(judgement), judgement);
  }
  return [...judgements.values()];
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

/** A bare `cf status` takes no `--var`, so advice to pass one needs the rest of the command. */
function withProgramNamed(diagnostic: Diagnostic, file: string): Diagnostic {
  const { fix } = diagnostic;
  if (!fix?.includes("--var ")) return diagnostic;
  return {
    ...diagnostic,
    fix: `${fix} A value goes with its program, as in "cf status -f ${shellQuote(file)} --var …".`,
  };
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
      const recalled = { applied, tried: recallItems(project, file, applied), mayBeLocked: locked.length > 0 };
      const judgements = await judgeWithItems(request, file, optionsFor(file), recalled);
      for (const judgement of judgements) {
        const key = keyOf(judgement);
        if (!judgedJobs.has(key)) yield judgement;
        judgedJobs.add(key);
      }
      for (const [path, own] of Map.groupBy(judgements, ({ status }) => status.program_path)) {
        // A program may have more items than this one has needed of it.
        const { items, whole } = applied.get(path) ?? {};
        if (!items?.size || (own.length >= items.size && !whole)) judgedFiles.add(path);
      }
    } catch (error) {
      if (!(error instanceof DiagnosticError) || error.kind === "usage") throw error;
      yield { type: "refused", errors: error.diagnostics.map((diagnostic) => withProgramNamed(diagnostic, file)) };
    }
  }
}
