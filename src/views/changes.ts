// The one way a change record is shown: after a run, in the next preview, by `cf show` and before an undo.
import type { ChangedFile, ChangeRecord } from "../core/changes.ts";
import type { SessionFields } from "../core/record.ts";
import { listSome, plural } from "../system/text.ts";
import { sanitizeName } from "./terminal/sanitize.ts";
import type { Color, Style } from "./terminal/style.ts";

const MARKS: Record<ChangedFile["change"], [string, Color]> = {
  created: ["A", "green"],
  modified: ["M", "yellow"],
  deleted: ["D", "red"],
  renamed: ["R", "cyan"],
};

export function fileLine({ path, from, change, insertions, deletions }: ChangedFile, style: Style): string {
  const [mark, color] = MARKS[change] ?? MARKS.modified;
  const lines = insertions === null ? "" : style.paint("dim", sanitizeName(` +${insertions} -${deletions}`));
  return `  ${style.paint(color, mark)} ${sanitizeName(from ? `${from} -> ${path}` : path)}${lines}`;
}

/** `changes` is null for a session of 0.0.11, whose record holds only a few of the paths. */
export function changeLines(
  facts: SessionFields & { changes: ChangeRecord | null; files_sample?: string[] },
  style: Style,
  most: number,
): string[] {
  const { files_total: total, changes } = facts;
  const lines = total === 0
    ? ""
    : facts.lines_counted
    ? `, +${facts.insertions} -${facts.deletions}`
    : ", lines unknown";
  const files = changes?.files.slice(0, most).map((file) => fileLine(file, style)) ??
    facts.files_sample?.map((path) => `  ${sanitizeName(path)}`) ?? [];
  return [
    `changes: ${total === 0 ? "none" : plural(total, "file")}${lines}`,
    ...files,
    ...(total > files.length ? [`  and ${total - files.length} more`] : []),
  ];
}

/** What a change record names apart from its files. */
export function changeWarnings(changes: ChangeRecord, style: Style): string[] {
  const others = changes.overlapped.length > 0 ? ", perhaps by another session" : "";
  const lists: [string, string[]][] = [
    [`changed but not reported${others}`, changes.unreported.map(({ path }) => path)],
    ["reported but not changed", changes.unchanged],
    ["outside the workspace", changes.outside],
    ["not tracked", changes.untracked.map(({ path, why }) => `${path} (${why})`)],
  ];
  return [
    ...lists.filter(([, paths]) => paths.length > 0).map(([what, paths]) =>
      style.paint("yellow", `${what}: ${sanitizeName(listSome(paths))}`)
    ),
    ...(changes.not_compared ? [style.paint("dim", `not tracked: ${sanitizeName(changes.not_compared)}`)] : []),
  ];
}
