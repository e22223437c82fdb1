import type { ChangedFile } from "../../core/changes.ts";
import { jobName } from "../../core/record.ts";
import type { GitUndo, Undo, Undone } from "../../core/reports.ts";
import { listSome, plural } from "../../system/text.ts";
import { describeGitChange, fileLine } from "../changes.ts";
import { formatAge } from "../format.ts";
import { sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";

const MOST_NAMED = 20;

const COMMIT_ADVICE = "  To take it out of git too, add the reverted files and commit them.";

function headWarnings({ head, isCommittedSince }: GitUndo): string[] {
  if (head.type === "in_place") {
    return isCommittedSince ? ["Changes were staged during the session, and HEAD has moved since.", COMMIT_ADVICE] : [];
  }
  const { change } = head;
  const happened = `During the session, ${describeGitChange(change)}.`;
  if (head.type === "moved") return [`${happened} An undo leaves that. To take it back:`, `  ${change.command}`];
  // The command that was right at the time would now drop later commits.
  return [`${happened} HEAD has moved since, so git stays as it is.`, COMMIT_ADVICE];
}

/** Everything of the session that will still be there after the undo. */
function warnings({ record, left, areLeftReversible, kept, beside, untracked, git }: Undo): string[] {
  const lines: string[] = [];
  if (left.length > 0) {
    lines.push(`Not reported by this session, and left as they are: ${listSome(left)}`);
    if (areLeftReversible) lines.push(`  To revert those too: cf undo ${record.session_id} --unreported`);
  }
  if (kept.length > 0) {
    lines.push(`Kept, since they may be the only copy of a file that git did not track: ${listSome(kept, MOST_NAMED)}`);
  }
  if (beside.length > 0) lines.push(`  What they replaced comes back as: ${listSome(beside, MOST_NAMED)}`);
  if (untracked.length > 0) {
    const paths = untracked.map(({ path, why }) => `${path} (${why})`);
    lines.push(`Not tracked, and left as they are: ${listSome(paths, MOST_NAMED)}`);
  }
  if (git.staged.length > 0) {
    lines.push(`Staged during the session, and left in git's index: ${listSome(git.staged)}`);
    lines.push(`  To unstage them: ${git.command}`);
  }
  return [...lines, ...headWarnings(git)];
}

/** What the user is asked to approve. */
export function undoLines(undo: Undo, style: Style): string[] {
  const { record, files, git } = undo;
  const lines = [sanitizeName(`Undo ${record.session_id} (${jobName(record)}, ${formatAge(record.ts_unix)} ago)`)];
  const which = undo.takesUnreported ? "These changes, unreported ones included," : "These changes";
  if (files.length > 0) lines.push(`${which} will be reverted:`, ...files.map((file) => fileLine(file, style)));
  if (git.unstaged.length > 0) {
    lines.push(sanitizeName(`What it staged in git's index will be reverted: ${listSome(git.unstaged)}`));
  }
  return [...lines, ...warnings(undo).map((line) => style.paint("yellow", sanitizeName(line)))];
}

export function offerLines({ files }: Undo, style: Style): string[] {
  return ["These changed during the session, and were not reported:", ...files.map((file) => fileLine(file, style))];
}

export function undoneLine({ fileCount, besideCount, isVoid }: Undone, style: Style): string {
  if (isVoid) return "Nothing was left to revert.";
  if (fileCount === 0 && besideCount > 0) {
    return style.paint("green", `✅ Brought back ${plural(besideCount, "file")}.`);
  }
  const what = fileCount === 0 ? "what was staged" : `the changes to ${plural(fileCount, "file")}`;
  return style.paint("green", `✅ Reverted ${what}.`);
}

const MOST_FILES_OF_BATCH = 40;

/** One entry for each path, which has the kind of its first change and the lines of all. */
function sumByPath(files: ChangedFile[]): ChangedFile[] {
  const add = (one: number | null, other: number | null): number | null =>
    one === null || other === null ? null : one + other;
  return [...Map.groupBy(files, ({ path }) => path).values()].map((own) =>
    own.reduce((sum, file) => (
      { ...sum, insertions: add(sum.insertions, file.insertions), deletions: add(sum.deletions, file.deletions) }
    ))
  );
}

/**
 * Sessions that ran side by side have each seen the others' files change. But a follow-up's undo leaves a file as the
 * earlier session of its own job had left it.
 */
export function listLeftByAll(undos: Undo[]): string[] {
  const reverted = Map.groupBy(
    undos.flatMap(({ record, files }) => files.map(({ path }) => ({ path, job: jobName(record) }))),
    ({ path }) => path,
  );
  const left = undos.flatMap(({ record, left }) =>
    left.filter((path) => reverted.get(path)?.some(({ job }) => job === jobName(record)) ?? true)
  );
  return [...new Set(left)];
}

/** The same for a batch. The `undos` have the latest first. */
export function batchUndoLines(name: string, undos: Undo[], style: Style): string[] {
  const reverting = undos.filter(({ files, git }) => files.length + git.unstaged.length > 0);
  const files = sumByPath(undos.toReversed().flatMap((undo) => undo.files));
  const left = listLeftByAll(undos);
  const which = undos[0]!.takesUnreported ? "These changes, unreported ones included," : "These changes";
  const cautions = [
    ...left.length > 0 ? [`Not reported, and left as they are unless you add --unreported: ${listSome(left)}`] : [],
    ...new Set(undos.flatMap((undo) => warnings({ ...undo, left: [] }))),
  ];
  return [
    sanitizeName(`Undo ${name} (${plural(reverting.length, "session")})`),
    `${which} will be reverted:`,
    ...files.slice(0, MOST_FILES_OF_BATCH).map((file) => fileLine(file, style)),
    ...files.length > MOST_FILES_OF_BATCH
      ? [`  and ${files.length - MOST_FILES_OF_BATCH} more, which "cf diff --batch" shows`]
      : [],
    ...cautions.map((line) => style.paint("yellow", sanitizeName(line))),
  ];
}
