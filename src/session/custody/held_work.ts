// The work of a session in a copy: holding it, and landing it. Work is always stored before it lands, and its copy is
// deleted only after that, so a crash at any moment finds it in the one or the other.
import { join } from "node:path";
import { readReport } from "../../agent/report.ts";
import { type Applied, applyChanges, type Target } from "../../changes/apply.ts";
import { type ChangeSet, compose, contentIdOf, entryOf, pathOfDelta, pathsIn } from "../../changes/change_set.ts";
import { withContentsFromPatch } from "../../changes/from_patch.ts";
import { withoutLines } from "../../changes/lock/lines.ts";
import { findMarkers } from "../../changes/markers.ts";
import type { Departures, Mergeable } from "../../changes/merge_plan.ts";
import {
  type Evidence,
  type FoundChanges,
  recordChanges,
  type RecordedChanges,
  withoutFiles,
} from "../../changes/record.ts";
import { groupReported } from "../../changes/reported_paths.ts";
import type { FileChange } from "../../core/activity.ts";
import { noChanges } from "../../core/changes.ts";
import type { SessionState } from "../../core/journal.ts";
import { Redactor } from "../../core/redactor.ts";
import type { Report, Setback, Step } from "../../core/steps/step.ts";
import { latestVerdict, listMarked } from "../../core/steps/queries.ts";
import { findWorkOf } from "../../freshness/taken_back.ts";
import { ActiveFolder } from "../../store/active_folder.ts";
import { listSessionsInPlace } from "../../store/active_session.ts";
import {
  forgetSecrets,
  loadChanges,
  type LoadedChanges,
  loadPatches,
  saveChanges,
  saveDepartures,
  savePatches,
} from "../../store/change_sets.ts";
import {
  appendEntry,
  commitWrite,
  readSession,
  readSessionById,
  readTakenOver,
  type StoredState,
} from "../../store/journal.ts";
import { Store } from "../../store/layout.ts";
import { GIT_LIMIT_MS } from "../../store/project_target.ts";
import { ProtocolFolder } from "../../store/protocol_folder.ts";
import { finderOf } from "../../store/secret_traces.ts";
import { findPlaces, hasCopy, removeCopy, type SessionPlaces } from "../../store/state_folder.ts";
import { orNothing } from "../../system/files.ts";
import { readGitState } from "../../system/git/state.ts";
import { waitForLock } from "../../system/lock.ts";
import { neverAborted, stopAfter } from "../../system/process/abort.ts";
import { listSome } from "../../system/text.ts";
import { Copy } from "../../workspace/copy/copy.ts";
import { recognizeByproducts } from "../changes.ts";
import { withRemains } from "./remains.ts";

export function placesOf(store: Store, { id, opened }: StoredState): SessionPlaces | undefined {
  return findPlaces(store, id, opened?.copy);
}

/** Throws if it cannot be stored whole. The journal then still says that it is in the copy. */
export function holdWork(store: Store, session: StoredState, changes: RecordedChanges, redactor: Redactor): void {
  const { files } = session;
  if (session.work !== "in_copy") appendEntry(files, { type: "work", place: "in_copy" });
  saveChanges(files, changes, redactor, placesOf(store, session)!.private);
  savePatches(files, changes.patches);
  files.write("changes", changes.record);
  const isEmpty = changes.patched.length + changes.unpatched.length === 0;
  appendEntry(files, { type: "work", place: isEmpty ? "empty" : "stored" });
}

/** What is known of a session's secrets without their values. Nothing if that is not enough to find them. */
export function recallRedactor({ opened }: SessionState, hasSecrets = false): Redactor | undefined {
  const finder = finderOf(opened?.secrets ?? []);
  const isBlind = opened?.hasUntracedSecrets || (!finder && (hasSecrets || Boolean(opened?.secrets.length)));
  return isBlind ? undefined : new Redactor([], finder);
}

/** Work in which a secret could not be found is all stored privately. It has no patch, unless it had one before. */
function recordBlindly({ files }: StoredState, found: FoundChanges, evidence: Evidence): RecordedChanges {
  const unpatched = [...found.diffs.map(({ delta }) => delta), ...found.unpatched];
  const changes = recordChanges({ ...found, diffs: [], unpatched }, evidence);
  const record = files.changes() ?? noChanges("the session crashed, and its work may hold a sensitive value");
  return { ...changes, record, patches: loadPatches(files) };
}

/** Nothing if the copy was never finished. The `report` is that of a turn that was cut off, and has not been read yet. */
export async function reopenCopy(
  { projectRoot }: Store,
  { id }: StoredState,
  folder: string,
  signal: AbortSignal,
): Promise<{ copy: Copy; report: Report } | undefined> {
  const git = await readGitState(projectRoot, signal);
  if (git.type === "not_tracked") throw new Error(git.reason);
  const copy = Copy.reopen(projectRoot, git, folder, id);
  if (!copy) return undefined;
  const { report } = readReport(new ProtocolFolder(new Store(copy.path), id, () => true), copy.path);
  return { copy, report };
}

async function readCopy(store: Store, session: StoredState, folder: string, hasSecrets: boolean): Promise<void> {
  using limit = stopAfter(neverAborted(), GIT_LIMIT_MS);
  const reopened = await reopenCopy(store, session, folder, limit.signal);
  if (!reopened) return appendEntry(session.files, { type: "work", place: "empty" });

  const { copy, report } = reopened;
  const noted = session.reported.map((path): FileChange => ({ path, change: "modified" }));
  const reported = groupReported([...noted, ...report.files]);
  const isCutOff = session.openTurn !== undefined || !latestVerdict(session.steps);
  const { lost } = await copy.restoreStashed(() => isCutOff, limit.signal);
  const redactor = recallRedactor(session, hasSecrets);
  const isReport = recognizeByproducts(session.steps, redactor ?? new Redactor([]));
  const found = withoutFiles(await copy.findChanges(reported, limit.signal), isReport);

  if (redactor && lost.length > 0) appendEntry(session.files, { type: "displaced", paths: lost.map(redactor.redact) });
  const evidence = { reported, redactor: redactor ?? new Redactor([]), isShared: false };
  if (!redactor) return holdWork(store, session, recordBlindly(session, found, evidence), evidence.redactor);
  const work = { changes: recordChanges(found, evidence), reported: [...reported.inside.keys()], redactor };
  holdWork(store, session, await withRemains(store, session, copy, work, limit.signal), redactor);
}

/**
 * Stores the work that a session has left in its copy, as when it was killed or the disk was full, and deletes the
 * copy. Throws if that still cannot be done.
 */
export async function storeLeftWork(store: Store, session: StoredState, hasSecrets = false): Promise<void> {
  const places = placesOf(store, session);
  if (!hasCopy(places, session.id)) return;
  if (session.work === "in_copy") {
    using _lock = await waitForLock(join(places.copy, "lock"), Infinity);
    // Another command may have been quicker.
    if (readSession(session.files).work === "in_copy") await readCopy(store, session, places.copy, hasSecrets);
  }
  await removeCopy(places, session.id);
}

/** Throws unless all that the work would write is there. */
export async function loadWork(store: Store, target: Target, session: StoredState): Promise<LoadedChanges> {
  const stored = session.work === "stored" ? loadChanges(store, session) : undefined;
  if (!stored) throw new Error("its list of changes is gone");
  const { reported } = loadPatches(session.files);
  const contents = await withContentsFromPatch(target, stored.files, stored.contents, reported);
  const lacking = stored.files.filter(({ before, after }) => {
    const id = contentIdOf(after);
    return id !== undefined && id !== contentIdOf(before) && !contents.has(id);
  });
  const paths = new Set(pathsIn(stored.files));
  const unnamed = session.landing === "held"
    ? []
    : session.files.changes()?.files.filter(({ path }) => !paths.has(path)) ?? [];
  const lost = [...lacking.map(pathOfDelta), ...unnamed.map(({ path }) => path)];
  if (lost.length > 0) throw new Error(`the contents of ${listSome(lost)} are no longer stored`);
  return { ...stored, contents };
}

/** Drops the secrets of work that has landed. The work that it took over is in the project too now, or was redone. */
export function finishLanding(store: Store, session: StoredState): void {
  const { id, steps } = session;
  forgetSecrets(placesOf(store, session));
  for (const { from } of steps.filter((step) => step.type === "take_over")) {
    const earlier = readSessionById(store, from);
    if (!earlier || earlier.landing === "landed") continue;
    orNothing(() => appendEntry(earlier.files, { type: "superseded", by: id }));
    forgetSecrets(placesOf(store, earlier));
  }
}

/** The sessions whose work a chain has taken over, and that have landed by themselves too. */
export function findLandedEarlier(store: Store, steps: readonly Step[]): StoredState[] {
  return readTakenOver(store, steps).filter(({ landing, undone }) => landing === "landed" && !undone);
}

/**
 * A follow-up's work starts from a project without the work that it took over. If that has landed since, no merge
 * could tell what the follow-up has removed or rewritten of it.
 */
export async function findEarlierInTheWay(
  store: Store,
  { steps, opened }: StoredState,
  work: ChangeSet,
): Promise<Setback | undefined> {
  const takeOver = steps.findLast((step) => step.type === "take_over");
  if (opened.heldBy === undefined || !takeOver?.landings) return undefined;
  const endsOf = (changes: ChangeSet): Map<string, string | null> =>
    new Map(compose([], withoutLines(changes)).map((delta) => [pathOfDelta(delta), entryOf(delta.after)]));
  const ends = endsOf(work);
  for (const earlier of findLandedEarlier(store, steps)) {
    if (takeOver.landings.includes(earlier.lastWriter!)) continue;
    const isAllKept = endsOf(loadChanges(store, earlier)?.files ?? []).entries().every(([path, end]) =>
      ends.get(path) === end
    );
    if (!isAllKept && !(await findWorkOf(store, earlier))?.isTakenBack) {
      return { type: "earlier_landed", session: earlier.id };
    }
  }
  return undefined;
}

/** The files of the work in which the agent has left the markers of a conflict. */
export function listUnsettled(session: SessionState, { files, contents }: Mergeable): string[] {
  const marked = listMarked(session.steps);
  if (marked.length === 0) return [];
  const redactor = recallRedactor(session);
  return findMarkers(files, contents, (path) => marked.includes(redactor?.redact(path) ?? path));
}

export function findUnsettled(session: SessionState, work: Mergeable): Setback | undefined {
  const paths = listUnsettled(session, work).map((path) => recallRedactor(session)?.redact(path) ?? path);
  return paths.length > 0 ? { type: "unsettled", paths } : undefined;
}

/** `by` is the session that lands it: its own, or that of `cf land`. */
export async function landWork(
  store: Store,
  target: Target,
  session: StoredState,
  work: LoadedChanges,
  { by, signal }: { by: string; signal: AbortSignal },
): Promise<Applied> {
  /** A session that works in place meanwhile must not take these files for its own. */
  function tellSessionsInPlace(): void {
    const others = listSessionsInPlace(store).filter((other) => other !== by);
    for (const other of others) orNothing(() => new ActiveFolder(store, other).addOverlap(by));
  }

  function commit(folders: string[], found: Departures): void {
    tellSessionsInPlace();
    const redactor = recallRedactor(session);
    const departures = saveDepartures(store, session, found, redactor);
    const createdFolders = folders.filter((path) => redactor && !redactor.findsSecretIn(path));
    commitWrite(session, { type: "landed", by, createdFolders, departures, at: Date.now() });
  }

  tellSessionsInPlace();
  const applied = await applyChanges(target, work, { cause: { session: session.id, by }, commit, signal });
  if (applied.type === "applied") finishLanding(store, session);
  return applied;
}
