// Making a session's one change record, from what the agent reported and what was found in its workspace.
import { type ChangedFile, type ChangeRecord, type GitChange, noChanges, pathsOf } from "../core/changes.ts";
import { redactChangeRecord } from "../core/redact.ts";
import type { Redactor } from "../core/redactor.ts";
import { concat } from "../system/files.ts";
import type { NotTracked } from "../system/git/state.ts";
import type { EntryPair } from "../system/git/status.ts";
import { isCovered, type UnseenReason } from "../system/git/unseen.ts";
import { type ChangeSet, type FileDelta, pathOfDelta, pathsIn } from "./change_set.ts";
import type { Contents } from "./contents.ts";
import type { FileDiff } from "./diff.ts";
import { findSecretContents, redactPatch, type SafePatch } from "./redact.ts";
import { coverageOf, findUnchanged, type ReportedPaths } from "./reported_paths.ts";
import type { Unseen } from "./watch.ts";

/** What an undo and `cf status` need to know besides the changes. The keys are stored. */
export type Origins = {
  created_folders: string[];
  /** The changed files that may hold data of the user's that exists nowhere else. */
  only_copies: string[];
  /** The entries of git's index that changed. Their paths are from the top of the work tree. */
  staged: EntryPair[];
  /** The files that git does not track, and that only checks have written. */
  made_by_checks?: string[];
};

export const NO_ORIGINS: Origins = { created_folders: [], only_copies: [], staged: [] };

/** What has changed in a workspace. Nothing in it is redacted. */
export type FoundChanges = {
  type: "found";
  diffs: FileDiff[];
  /** The changes that no patch can hold. Each is among the `unseen` too. */
  unpatched: ChangeSet;
  contents: Contents;
  /** What has changed, or may have, and has no patch. */
  unseen: Unseen[];
  /** The reported paths at which git does not look. */
  hidden: Unseen[];
  origins: Origins;
  git?: GitChange;
};

export function withoutFiles(found: FoundChanges, isLeftOut: (path: string) => boolean): FoundChanges {
  return {
    ...found,
    diffs: found.diffs.filter((diff) => !pathsOf(diff).every(isLeftOut)),
    unpatched: found.unpatched.filter((delta) => !isLeftOut(pathOfDelta(delta))),
    unseen: found.unseen.filter(({ path }) => !isLeftOut(path)),
  };
}

/** Each patch has one part for each compared file of its list, in the list's order. */
export type Patches = { reported: Uint8Array; unreported: Uint8Array };

/** The `record` and the `patches` are redacted, and the rest is not. */
export type RecordedChanges = Pick<FoundChanges, "unpatched" | "contents" | "origins"> & {
  record: ChangeRecord;
  patches: Patches;
  patched: ChangeSet;
  /** Those of the `patched` changes whose patch no longer applies. */
  redacted: ChangeSet;
  secretIds: ReadonlySet<string>;
};

export const NO_WORK: RecordedChanges = {
  record: noChanges(null),
  patches: { reported: new Uint8Array(), unreported: new Uint8Array() },
  patched: [],
  unpatched: [],
  redacted: [],
  contents: new Map(),
  secretIds: new Set(),
  origins: NO_ORIGINS,
};

export type Evidence = {
  reported: ReportedPaths;
  redactor: Redactor;
  /** Whether others work in the same folder. If not, every change is the session's own, reported or not. */
  isShared: boolean;
  /** Tells the files that another session has reported. Unless this one has too, they are that session's work. */
  isOthers?(file: FileDiff): boolean;
};

/** Of the paths that nobody reported. */
const MOST_UNTRACKED = 100;

const REASONS_IN_WORDS: Record<UnseenReason, string> = {
  special: "not a regular file",
  large: "over 32 MiB",
  unreadable: "unreadable",
  too_many: "too much is uncommitted",
  bad_name: "its name is not UTF-8",
  repository: "a repository of its own",
  in_repository: "in a repository of its own",
  submodule: "a submodule",
  in_submodule: "in a submodule",
  unwatched: "git is told not to look at it",
  ignored: "git ignores it",
  has_ignored_files: "it holds files that git does not look at",
  git_folder: "part of git's own data",
  above_project: "outside the project's folder",
  permissions: "its permissions",
  empty_folder: "an empty folder",
  submodule_commit: "a submodule's commit",
};

const byPath = (a: { path: string }, b: { path: string }): number => a.path < b.path ? -1 : 1;

function uncounted(path: string, change: ChangedFile["change"]): ChangedFile {
  return { path, change, insertions: null, deletions: null };
}

/** A change that has no patch, as a record would list it. */
export function describeDelta(delta: FileDelta): ChangedFile {
  if (!delta.before) return uncounted(pathOfDelta(delta), "created");
  return uncounted(pathOfDelta(delta), delta.after ? "modified" : "deleted");
}

type DescribedDiff = SafePatch & { delta: FileDelta; file: ChangedFile };

function describeDiff(diff: FileDiff, secretIds: ReadonlySet<string>, { redactor, isShared }: Evidence): DescribedDiff {
  const { path, change, from, lines, delta } = diff;
  const safe = redactPatch(diff, secretIds, redactor);
  const file = { ...uncounted(path, change), ...lines, from, mode: delta.before?.attributes?.permissions };
  // Of work in a copy, what it replaces is stored privately. So only a secret in its name stands in an undo's way.
  const isLost = isShared ? safe.type === "redacted" : pathsOf(diff).some((name) => redactor.findsSecretIn(name));
  const irreversible = isLost ? "its patch held a sensitive value, which was redacted" : undefined;
  return { ...safe, delta, file: { ...file, irreversible } };
}

function listUntracked(
  { hidden, unseen, unpatched }: FoundChanges,
  { reported, isShared }: Evidence,
): ChangeRecord["untracked"] {
  const inGitFolder = [...reported.inGitFolder].map((path): Unseen => ({ path, reason: "git_folder" }));
  const all = [...hidden, ...inGitFolder, ...unseen.toSorted(byPath).slice(0, isShared ? MOST_UNTRACKED : Infinity)];
  const deleted = new Set(unpatched.filter(({ after }) => after === null).map(pathOfDelta));
  return all.map(({ path, reason }) => ({
    path,
    why: `${deleted.has(path) ? "deleted; " : ""}${REASONS_IN_WORDS[reason]}`,
  }));
}

/** The reported paths that no patch shows: those that git could not read, and those that did not change. */
function sortUnpatched(found: FoundChanges, { reported }: Evidence): { unread: ChangedFile[]; unchanged: string[] } {
  const explained = [...found.diffs.flatMap(pathsOf), ...pathsIn(found.unpatched)];
  const hidden = new Set(found.hidden.map(({ path }) => path));
  const paths = findUnchanged(reported.inside.keys(), explained).filter((path) => !hidden.has(path));
  const unseen = new Set(found.unseen.map(({ path }) => path));
  const isUnread = (path: string): boolean => isCovered(unseen, path) || unseen.has(`${path}/`);
  const irreversible = "it was not tracked";
  return {
    unread: paths.filter(isUnread).map((path) => ({ ...uncounted(path, reported.inside.get(path)!), irreversible })),
    unchanged: paths.filter((path) => !isUnread(path)),
  };
}

function recordFound(found: FoundChanges, evidence: Evidence): RecordedChanges {
  const { reported, redactor, isShared, isOthers } = evidence;
  const secretIds = findSecretContents(found.contents, redactor);
  const isReported = isShared ? coverageOf(reported.inside.keys()) : () => true;
  const own = found.diffs.toSorted(byPath).filter((diff) => isReported(diff) || !isOthers?.(diff));
  const described = own.map((diff) => describeDiff(diff, secretIds, evidence));
  const claimed = described.filter(({ file }) => isReported(file));
  const unclaimed = described.filter(({ file }) => !isReported(file));
  const { unread, unchanged } = sortUnpatched(found, evidence);
  return {
    ...found,
    record: {
      ...noChanges(null),
      files: [...claimed.map(({ file }) => file), ...unread].sort(byPath),
      unreported: unclaimed.map(({ file }) => file),
      unchanged,
      untracked: listUntracked(found, evidence),
      git: found.git,
    },
    patches: {
      reported: concat(claimed.map(({ patch }) => patch)),
      unreported: concat(unclaimed.map(({ patch }) => patch)),
    },
    patched: described.map(({ delta }) => delta),
    redacted: described.filter(({ type }) => type === "redacted").map(({ delta }) => delta),
    secretIds,
  };
}

/** Without git, the agent's word is all there is, and lines are unknown. */
function recordReported({ reason }: NotTracked, { reported }: Evidence): RecordedChanges {
  const files = [...reported.inside].map(([path, change]) => uncounted(path, change));
  return { ...NO_WORK, record: { ...noChanges(reason), files: files.sort(byPath) } };
}

export function recordChanges(found: FoundChanges | NotTracked, evidence: Evidence): RecordedChanges {
  const changes = found.type === "found" ? recordFound(found, evidence) : recordReported(found, evidence);
  const record = { ...changes.record, outside: [...evidence.reported.outside].sort() };
  return { ...changes, record: redactChangeRecord(record, evidence.redactor) };
}
