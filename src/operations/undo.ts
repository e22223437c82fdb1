// Taking a session's changes back out of the work tree: all of them, or none.
import { join } from "node:path";
import { refusal } from "../input/diagnostics.ts";
import { newestFirst } from "../store/history/read.ts";
import type { Store } from "../store/layout.ts";
import { ActiveSession, activeSessions } from "../store/active_session.ts";
import { type ChangedFile, type ChangeRecord, noChanges, type Outcome } from "../core/outcome.ts";
import type { HistoryRecord } from "../store/history/record.ts";
import { SessionFiles } from "../store/session_files.ts";
import { concat, lstat } from "../system/files.ts";
import { splitPatch } from "../system/git/compare.ts";
import { reversePatch } from "../system/git/merge.ts";
import { makeShadow } from "../system/git/shadow.ts";
import { listSome } from "../system/text.ts";
import { readGitFacts, tryGit } from "../workspace/in_place.ts";

export type Undo = {
  record: HistoryRecord;
  /** The session's changes that will be taken back. */
  files: ChangedFile[];
  /** Unreported changes that will stay. */
  left: string[];
  patch: Uint8Array;
};

const pathsOf = ({ path, from }: ChangedFile): string[] => from ? [path, from] : [path];

const NOTHING_CHANGED = "Nothing was changed.";

/** The change record of a session that has a patch, for `cf diff` and `cf undo`. */
export function patchedChanges(store: Store, record: HistoryRecord): ChangeRecord {
  const { session_id: id, kind, subject } = record;
  if (kind === "undo") {
    throw refusal(`session ${id} is itself an undo`, `"cf diff ${subject}" shows what it took back.`);
  }
  const changes = SessionFiles.of(store, record).changes();
  const why = changes ? changes.not_compared : record.format ? "its folder is gone" : "Clawform 0.0.11 kept none";
  if (!changes || why) {
    throw refusal(`session ${id} has no patch: ${why}`, `"cf show ${id}" lists the files that were reported.`);
  }
  return changes;
}

function refuseIfUndone(store: Store, { session_id: id }: HistoryRecord): void {
  for (const { session_id, kind, status, subject } of newestFirst(store)) {
    if (session_id === id) return;
    if (kind === "undo" && status === "success" && subject === id) {
      throw refusal(`session ${id} was already undone, in ${session_id}`, NOTHING_CHANGED);
    }
  }
}

/** Which session reported each path, among those that ran at the same time. */
function claimsOfOthers(store: Store, { overlapped }: ChangeRecord): Map<string, string> {
  const running = overlapped.find((id) => activeSessions(store).includes(id));
  if (running) {
    throw refusal(
      `session ${running} overlapped this one and is still running`,
      "Wait for it: its files are not known yet.",
    );
  }
  return new Map(overlapped.flatMap((id) => {
    const folder = store.findSessionFolder(id);
    const theirs = folder ? new SessionFiles(folder).changes() : undefined;
    return [...theirs?.files.flatMap(pathsOf) ?? [], ...theirs?.unchanged ?? []].map((path) => [path, id] as const);
  }));
}

async function reverse(store: Store, patch: Uint8Array, mode: "check" | "write"): Promise<string | undefined> {
  // Once git has begun to write it must get to the end, so only its time limit can stop it.
  const never = new AbortController().signal;
  const { repository, settings, why } = await readGitFacts(store.workspace, never);
  if (!repository || !settings) throw refusal(`an undo needs git: ${why}`, NOTHING_CHANGED);
  using scratch = store.borrowScratch();
  const git = makeShadow(scratch.path, repository, settings);
  return await tryGit(never, (limited) => reversePatch(git(limited), repository.root, store.workspace, patch, mode));
}

async function refuseIfConflicting(store: Store, { files, patch, record }: Undo): Promise<void> {
  const complaint = await reverse(store, patch, "check");
  if (complaint === undefined) return;
  const named = files.flatMap(pathsOf).filter((path) => complaint.includes(`${path}:`));
  const message = `later edits conflict with undoing ${record.session_id}: ${listSome(named, 20) || complaint}`;
  throw refusal(
    message,
    `${NOTHING_CHANGED} Take those edits back first, or work from "cf diff ${record.session_id}".`,
  );
}

/** Works out an undo and proves that it applies. Changes nothing. */
export async function prepareUndo(store: Store, record: HistoryRecord, withUnreported: boolean): Promise<Undo> {
  const changes = patchedChanges(store, record);
  refuseIfUndone(store, record);
  const claims = claimsOfOthers(store, changes);
  const claimant = (file: ChangedFile): string | undefined =>
    pathsOf(file).map((path) => claims.get(path)).find(Boolean);
  const shared = changes.files.filter(claimant).map((file) => `${file.path} (${claimant(file)})`);
  if (shared.length > 0) {
    throw refusal(
      `a session that overlapped this one reported the same files: ${listSome(shared, 20)}`,
      NOTHING_CHANGED,
    );
  }

  const extra = changes.unreported.filter((file) => withUnreported && !claimant(file));
  const files = [...changes.files, ...extra];
  const left = changes.unreported.filter((file) => !extra.includes(file)).map(({ path }) => path);
  const stuck = files.filter(({ irreversible }) => irreversible).map(({ path, irreversible }) =>
    `${path} (${irreversible})`
  );
  if (stuck.length > 0) {
    throw refusal(`these files cannot be undone: ${listSome(stuck, 20)}`, `${NOTHING_CHANGED} Restore them by hand.`);
  }
  if (files.length === 0) {
    const fix = left.length > 0 && !withUnreported
      ? `--unreported would take back ${listSome(left)}.`
      : NOTHING_CHANGED;
    throw refusal(`session ${record.session_id} has no changes to undo`, fix);
  }

  const stored = SessionFiles.of(store, record);
  const sections = splitPatch(stored.bytes("unreportedPatch") ?? new Uint8Array());
  const extraPatch = sections.filter((_, n) => extra.includes(changes.unreported[n]!));
  const undo = { record, files, left, patch: concat([stored.bytes("patch") ?? new Uint8Array(), ...extraPatch]) };
  await refuseIfConflicting(store, undo);
  return undo;
}

function reversed({ path, from, change, insertions, deletions }: ChangedFile): ChangedFile {
  const opposite = change === "created" ? "deleted" : change === "deleted" ? "created" : change;
  return { path: from ?? path, from: from && path, change: opposite, insertions: deletions, deletions: insertions };
}

/** Git writes a file anew and knows only whether it is executable, so the other permission bits are put back here. */
async function reverseKeepingModes(store: Store, { files, patch }: Undo): Promise<string | undefined> {
  const bitsOf = (path: string): number | undefined => {
    const info = lstat(join(store.workspace, path));
    return info?.isFile && info.mode !== null ? info.mode & 0o777 : undefined;
  };
  const present = files.map(({ path }) => bitsOf(path));
  const complaint = await reverse(store, patch, "write");
  for (const [n, { path, from = path, mode }] of complaint === undefined ? files.entries() : []) {
    const [written, wanted] = [bitsOf(from), mode ?? present[n]];
    if (written !== undefined && wanted !== undefined && (written & 0o100) === (wanted & 0o100)) {
      Deno.chmodSync(join(store.workspace, from), wanted);
    }
  }
  return complaint;
}

/** Carries an undo out as a session of its own, after which the program is no longer up to date. */
export async function performUndo(store: Store, undo: Undo): Promise<Outcome> {
  const { program_id, program_path, session_id: subject } = undo.record;
  // The tree may have changed while the question stood.
  refuseIfUndone(store, undo.record);
  await refuseIfConflicting(store, undo);
  const opening = {
    kind: "undo",
    program_id,
    program_path,
    subject,
    model: null,
    provider: null,
    sandbox: null,
  } as const;
  using live = await ActiveSession.begin(store, opening, false);
  const error = await reverseKeepingModes(store, undo);
  if (error !== undefined) return await live.finish({ result: "failure", error, changes: noChanges("git failed") });
  const summary = `Undid session ${subject}`;
  live.files.write("summary", `${summary}\n`);
  return await live.finish(
    { result: "success", changes: { ...noChanges(null), files: undo.files.map(reversed) } },
    summary,
  );
}
