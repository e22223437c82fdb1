// The one way a change record is shown: after a session, in the next preview, by `cf show` and before an undo.
import type { ChangedFile, ChangeRecord, GitChange } from "../core/changes.ts";
import { describeLeftBehind } from "../core/files/left_behind.ts";
import { listNamed, pickFiles } from "../core/files/named_files.ts";
import type { SessionFields } from "../core/record.ts";
import { listSome, plural } from "../system/text.ts";
import { sanitizeName } from "./terminal/sanitize.ts";
import type { Color, Style } from "./terminal/style.ts";

/** `changes` is null for a session of 0.0.11, whose record holds only a few of the paths, in `files_sample`. */
type SessionWithChanges = SessionFields & {
  changes: ChangeRecord | null;
  files_sample?: string[];
  summary?: string | null;
  display?: { askedFor?: string[] };
};

const MOST_NAMED = 8;

const MARKS: Record<ChangedFile["change"], { letter: string; color: Color }> = {
  created: { letter: "A", color: "green" },
  modified: { letter: "M", color: "yellow" },
  deleted: { letter: "D", color: "red" },
  renamed: { letter: "R", color: "cyan" },
};

export function fileLine({ path, from, change, insertions, deletions }: ChangedFile, style: Style): string {
  // A stored record can hold a kind of change that this version does not know.
  const { letter, color } = MARKS[change] ?? MARKS.modified;
  const name = sanitizeName(from ? `${from} -> ${path}` : path);
  const counts = [insertions && `+${insertions}`, deletions && `-${deletions}`].filter(Boolean);
  const lineCounts = counts.length > 0 ? sanitizeName(`  ${counts.join(" ")}`) : "";
  return `  ${style.paint(color, letter)} ${name}${style.paint("dim", lineCounts)}`;
}

/** Null for work that was held before it could be counted, as after a second Ctrl+C. It must not pass for none. */
export function countFiles(
  { files_total, lines_counted, landing }: Pick<SessionFields, "files_total" | "lines_counted" | "landing">,
): number | null {
  return landing === "held" && files_total === 0 && !lines_counted ? null : files_total;
}

export function describeTotals(session: SessionFields): string {
  const { files_total, lines_counted, insertions, deletions } = session;
  if (countFiles(session) === null) return `not counted yet; "cf diff" shows them`;
  if (files_total === 0) return "none";
  const lineCounts = lines_counted ? `+${insertions} -${deletions}` : "lines unknown";
  return `${plural(files_total, "file")}, ${lineCounts}`;
}

function listNamedIn(files: ChangedFile[], { summary, display }: SessionWithChanges): string[] {
  return [...display?.askedFor ?? [], ...listNamed(files, summary ?? "")];
}

function listedLines(session: SessionWithChanges, style: Style, mostFiles: number): string[] {
  const { changes, files_sample } = session;
  if (!changes) return (files_sample ?? []).map((path) => `  ${sanitizeName(path)}`);
  return pickFiles(changes.files, mostFiles, listNamedIn(changes.files, session)).map((file) => fileLine(file, style));
}

export function fileLines(session: SessionWithChanges, style: Style, mostFiles: number): string[] {
  const lines = listedLines(session, style, mostFiles);
  return session.files_total > lines.length ? [...lines, `  and ${session.files_total - lines.length} more`] : lines;
}

export function changeLines(session: SessionWithChanges, style: Style, mostFiles: number): string[] {
  const hasOnlyUnreported = session.files_total === 0 && Boolean(session.changes?.unreported.length);
  return [
    `changes: ${hasOnlyUnreported ? "none reported" : describeTotals(session)}`,
    ...fileLines(session, style, mostFiles),
  ];
}

function warningLines(heading: string, paths: string[], style: Style): string[] {
  if (paths.length === 0) return [];
  return [style.paint("yellow", `${heading}: ${sanitizeName(listSome(paths))}`)];
}

export function leftBehindLines({ left_behind = [] }: Pick<ChangeRecord, "left_behind">, style: Style): string[] {
  return [...Map.groupBy(left_behind, ({ reason }) => reason === "build_output")].flatMap(([isOnlyOutput, files]) =>
    describeLeftBehind(files).map((phrase) =>
      style.paint(isOnlyOutput ? "dim" : "yellow", sanitizeName(`stays behind: ${phrase}`))
    )
  );
}

function keptCommitLines({ kept_commits = [] }: ChangeRecord, style: Style): string[] {
  const lines = kept_commits.flatMap(({ names, log, command }) => [
    `the agent's commits on ${listSome(names)} are kept with the session`,
    command ? `  to get them: ${command}` : `  they hold a sensitive value, so only their log is: ${log}`,
  ]);
  return lines.map((line) => style.paint("yellow", sanitizeName(line)));
}

/** What a change record names apart from its files. Of work in a copy, what git does not track is stored too. */
export function changeWarnings(session: SessionWithChanges, style: Style): string[] {
  const { changes, isolated } = session;
  if (!changes) return [];
  const byOthers = changes.overlapped.length > 0 ? ", perhaps by another session" : "";
  const first = pickFiles(changes.unreported, MOST_NAMED, listNamedIn(changes.unreported, session));
  const unreported = [...new Set([...first, ...changes.unreported])].map(({ path }) => path);
  const untracked = changes.untracked.map((file) => `${file.path} (${file.why})`);
  const lines = [
    ...warningLines(`changed but not reported${byOthers}`, unreported, style),
    ...warningLines("reported but not changed", changes.unchanged, style),
    ...warningLines("outside the workspace", changes.outside, style),
    ...warningLines(isolated ? "not in the patch" : "not tracked", untracked, style),
    ...leftBehindLines(changes, style),
    ...warningLines("the project has files of its own at", changes.in_the_way ?? [], style),
    ...keptCommitLines(changes, style),
  ];
  if (changes.not_compared) lines.push(style.paint("dim", `not tracked: ${sanitizeName(changes.not_compared)}`));
  return lines;
}

const SHORT_ID_LENGTH = 7;

function describeHead({ branch, commit }: GitChange["before"]): string {
  const id = commit?.slice(0, SHORT_ID_LENGTH) ?? "no commit";
  return branch === null ? id : `${branch} (${id})`;
}

/** A clause in the past tense. It names nobody, since the user may have used git during the session too. */
export function describeGitChange({ before, after, staged, more_staged }: GitChange): string {
  const move = `from ${describeHead(before)} to ${describeHead(after)}`;
  if (before.branch !== after.branch) return `the branch changed ${move}`;
  if (before.commit !== after.commit) return `HEAD moved to another commit, ${move}`;
  return `changes were staged: ${listSome(staged, MOST_NAMED, more_staged)}`;
}

/** Only for the end of a session. Later on, the command could drop commits that have been made since. */
export function gitChangeLines({ git }: ChangeRecord, style: Style): string[] {
  if (!git) return [];
  const lines = [`git: ${describeGitChange(git)}`, `  to take that back and keep the files: ${git.command}`];
  if (git.unstages_all) lines.push("  that also unstages whatever you had staged");
  return lines.map((line) => style.paint("yellow", sanitizeName(line)));
}
