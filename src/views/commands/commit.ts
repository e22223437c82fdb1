import type { CommitsPreview, LeftOut, PlannedCommit } from "../../core/batch/commits.ts";
import { listSome, plural } from "../../system/text.ts";
import { fileLine } from "../changes.ts";
import { sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";

const MOST_COMMITS = 20;
const MOST_FILES = 40;

const LEFT_OUT: Record<LeftOut["why"], string> = {
  unreported: "Not reported, and left out unless you add --unreported",
  shared: "Not reported, and several items were at work, so commit them yourself",
  ignored: "Left out, since git ignores them",
  of_check: "Left out, since only a check wrote them",
  not_stored: "Left out, since they were not tracked",
  uncommitted: "Reported, but uncommitted from before the session, so commit them yourself",
  edited: "Edited between two sessions, and not committed as the checks saw them, so commit the rest yourself",
  held: "Held, and left out unless you land them or give --branch",
  undone: "Left out, since their work was undone or has gone",
  committed: "On this branch already",
};

function describeBranch({ branch, place }: CommitsPreview): string {
  if (branch === null) return "the detached HEAD";
  return sanitizeName(place === "new_branch" ? `the new branch ${branch}` : branch);
}

function commitLines({ subject, files }: PlannedCommit, isAlone: boolean, style: Style): string[] {
  if (!isAlone) {
    const names = files.map(({ path, from }) => from === undefined ? path : `${from} → ${path}`);
    return [`  ${sanitizeName(subject)} ${style.paint("dim", sanitizeName(`(${listSome(names, 2)})`))}`];
  }
  const rest = files.length > MOST_FILES ? [`  and ${files.length - MOST_FILES} more`] : [];
  return [`  ${sanitizeName(subject)}`, ...files.slice(0, MOST_FILES).map((file) => fileLine(file, style)), ...rest];
}

/** What the user is asked to approve. */
export function commitsLines(preview: CommitsPreview, style: Style): string[] {
  const { commits, author, signs, place, left, failed } = preview;
  const cautions = [
    ...failed.map((id) => `Session ${id} did not succeed.`),
    ...[...Map.groupBy(left, ({ why }) => why)].map(([why, own]) =>
      `${LEFT_OUT[why]}: ${listSome(own.map(({ name }) => name))}`
    ),
  ];
  return [
    `Make ${plural(commits.length, "commit")} on ${describeBranch(preview)}:`,
    ...commits.slice(0, MOST_COMMITS).flatMap((commit) => commitLines(commit, commits.length === 1, style)),
    ...commits.length > MOST_COMMITS ? [`  and ${commits.length - MOST_COMMITS} more`] : [],
    `The author is ${sanitizeName(author)}${signs ? ", with your signature" : ""}. No hook runs.`,
    ...place === "checked_out" ? [] : ["Your files, the index and the current branch stay as they are."],
    ...cautions.map((line) => style.paint("yellow", sanitizeName(line))),
  ];
}

export function committedLine(ids: string[], preview: CommitsPreview, style: Style): string {
  const what = ids.length === 1 ? "Committed" : `Made ${ids.length} commits, up to`;
  return style.paint("green", `✅ ${what} ${ids.at(-1)!.slice(0, 12)} on ${describeBranch(preview)}.`);
}
