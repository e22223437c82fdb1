// Making a session's one change record, from what the agent reported and what git saw.
import { type ChangedFile, type ChangeRecord, noChanges } from "../core/outcome.ts";
import { concat, toBytes } from "../system/files.ts";
import type { FileDiff } from "../system/git/compare.ts";
import { isCovered } from "../system/git/snapshot.ts";
import type { Tracker } from "../system/git/tracker.ts";
import type { Reported } from "./reported_paths.ts";
import type { Redactor } from "../core/redactor.ts";
import { tryGit } from "./in_place.ts";

export type Changes = { record: ChangeRecord; patch?: Uint8Array; unreportedPatch?: Uint8Array };

type Evidence = { reported: Reported; secrets: Redactor; overlapped: string[] };

const byPath = (a: { path: string }, b: { path: string }): number => a.path < b.path ? -1 : 1;

const uncounted = (path: string, change: ChangedFile["change"]): ChangedFile => ({
  path,
  change,
  insertions: null,
  deletions: null,
});

/** A file's part of the patch, masked if it has to be, which makes it useless for an undo. */
async function safePatch(
  file: FileDiff,
  tracker: Tracker,
  secrets: Redactor,
  signal: AbortSignal,
): Promise<{ patch: Uint8Array; masked: boolean }> {
  const text = secrets.any ? new TextDecoder().decode(file.patch) : "";
  // A binary patch holds the contents in a form that a search would miss.
  if (secrets.any && !file.lines && secrets.foundIn(await tracker.contents(file, signal))) {
    return { patch: toBytes(secrets.mask(`${text.split("GIT binary patch")[0]}Binary files differ\n`)), masked: true };
  }
  return secrets.foundIn(text)
    ? { patch: toBytes(secrets.mask(text)), masked: true }
    : { patch: file.patch, masked: false };
}

async function compare(
  tracker: Tracker,
  { reported, secrets }: Evidence,
  signal: AbortSignal,
): Promise<Changes> {
  const tree = await tracker.changes(signal);
  // A reported folder stands for the files in it.
  const claims = new Set([...reported.inside.keys()].flatMap((path) => [path, `${path}/`]));
  const record = noChanges(null);
  const patches = { files: [] as Uint8Array[], unreported: [] as Uint8Array[] };
  const changed = new Set<string>();

  for (const file of tree.files.sort(byPath)) {
    const { path, change, from, lines } = file;
    const paths = from ? [path, from] : [path];
    const list = paths.some((one) => isCovered(claims, one)) ? "files" : "unreported";
    for (const one of paths) one.split("/").forEach((_, n, parts) => changed.add(parts.slice(0, n + 1).join("/")));
    const { patch, masked } = await safePatch(file, tracker, secrets, signal);
    patches[list].push(patch);
    const irreversible = masked ? "its patch held a sensitive value, which was masked" : undefined;
    record[list].push({
      ...uncounted(path, change),
      ...lines,
      from,
      mode: tree.permissions.get(from ?? path),
      irreversible,
    });
  }

  const skipped = new Map(tree.skipped.map((one) => [one.path, one]));
  const unseen = [...reported.inside].filter(([path]) => !changed.has(path));
  const ignored = new Set(await tracker.ignored(unseen.map(([path]) => path), signal));
  for (const [path, change] of unseen.filter(([path]) => !ignored.has(path))) {
    if (isCovered(skipped, path)) record.files.push({ ...uncounted(path, change), irreversible: "it was not tracked" });
    else record.unchanged.push(path);
  }
  record.files.sort(byPath);
  record.unchanged.sort();
  record.untracked = tree.skipped.sort(byPath).slice(0, 100);
  return { record, patch: concat(patches.files), unreportedPatch: concat(patches.unreported) };
}

/** `tracker` is a reason if there is none. Without one, the agent's word is all there is, and lines are unknown. */
export async function collectChanges(
  tracker: Tracker | string,
  evidence: Evidence,
  signal: AbortSignal,
): Promise<Changes> {
  const { reported, secrets, overlapped } = evidence;
  const compared = typeof tracker === "string"
    ? tracker
    : await tryGit(signal, (limited) => compare(tracker, evidence, limited));
  const files = (): ChangedFile[] => [...reported.inside].map(([path, change]) => uncounted(path, change)).sort(byPath);
  const changes = typeof compared === "string" ? { record: { ...noChanges(compared), files: files() } } : compared;
  return {
    ...changes,
    record: secrets.redactAll({ ...changes.record, outside: [...reported.outside].sort(), overlapped }),
  };
}
