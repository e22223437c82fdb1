// Only Clawform writes a lock. Other sessions do so while this one runs, so it is held line by line, and not whole.
import { type LockLines, parseLines } from "../../changes/lock/lines.ts";
import type { ProtectStep } from "../../core/steps/step.ts";
import { digestOf, keyOfName } from "../../freshness/lock/entry.ts";
import { lockPathOf } from "../../jobs/job.ts";
import { newestFirst } from "../../store/history/read.ts";
import { readLockText } from "../../store/lock_file.ts";
import { listRunning } from "../../store/running/sessions.ts";
import type { OpenSession } from "../context.ts";
import { noteStash } from "./missing.ts";

/** Kept in memory only. If each item's journal held the whole lock, the store would grow with the square of the items. */
const linesAtStart = new WeakMap<OpenSession["active"], LockLines>();

export function noteLock(session: OpenSession): void {
  const { job, active, workspace } = session;
  const path = lockPathOf(job.program);
  if (path === undefined) return;
  linesAtStart.set(active, parseLines(readLockText(workspace.path, path)));
  noteStash(session);
}

/** The keys of the program's jobs that other sessions have worked on since this one began. */
function listKeysOfOthers({ project: { store }, job, active }: OpenSession): Set<string> {
  const others = listRunning(store).filter(({ id }) => id !== active.id).map(({ marker }) => marker.opening);
  for (const record of newestFirst(store)) {
    if (record.ts_unix < Math.floor(active.marker.startedAt / 1000)) break;
    others.push(record);
  }
  const ofProgram = others.filter(({ program_id }) => program_id === job.program.id);
  return new Set(ofProgram.map(({ item, program_id }) => keyOfName(item ?? program_id)));
}

export function findLockChange(session: OpenSession): ProtectStep["changed"] {
  const { job, active, workspace } = session;
  const [path, start] = [lockPathOf(job.program), linesAtStart.get(active)];
  if (path === undefined || !start) return [];
  const text = readLockText(workspace.path, path);
  const present = parseLines(text);
  const changed = [...new Set([...start.keys(), ...present.keys()])].filter((key) =>
    start.get(key) !== present.get(key)
  );
  const ofOthers = changed.length > 0 && workspace.isShared ? listKeysOfOthers(session) : new Set();
  if (changed.every((key) => ofOthers.has(key))) return [];
  if (text === "") return [{ path, change: "deleted", digest: null }];
  return [{ path, change: start.size === 0 ? "created" : "modified", digest: digestOf(text) }];
}
