// A command that skips what is done must not start a job that another command is doing, or has just done.
import type { EventBody } from "../core/events.ts";
import type { Status } from "../core/reports.ts";
import type { Job } from "../jobs/job.ts";
import { readLatest } from "../store/history/latest.ts";
import type { Store } from "../store/layout.ts";
import { findRunningApply } from "../store/running/sessions.ts";
import { sleep } from "../system/process/timers.ts";

const POLL_MS = 100;

export class Overtaken extends Error {}

/** Under the history's lock, this settles which of two commands gets the job. */
export function throwIfOvertaken(store: Store, { key }: Job, judged: Status): void {
  const last = readLatest(store, key, { save: false }).last?.session_id ?? null;
  if (last !== judged.session_id || findRunningApply(store, key)) throw new Overtaken();
}

/** A session is still `running` only if the signal was aborted. */
export async function waitForOthers(
  store: Store,
  { key }: Job,
  signal: AbortSignal,
  emit: (body: EventBody) => void,
): Promise<{ type: "none" | "ended" } | { type: "running"; id: string }> {
  let running = findRunningApply(store, key);
  if (!running) return { type: "none" };
  emit({ type: "queued", session_id: running.id });
  for (; running; running = findRunningApply(store, key)) {
    if (signal.aborted) return { type: "running", id: running.id };
    await sleep(POLL_MS);
  }
  return { type: "ended" };
}
