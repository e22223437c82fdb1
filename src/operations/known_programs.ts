// What the history knows of the project's programs, for the commands that are given none.
import { resolve } from "node:path";
import type { RunningSession } from "../core/batch/running.ts";
import type { HistoryRecord } from "../core/record.ts";
import { reusableValues } from "../freshness/fingerprint.ts";
import { Diagnostics } from "../input/diagnostics.ts";
import type { ItemOptions } from "../jobs/options.ts";
import type { Project } from "../jobs/project.ts";
import { loadGraph } from "../program/graph.ts";
import { readLatest } from "../store/history/latest.ts";
import { newestFirst } from "../store/history/read.ts";
import { readSession } from "../store/journal.ts";
import type { ProgramRef } from "../store/namesakes.ts";
import { describeRunning, findRunningApply, listRunning } from "../store/running/sessions.ts";
import { SessionFiles } from "../store/session_files.ts";
import { stat } from "../system/files.ts";

/** `last` is its newest apply, and `items` has that of each item. A running session stands in until there is one. */
export type AppliedProgram = { last: Apply; items: Map<string, Apply> };

type Apply = HistoryRecord | RunningSession;

/** By the file that each was applied from, which may be gone. */
export function findEverApplied({ store }: Project): Map<string, AppliedProgram> {
  const programs = new Map<string, AppliedProgram>();
  function add(record: Apply): void {
    const { kind, program_path: file, item } = record;
    if (kind !== "apply" || file === null) return;
    const program = programs.get(file) ?? { last: record, items: new Map() };
    if (item !== null && !program.items.has(item)) program.items.set(item, record);
    programs.set(file, program);
  }
  const running = listRunning(store).map((session) => describeRunning(store, session));
  for (const record of newestFirst(store)) add(record);
  running.forEach(add);
  return programs;
}

/** By file, for the files that are still there. */
export function findAppliedPrograms(project: Project, all = findEverApplied(project)): Map<string, AppliedProgram> {
  const present = [...all].filter(([file]) => stat(resolve(project.root, file))?.isFile);
  return new Map(present.sort(([one], [other]) => one < other ? -1 : 1));
}

/** The items that a program, or one that it needs, was last applied to. */
export function recallItems(
  { root, store }: Project,
  file: string,
  applied: Map<string, AppliedProgram>,
): ItemOptions | undefined {
  for (const { program } of loadGraph(root, [file], new Diagnostics()).reverse()) {
    const { last, items } = applied.get(program.source.file) ?? {};
    if (!last || !items || last.item === null) continue;
    const variable = readSession(SessionFiles.of(store, last)).opened.options.itemVariable;
    if (variable !== undefined) return { variable, source: { type: "values", values: [...items.keys()].sort() } };
  }
  return undefined;
}

export function recallValues({ store }: Project, key: ProgramRef): Record<string, string> {
  const { last, success } = readLatest(store, key, { save: false });
  const session = (last?.kind === "apply" ? last : success)?.session_id ?? findRunningApply(store, key)?.id;
  const files = session === undefined ? undefined : SessionFiles.of(store, { program_id: key.id, session_id: session });
  return files ? reusableValues(readSession(files).opened.inputs) : {};
}
