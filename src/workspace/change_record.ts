// Making a session's one change record, from what the agent reported and what git saw.
import { type ChangedFile, type ChangeRecord, noChanges, pathsOf } from "../core/changes.ts";
import type { FileChange } from "../core/item.ts";
import type { Redactor } from "../core/redactor.ts";
import { concat, toBytes } from "../system/files.ts";
import type { FileDiff } from "../system/git/compare.ts";
import { isCovered } from "../system/git/snapshot.ts";
import { type NotTracked, tryGit } from "../system/git/state.ts";
import { groupReported, type ReportedPaths } from "./reported_paths.ts";
import type { Checkpoint, Comparison, Workspace } from "./workspace.ts";

/** Each patch has one part for each compared file of its list, in the list's order. */
export type Patches = { reported: Uint8Array; unreported: Uint8Array };

export type Changes =
  | { type: "compared"; record: ChangeRecord; patches: Patches }
  | { type: "reported_only"; record: ChangeRecord };

export type ChangeEvidence = { reported: readonly FileChange[]; redactor: Redactor; overlapped: string[] };

type FileWithPatch = { file: ChangedFile; patch: Uint8Array };

const MOST_UNTRACKED = 100;

const byPath = (a: { path: string }, b: { path: string }): number => a.path < b.path ? -1 : 1;

function uncounted(path: string, change: ChangedFile["change"]): ChangedFile {
  return { path, change, insertions: null, deletions: null };
}

/** A file's part of the patch with its secrets taken out. There is none if it holds no secret. */
async function redactPatch(
  diff: FileDiff,
  comparison: Comparison,
  redactor: Redactor,
  signal: AbortSignal,
): Promise<string | undefined> {
  if (!redactor.hasSecrets) return undefined;
  const text = new TextDecoder().decode(diff.patch);
  // A binary patch holds the contents in a form that a search would miss.
  const isBinary = diff.lines === null;
  if (isBinary && redactor.findsSecretIn(await comparison.readContents(diff, signal))) {
    const [header] = text.split("GIT binary patch");
    return redactor.redact(`${header}Binary files differ\n`);
  }
  return redactor.findsSecretIn(text) ? redactor.redact(text) : undefined;
}

async function describeDiff(
  diff: FileDiff,
  comparison: Comparison,
  redactor: Redactor,
  signal: AbortSignal,
): Promise<FileWithPatch> {
  const { path, change, from, lines } = diff;
  const file = { ...uncounted(path, change), ...lines, from, mode: comparison.permissions.get(from ?? path) };
  const redacted = await redactPatch(diff, comparison, redactor, signal);
  if (redacted === undefined) return { file, patch: diff.patch };
  const irreversible = "its patch held a sensitive value, which was redacted";
  return { file: { ...file, irreversible }, patch: toBytes(redacted) };
}

/** `a/b/c` gives `a`, `a/b` and `a/b/c`. */
function withFoldersAbove(path: string): string[] {
  const names = path.split("/");
  return names.map((_, index) => names.slice(0, index + 1).join("/"));
}

/** The reported paths in which git saw no change, apart from those that it ignores. */
async function findUnseen(reported: ReportedPaths, comparison: Comparison, signal: AbortSignal): Promise<FileChange[]> {
  const changed = new Set(comparison.files.flatMap(pathsOf).flatMap(withFoldersAbove));
  const unseen = [...reported.inside].filter(([path]) => !changed.has(path)).map(([path, change]) => ({
    path,
    change,
  }));
  const ignored = new Set(await comparison.findIgnored(unseen.map(({ path }) => path), signal));
  return unseen.filter(({ path }) => !ignored.has(path));
}

async function reconcile(
  reported: ReportedPaths,
  comparison: Comparison,
  redactor: Redactor,
  signal: AbortSignal,
): Promise<Changes> {
  // A reported folder stands for the files in it.
  const claims = new Set([...reported.inside.keys()].flatMap((path) => [path, `${path}/`]));
  const claimed: FileWithPatch[] = [];
  const unclaimed: FileWithPatch[] = [];
  for (const diff of comparison.files.toSorted(byPath)) {
    const isClaimed = pathsOf(diff).some((path) => isCovered(claims, path));
    const list = isClaimed ? claimed : unclaimed;
    list.push(await describeDiff(diff, comparison, redactor, signal));
  }

  const unseen = await findUnseen(reported, comparison, signal);
  const skipped = new Set(comparison.skipped.map(({ path }) => path));
  const notCompared = unseen.filter(({ path }) => isCovered(skipped, path))
    .map(({ path, change }) => ({ ...uncounted(path, change), irreversible: "it was not tracked" }));
  const unchanged = unseen.map(({ path }) => path).filter((path) => !isCovered(skipped, path));
  const record = {
    ...noChanges(null),
    files: [...claimed.map(({ file }) => file), ...notCompared].sort(byPath),
    unreported: unclaimed.map(({ file }) => file),
    unchanged: unchanged.sort(),
    untracked: comparison.skipped.toSorted(byPath).slice(0, MOST_UNTRACKED),
  };
  const patches = {
    reported: concat(claimed.map(({ patch }) => patch)),
    unreported: concat(unclaimed.map(({ patch }) => patch)),
  };
  return { type: "compared", record, patches };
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
  const changes = await tryGit(signal, (limited) => reconcile(reported, comparison, redactor, limited));
  return changes.type === "not_tracked" ? reportedOnly(reported, changes) : changes;
}

/** What has changed since `start`, redacted. */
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
