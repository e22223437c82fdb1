// What the history knows of the project's programs, for the commands that are given none.
import { resolve } from "node:path";
import type { RunningSession } from "../core/batch/running.ts";
import type { BatchJob, StoredBatch } from "../core/batch/stored.ts";
import type { Opened } from "../core/journal.ts";
import { type HistoryRecord, jobName } from "../core/record.ts";
import { reusableValues } from "../freshness/fingerprint.ts";
import { type Diagnostic, Diagnostics } from "../input/diagnostics.ts";
import type { ItemOptions } from "../jobs/options.ts";
import type { Project } from "../jobs/project.ts";
import { loadGraph } from "../program/graph.ts";
import { listRequired } from "../program/variables.ts";
import { isItemGone } from "../store/history/gone_items.ts";
import { readLatest } from "../store/history/latest.ts";
import { newestFirst } from "../store/history/read.ts";
import { isUnlanded, readSession } from "../store/journal.ts";
import type { ProgramRef } from "../store/namesakes.ts";
import { BatchFolder } from "../store/running/batch_folder.ts";
import { describeRunning, findRunningApply, listRunning } from "../store/running/sessions.ts";
import { SessionFiles } from "../store/session_files.ts";
import { stat } from "../system/files.ts";
import { listSome } from "../system/text.ts";

/**
 * `last` is its newest apply, `whole` the newest that was of no item, and `items` has that of each item. A running
 * session stands in until there is one. `batches` has its last few, each with the age of its first apply there.
 * `gone` has the items that were taken out.
 */
export type AppliedProgram = {
  last: Apply;
  whole?: Apply;
  items: Map<string, Apply>;
  batches: Map<string, number>;
  gone?: string[];
};

/** Enough to get past the follow-ups of single sessions, each of which is a batch of its own. */
const MOST_BATCHES_KEPT = 20;

/** Of two applies, the later has the lower `age`. */
type Apply = (HistoryRecord | RunningSession) & { age: number };

/** By the file that each was applied from, which may be gone. */
export function findEverApplied({ store }: Project): Map<string, AppliedProgram> {
  const programs = new Map<string, AppliedProgram>();
  function add(record: HistoryRecord | RunningSession, age: number): void {
    const { kind, program_path: file, item, batch_id: batch } = record;
    if (kind !== "apply" || file === null) return;
    const program: AppliedProgram = programs.get(file) ??
      { last: { ...record, age }, items: new Map(), batches: new Map() };
    if (item === null) program.whole ??= { ...record, age };
    const { batches } = program;
    if (batch !== null && (batches.has(batch) || batches.size < MOST_BATCHES_KEPT)) {
      batches.set(batch, Math.max(age, batches.get(batch) ?? age));
    }
    if (item !== null && !program.items.has(item)) program.items.set(item, { ...record, age });
    programs.set(file, program);
  }
  const running = listRunning(store).map((session) => describeRunning(store, session));
  newestFirst(store).forEach(add);
  for (const session of running) add(session, -1);
  return programs;
}

/** By file, for the files that are still there. */
export function findAppliedPrograms(project: Project, all = findEverApplied(project)): Map<string, AppliedProgram> {
  const present = [...all].filter(([file]) => stat(resolve(project.root, file))?.isFile);
  return new Map(present.sort(([one], [other]) => one < other ? -1 : 1));
}

/** Takes the items whose files are gone out of a program's, and returns them. */
export function takeOutGoneItems({ store }: Project, program: AppliedProgram): string[] {
  const { items } = program;
  const gone = [...items].filter(([, last]) => last.status !== "running" && isItemGone(store, last)).map(([item]) =>
    item
  );
  for (const item of gone) items.delete(item);
  program.gone = gone.sort();
  return gone;
}

/**
 * The items that a program, or one that it needs, has been applied to. A list may have grown shorter, so an item does
 * not count for a program that has run without it since.
 */
export function recallItems(
  { root, store }: Project,
  file: string,
  applied: Map<string, AppliedProgram>,
): ItemOptions | undefined {
  const users: { age: number; needs: Opened["needs"] }[] = [];
  for (const { program } of loadGraph(root, [file], new Diagnostics()).reverse()) {
    const { last, items } = applied.get(program.source.file) ?? {};
    if (!last || !items) continue;
    const openedOf = (apply: Apply): Opened => readSession(SessionFiles.of(store, apply)).opened;
    if (last.item === null) users.push({ age: last.age, needs: openedOf(last).needs });
    const [newestItem] = last.item === null ? items.values() : [last];
    const variable = newestItem && openedOf(newestItem).options.itemVariable;
    if (variable === undefined) continue;
    // A run with `--var` was for one more value, and is not one that has taken the place of the items.
    const isForOneValue = program.source.file === file && listRequired(program).includes(variable);
    if (last.item === null && !isForOneValue) continue;
    const isOfProgram = (need: Opened["needs"][number]): boolean => need.id === program.id && need.items !== undefined;
    const user = users.find(({ needs }) => needs.some(isOfProgram));
    const used = new Set(user?.needs.find(isOfProgram)?.items);
    const counted = [...items].filter(([item, { age }]) => !user || age < user.age || used.has(item));
    return { variable, source: { type: "values", values: counted.map(([item]) => item).sort() } };
  }
  return undefined;
}

/** A run with `--var` counts if it is the latest. One that did not get through counts until its value has been an item. */
export function countsBesideItems(
  { store }: Project,
  { last, whole, items }: AppliedProgram,
  variable: string,
): boolean {
  if (last.item === null || whole?.status === "running") return true;
  if (!whole || (whole.status === "success" && !isUnlanded(store, whole))) return false;
  const value = reusableValues(readSession(SessionFiles.of(store, whole)).opened.inputs)[variable];
  return value !== undefined && (items.get(value)?.age ?? Infinity) > whole.age;
}

/**
 * Jobs that a limit, a failure or a stop has kept from beginning have no history, or only one with other values than the
 * batch's. So no status would name them.
 */
export function noteNotBegun(
  { store }: Project,
  { batches }: AppliedProgram,
  applied: Map<string, AppliedProgram>,
): Diagnostic[] {
  function hadOtherValues(last: Apply, { values }: StoredBatch): boolean {
    if (Object.keys(values).length === 0) return false;
    const own = reusableValues(readSession(SessionFiles.of(store, last)).opened.inputs);
    return Object.entries(values).some(([name, value]) => Object.hasOwn(own, name) && own[name] !== value);
  }
  for (const [id, age] of batches) {
    const stored = new BatchFolder(store, id).read();
    const hasNotBegun = ({ program_path: file, item }: BatchJob): boolean => {
      const program = applied.get(file);
      const last = item === null ? program?.whole : program?.items.get(item);
      if (last) return last.batch_id !== id && last.age > age && hadOtherValues(last, stored!);
      const isGone = item !== null && program?.gone?.includes(item);
      return !isGone && stat(resolve(store.projectRoot, file)) !== undefined;
    };
    const names = stored?.jobs.filter(hasNotBegun).map(jobName) ?? [];
    if (names.length === 0) continue;
    const message = `these jobs of batch ${id} have not begun: ${listSome(names)}`;
    return [{ message, fix: `"cf continue --batch --session ${id}" starts them.` }];
  }
  return [];
}

export function recallValues({ store }: Project, key: ProgramRef): Record<string, string> {
  const { last, success } = readLatest(store, key, { save: false });
  const session = (last?.kind === "apply" ? last : success)?.session_id ?? findRunningApply(store, key)?.id;
  const files = session === undefined ? undefined : SessionFiles.of(store, { program_id: key.id, session_id: session });
  return files ? reusableValues(readSession(files).opened.inputs) : {};
}
