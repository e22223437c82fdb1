// What the history knows of the project's programs, for the commands that are given none.
import { resolve } from "node:path";
import type { HistoryRecord } from "../core/record.ts";
import { reusableValues } from "../freshness/fingerprint.ts";
import { Diagnostics } from "../input/diagnostics.ts";
import type { ItemOptions } from "../jobs/options.ts";
import type { Project } from "../jobs/project.ts";
import { loadGraph } from "../program/graph.ts";
import { readLatest } from "../store/history/latest.ts";
import { newestFirst } from "../store/history/read.ts";
import { readSessionOf } from "../store/journal.ts";
import type { ProgramRef } from "../store/namesakes.ts";
import { stat } from "../system/files.ts";

/** `last` is its newest apply, and `items` are all that it has had. */
export type AppliedProgram = { last: HistoryRecord; items: Set<string> };

/** By file, for the files that are still there. */
export function findAppliedPrograms({ root, store }: Project): Map<string, AppliedProgram> {
  const programs = new Map<string, AppliedProgram>();
  for (const record of newestFirst(store)) {
    const { kind, program_path: file, item } = record;
    if (kind !== "apply" || file === null) continue;
    const program = programs.get(file) ?? { last: record, items: new Set() };
    if (item !== null) program.items.add(item);
    programs.set(file, program);
  }
  const present = [...programs].filter(([file]) => stat(resolve(root, file))?.isFile);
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
    const variable = readSessionOf(store, last).opened?.options.itemVariable;
    if (variable !== undefined) return { variable, source: { type: "values", values: [...items].sort() } };
  }
  return undefined;
}

export function recallValues({ store }: Project, key: ProgramRef): Record<string, string> {
  const { last, success } = readLatest(store, key, { save: false });
  const record = last?.kind === "apply" ? last : success;
  return record ? reusableValues(readSessionOf(store, record).opened?.inputs) : {};
}
