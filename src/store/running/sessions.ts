// The sessions that are running now, in this process or in another.
import { describeDoing } from "../../core/batch/doing.ts";
import type { RunningSession } from "../../core/batch/running.ts";
import { noChanges } from "../../core/changes.ts";
import { buildOutcome, recordOf } from "../../core/outcome.ts";
import { spendersOf, totalSpending } from "../../core/spending.ts";
import { orNothing } from "../../system/files.ts";
import { ActiveFolder, activeSessions, type Marker } from "../active_folder.ts";
import { readSession } from "../journal.ts";
import type { Store } from "../layout.ts";
import type { ProgramRef } from "../namesakes.ts";
import { SessionFiles } from "../session_files.ts";
import { FeedReader } from "./feed.ts";

/** Enough to hold an event that says what a session is doing. */
const LAST_FEED_BYTES = 1 << 18;

export type Running = { id: string; marker: Marker; folder: ActiveFolder };

/** A trial's runs can be listed, watched and stopped, but bear on no program's status. */
type Selection = { withTrials?: boolean };

/** The applies and plans that have begun and have no record, the newest first. Some may be dead. */
export function listUnrecorded(store: Store, { withTrials }: Selection = {}): Running[] {
  const kinds = ["apply", "plan", ...withTrials ? ["trial"] : []];
  const sessions = activeSessions(store).flatMap((id) => {
    const folder = new ActiveFolder(store, id);
    const marker = folder.readMarker();
    const hasAgent = marker && !marker.unrecorded && kinds.includes(marker.opening.kind);
    return hasAgent ? { id, marker, folder } : [];
  });
  return sessions.sort((one, other) => other.marker.startedAt - one.marker.startedAt);
}

/** Where the store cannot be written to, as in a sandbox, no session is seen to run. */
export const isAlive = ({ folder }: Running): boolean => orNothing(() => folder.isAlive) === true;

export const listRunning = (store: Store, selection?: Selection): Running[] =>
  listUnrecorded(store, selection).filter(isAlive);

/** Without an `item`, a program stands for all of its items. */
export function isOfProgram({ marker: { opening } }: Running, { id, idFile, item }: ProgramRef): boolean {
  const isSameFile = idFile === undefined || opening.program_path === idFile;
  return opening.program_id === id && isSameFile && (item === undefined || opening.item === item);
}

export function findRunningApply(store: Store, job: ProgramRef): Running | undefined {
  const isOfJob = (session: Running): boolean =>
    session.marker.opening.kind === "apply" && isOfProgram(session, job) &&
    (session.marker.opening.item ?? undefined) === job.item;
  return listUnrecorded(store).filter(isOfJob).find(isAlive);
}

function findDoing({ folder }: Running): string {
  using feed = new FeedReader(folder.feed, LAST_FEED_BYTES);
  let doing = "it is starting";
  for (const event of feed.read()) doing = orNothing(() => describeDoing(event)) ?? doing;
  return doing;
}

export function describeRunning(store: Store, running: Running): RunningSession {
  const { id, marker: { opening, startedAt } } = running;
  const { steps, openTurn } = readSession(SessionFiles.of(store, { ...opening, session_id: id }));
  const spending = totalSpending([...spendersOf(steps), ...openTurn ? [openTurn] : []]);
  const soFar = { steps, spending, result: { type: "success" }, changes: noChanges("it is running") } as const;
  const record = recordOf(buildOutcome(id, opening, soFar, Date.now() - startedAt), undefined, Date.now());
  return { ...record, session_id: id, result: "running", status: "running", doing: findDoing(running) };
}
