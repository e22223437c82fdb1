// Making a session's one change record, from what the agent reported and what git saw.
import { join } from "node:path";
import {
  type ChangedFile,
  type ChangeRecord,
  noChanges,
  NOT_COMPARED,
  pathsOf,
  type Versions,
} from "../core/changes.ts";
import type { FileChange } from "../core/activity.ts";
import type { Redactor } from "../core/redactor.ts";
import { concat, lstat } from "../system/files.ts";
import type { FileDiff } from "../system/git/compare.ts";
import type { Contents } from "../system/git/objects.ts";
import { isCovered } from "../system/git/snapshot.ts";
import { type NotTracked, tryGit } from "../system/git/state.ts";
import { withFoldersAbove } from "../system/git/unseen.ts";
import { findGitChange } from "../changes/git_change.ts";
import { findCreatedFolders, findMovedFromFolders, findOnlyCopies, type Period } from "../changes/origins.ts";
import { redactPatch, withoutSecretContents } from "../changes/redact.ts";
import { groupReported, type ReportedPaths } from "../changes/reported_paths.ts";
import type { Checkpoint, Comparison, Workspace } from "./workspace.ts";

/** Each patch has one part for each compared file of its list, in the list's order. */
export type Patches = { reported: Uint8Array; unreported: Uint8Array };

export type ComparedChanges = {
  type: "compared";
  record: ChangeRecord;
  patches: Patches;
  versions: Versions;
  contents: Contents;
};

export type Changes = ComparedChanges | { type: "reported_only"; record: ChangeRecord };

export type ChangeEvidence = { reported: readonly FileChange[]; redactor: Redactor; overlapped: string[] };

type FileWithPatch = { file: ChangedFile; patch: Uint8Array };

/** The reported paths in which git saw no change, by what that means. */
type Unseen = { skipped: ChangedFile[]; hidden: (FileChange & { why: string })[]; unchanged: string[] };

/** Of the paths that nobody reported. */
const MOST_UNTRACKED = 100;

export const byPath = (a: { path: string }, b: { path: string }): number => a.path < b.path ? -1 : 1;

function uncounted(path: string, change: ChangedFile["change"]): ChangedFile {
  return { path, change, insertions: null, deletions: null };
}

export function describeDiff(diff: FileDiff, safeContents: Contents, redactor: Redactor): FileWithPatch {
  const { path, change, from, lines, transition } = diff;
  const file = { ...uncounted(path, change), ...lines, from, mode: transition.before?.attributes?.permissions };
  const { type, patch } = redactPatch(diff, safeContents, redactor);
  if (type === "whole") return { file, patch };
  return { file: { ...file, irreversible: "its patch held a sensitive value, which was redacted" }, patch };
}

async function sortUnseen(reported: ReportedPaths, comparison: Comparison, signal: AbortSignal): Promise<Unseen> {
  const changed = new Set(comparison.files.flatMap(pathsOf).flatMap(withFoldersAbove));
  const skipped = new Set(comparison.skipped.map(({ path }) => path));
  const paths = [...reported.inside.keys()].filter((path) => !changed.has(path)).sort();
  const reasons = await comparison.explainUnseen(paths, signal);
  const unseen: Unseen = { skipped: [], hidden: [], unchanged: [] };
  for (const path of paths) {
    const change = reported.inside.get(path)!;
    const why = reasons.get(path);
    if (why !== undefined) unseen.hidden.push({ path, change, why });
    else if (!isCovered(skipped, path) && !skipped.has(`${path}/`)) unseen.unchanged.push(path);
    else unseen.skipped.push({ ...uncounted(path, change), irreversible: NOT_COMPARED });
  }
  return unseen;
}

function listUntracked(
  reported: ReportedPaths,
  { hidden }: Unseen,
  { skipped }: Comparison,
): ChangeRecord["untracked"] {
  return [
    ...hidden.map(({ path, why }) => ({ path, why })),
    ...[...reported.inGitFolder].map((path) => ({ path, why: "part of git's own data" })),
    ...skipped.toSorted(byPath).slice(0, MOST_UNTRACKED),
  ];
}

function listMovedFromFolders(period: Period, comparison: Comparison, unreported: ChangedFile[]): string[] {
  const unreportedPaths = new Set(unreported.map(({ path }) => path));
  const created = comparison.files.filter(({ change }) => change === "created");
  if (created.length === 0) return [];
  const files = created.map(({ path }) => ({ path, isReported: !unreportedPaths.has(path) }));
  return findMovedFromFolders(period, files, comparison.findGoneFromFolders());
}

function listVersions(period: Period, comparison: Comparison, { hidden }: Unseen, unreported: ChangedFile[]): Versions {
  const files = comparison.files.map(({ transition }) => transition);
  const isGone = ({ path, change }: FileChange): boolean => change !== "created" && !lstat(join(period.folder, path));
  const lost = new Set([...comparison.vanished, ...hidden.filter(isGone).map(({ path }) => path)]);
  const onlyCopies = [
    ...findOnlyCopies(period, files, lost.size),
    ...listMovedFromFolders(period, comparison, unreported),
  ];
  return {
    files,
    created_folders: findCreatedFolders(period, files),
    only_copies: [...new Set(onlyCopies)],
    staged: comparison.repository?.staged ?? [],
  };
}

async function reconcile(
  { path: folder, git }: Workspace,
  { takenAt }: Checkpoint,
  comparison: Comparison,
  { reported, redactor }: { reported: ReportedPaths; redactor: Redactor },
  signal: AbortSignal,
): Promise<Changes> {
  const contents = withoutSecretContents(comparison.contents, redactor);
  // A reported folder stands for the files in it.
  const claims = new Set([...reported.inside.keys()].flatMap((path) => [path, `${path}/`]));
  const claimed: FileWithPatch[] = [];
  const unclaimed: FileWithPatch[] = [];
  for (const diff of comparison.files.toSorted(byPath)) {
    const isClaimed = pathsOf(diff).some((path) => isCovered(claims, path));
    const list = isClaimed ? claimed : unclaimed;
    list.push(describeDiff(diff, contents, redactor));
  }

  const unseen = await sortUnseen(reported, comparison, signal);
  const record = {
    ...noChanges(null),
    files: [...claimed.map(({ file }) => file), ...unseen.skipped].sort(byPath),
    unreported: unclaimed.map(({ file }) => file),
    unchanged: unseen.unchanged,
    untracked: listUntracked(reported, unseen, comparison),
  };
  const gitChange = comparison.repository && findGitChange(git.repository!.root, folder, comparison.repository);
  const patches = {
    reported: concat(claimed.map(({ patch }) => patch)),
    unreported: concat(unclaimed.map(({ patch }) => patch)),
  };
  return {
    type: "compared",
    record: gitChange ? { ...record, git: gitChange } : record,
    patches,
    versions: listVersions({ folder, since: takenAt }, comparison, unseen, record.unreported),
    contents,
  };
}

/** Without git, the agent's word is all there is, and lines are unknown. */
function reportedOnly(reported: ReportedPaths, { reason }: NotTracked): Changes {
  const files = [...reported.inside].map(([path, change]) => uncounted(path, change));
  return { type: "reported_only", record: { ...noChanges(reason), files: files.sort(byPath) } };
}

async function compareWithReport(
  workspace: Workspace,
  start: Checkpoint | NotTracked,
  reported: ReportedPaths,
  redactor: Redactor,
  signal: AbortSignal,
): Promise<Changes> {
  if (start.type === "not_tracked") return reportedOnly(reported, start);
  const comparison = await workspace.changesSince(start, signal);
  if (comparison.type === "not_tracked") return reportedOnly(reported, comparison);
  const changes = await tryGit(
    signal,
    (limited) => reconcile(workspace, start, comparison, { reported, redactor }, limited),
  );
  return changes.type === "not_tracked" ? reportedOnly(reported, changes) : changes;
}

/** What has changed since `start`. All but its `versions` are redacted. */
export async function collectChanges(
  workspace: Workspace,
  start: Checkpoint | NotTracked,
  evidence: ChangeEvidence,
  signal: AbortSignal,
): Promise<Changes> {
  const { redactor, overlapped } = evidence;
  const reported = groupReported(evidence.reported);
  const changes = await compareWithReport(workspace, start, reported, redactor, signal);
  const record = { ...changes.record, outside: [...reported.outside].sort(), overlapped };
  return { ...changes, record: redactor.redactAll(record) };
}
