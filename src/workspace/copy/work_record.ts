// The change record of work that was done in a copy.
import { noChanges, pathsOf } from "../../core/changes.ts";
import type { FileChange } from "../../core/activity.ts";
import type { Redactor } from "../../core/redactor.ts";
import { concat } from "../../system/files.ts";
import { withFoldersAbove } from "../../system/git/unseen.ts";
import { byPath, type ComparedChanges, describeDiff } from "../change_record.ts";
import { withoutSecretContents } from "../../changes/redact.ts";
import { groupReported } from "../../changes/reported_paths.ts";
import { type FoundWork, fromProject } from "./work.ts";

/** Nobody else works in a copy, so every change in it is the session's, reported or not. */
export function recordWork(
  work: FoundWork,
  { reported, redactor }: { reported: readonly FileChange[]; redactor: Redactor },
): ComparedChanges {
  const contents = withoutSecretContents(work.contents, redactor);
  const described = work.diffs.toSorted(byPath).map((diff) => describeDiff(diff, contents, redactor));
  const files = described.map(({ file }) => file);
  const untracked = work.wholeFiles.map(({ path, why }) => ({ path: fromProject(work.prefix, path), why }));
  const changed = new Set([...files, ...untracked].flatMap(pathsOf).flatMap(withFoldersAbove));
  const { inside, outside } = groupReported(reported);
  const record = {
    ...noChanges(null),
    files,
    untracked,
    unchanged: [...inside.keys()].filter((path) => !changed.has(path)).sort(),
    outside: [...outside].filter((path) => !path.startsWith(`${work.source.root}/`)).sort(),
  };
  return {
    type: "compared",
    record: redactor.redactAll(record),
    patches: { reported: concat(described.map(({ patch }) => patch)), unreported: new Uint8Array() },
    versions: { files: work.files, created_folders: [], only_copies: [], staged: [] },
    contents,
  };
}
