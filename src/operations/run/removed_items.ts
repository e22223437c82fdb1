// An item whose own session has renamed or deleted its file is still an item, though its pattern no longer finds it.
import { resolve } from "node:path";
import { type HistoryRecord, jobName } from "../../core/record.ts";
import { findEntries, nameOfKey } from "../../freshness/lock/entry.ts";
import { isTakenBack } from "../../freshness/lock/work.ts";
import { findWorkOf } from "../../freshness/taken_back.ts";
import type { Diagnostics } from "../../input/diagnostics.ts";
import { lockPathOf } from "../../jobs/job.ts";
import type { Project } from "../../jobs/project.ts";
import type { Program } from "../../program/program.ts";
import { matcherOf } from "../../sources/read.ts";
import { isItemGone } from "../../store/history/gone_items.ts";
import { readLatest } from "../../store/history/latest.ts";
import { listRecordedItems } from "../../store/history/offsets.ts";
import { readSessionOf } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { readLock } from "../../store/lock_file.ts";
import { lstat } from "../../system/files.ts";
import { listSome, shellQuote } from "../../system/text.ts";

type IsMissing = (item: string) => boolean;

function listLastApplies(store: Store, { id, idFile }: Program, isMissing: IsMissing): HistoryRecord[] {
  const items = listRecordedItems(store, id).filter(isMissing);
  const lasts = items.flatMap((item) => readLatest(store, { id, idFile, item }, { save: false }).last ?? []);
  return lasts.filter((last) => last.kind === "apply" && !isItemGone(store, last));
}

/** Once its work has gone too, as when the new file is moved on, nothing of an item is left to judge. */
function listLocked({ root, store }: Project, path: string, isMissing: IsMissing): string[] {
  const lock = readLock(store, path);
  const stands = (key: string): boolean =>
    findEntries(lock, key).some(({ each, isPath, work }) => each !== undefined && !isPath && !isTakenBack(root, work));
  return [...lock.keys()].filter((key) => isMissing(nameOfKey(key)) && stands(key)).map(nameOfKey);
}

async function listStanding(store: Store, lasts: HistoryRecord[]): Promise<string[]> {
  const items: string[] = [];
  for (const last of lasts.filter(({ status }) => status === "success")) {
    const work = await findWorkOf(store, readSessionOf(store, last));
    if (!work?.isTakenBack) items.push(last.item!);
  }
  return items;
}

function noteFailed(failed: HistoryRecord[], diagnostics: Diagnostics): void {
  const [first] = failed;
  if (!first) return;
  const items = listSome(failed.map(({ item }) => item!).sort());
  const message = `these items count although their files are gone, since a failed session removed them: ${items}`;
  diagnostics.notice(undefined, message, `To give one up, use "cf reset ${shellQuote(jobName(first))}".`);
}

/**
 * A failure always counts. A success does where a lock has to agree with the program, and where the command
 * `acceptsEdits` to it. Otherwise each edit would send an agent after a file that is no longer there.
 */
export async function findRemovedItems(
  project: Project,
  { programs, pattern, acceptsEdits }: { programs: Program[]; pattern: string; acceptsEdits?: boolean },
  diagnostics: Diagnostics,
): Promise<string[]> {
  const { root, store } = project;
  const matches = matcherOf({ root, patterns: [pattern], values: new Map() });
  const isMissing = (item: string): boolean => matches(item) && !lstat(resolve(root, item));
  const lasts = programs.flatMap((program) => listLastApplies(store, program, isMissing));
  const failed = lasts.filter(({ status }) => status === "failure");
  noteFailed(failed, diagnostics);

  // A variable's command most often reads the item's file, so it could only fail.
  const canJudge = programs.every(({ variables }) => variables.every(({ command }) => command === undefined));
  const locks = canJudge ? programs.flatMap((program) => lockPathOf(program) ?? []) : [];
  const locked = locks.flatMap((path) => listLocked(project, path, isMissing));
  const succeeded = canJudge && acceptsEdits && locks.length === 0 ? await listStanding(store, lasts) : [];
  return [...new Set([...failed.map(({ item }) => item!), ...locked, ...succeeded])].sort();
}
