// The message of a commit. The agent's words are text in it, and can pass neither for a trailer nor for a patch.
import { SESSION_TRAILER } from "../../core/batch/commits.ts";
import type { CheckResult } from "../../core/checks/check.ts";
import { clip } from "../../system/text.ts";

const LONGEST_SUBJECT = 200;
const LONGEST_SUMMARY = 20_000;

/** What a terminal would act on, or would use to turn the text round. */
const UNPRINTABLE = /(?![\n\t])[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu;

/** `fix: a typo` has the same form, so only a key of several words counts, as in `Signed-off-by`. */
const LIKE_TRAILER = /^\s*\w+(-\w+)+\s*:/;

/** Hosts read such lines wherever they stand, and `git am` takes the last three for the start of the patch. */
const MISREAD = new RegExp(`${LIKE_TRAILER.source}|^(---|diff -|Index: )`);

const printable = (text: string): string => text.replaceAll("\r\n", "\n").replace(UNPRINTABLE, "");

export function subjectOf(words: string | undefined, job: string): string {
  const oneLine = (text: string): string => printable(text).replace(/\s+/g, " ").trim();
  const line = oneLine(words ?? "");
  // A rebase would fold a commit with such a subject into another.
  const isMisread = MISREAD.test(line) || /^(fixup|squash|amend)! /.test(line);
  return clip(line === "" || isMisread ? `Apply ${oneLine(job)} ${line}`.trim() : line, LONGEST_SUBJECT);
}

function quoteMisread(text: string): string {
  return printable(text).split("\n").map((line) => MISREAD.test(line) ? `> ${line}` : line.trimEnd()).join("\n").trim();
}

function describeChecks(checks: readonly CheckResult[]): string {
  const lines = checks.map(({ command, passed }) =>
    `  ${passed ? "passed" : "failed"}  ${printable(command).trim().replace(/\s*\n\s*/g, " ↵ ")}`
  );
  return lines.length > 0 ? ["Checks", ...lines].join("\n") : "";
}

export type MessageParts = { subject: string; summary?: string; checks: readonly CheckResult[]; sessions: string[] };

/** Git reads trailers only from the last paragraph, which is ours alone. */
export function messageOf({ subject, summary = "", checks, sessions }: MessageParts): string {
  const body = quoteMisread(clip(summary, LONGEST_SUMMARY));
  const trailers = sessions.map((id) => `${SESSION_TRAILER}: ${id}`).join("\n");
  const paragraphs = [subject, body === subject ? "" : body, describeChecks(checks), trailers];
  return `${paragraphs.filter(Boolean).join("\n\n")}\n`;
}
