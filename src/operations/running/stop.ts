// Stopping a session or a batch of another command, as Ctrl+C there would.
import type { HistoryRecord } from "../../core/record.ts";
import type { Project } from "../../jobs/project.ts";
import { findSession } from "../../store/history/query.ts";
import { BatchFolder } from "../../store/running/batch_folder.ts";
import { isAlive, type Running } from "../../store/running/sessions.ts";
import { lstat } from "../../system/files.ts";
import { sleep } from "../../system/process/timers.ts";
import { findBatchById } from "../batch/find.ts";
import { recover } from "../recover.ts";

const POLL_MS = 50;

function requestStop({ folder }: Running): void {
  try {
    folder.requestStop();
  } catch (error) {
    // It has ended by itself just now.
    if (lstat(folder.path)) throw error;
  }
}

/** Resolves to false if the signal came first. A process that has died instead gets its record here. */
async function waitWhile(project: Project, isRunning: () => boolean, signal: AbortSignal): Promise<boolean> {
  while (isRunning()) {
    if (signal.aborted) return false;
    await sleep(POLL_MS);
  }
  await recover(project);
  return true;
}

/** Returns once the session is recorded. Nothing if the signal came first. */
export async function stopSession(
  project: Project,
  session: Running,
  signal: AbortSignal,
): Promise<HistoryRecord[] | undefined> {
  requestStop(session);
  const hasEnded = await waitWhile(project, () => isAlive(session), signal);
  return hasEnded ? [findSession(project.store, session.id)] : undefined;
}

/** Returns the records of the sessions that have ended since it asked. Nothing if the signal came first. */
export async function stopBatch(
  project: Project,
  id: string,
  signal: AbortSignal,
): Promise<HistoryRecord[] | undefined> {
  const { store } = project;
  const folder = new BatchFolder(store, id);
  const { running, records } = findBatchById(store, id);
  // A session that ended before its batch had seen the request would be followed by the next.
  if (folder.isRunning) folder.requestStop();
  else running.forEach(requestStop);
  if (!await waitWhile(project, () => folder.isRunning || running.some(isAlive), signal)) return undefined;
  const earlier = new Set(records.map(({ session_id }) => session_id));
  return findBatchById(store, id).records.filter(({ session_id }) => !earlier.has(session_id)).reverse();
}
