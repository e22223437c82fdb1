// A session as markdown, for a pull request or a CI summary. Whatever an agent or a user wrote is set as code, so that
// it cannot become a link, a mention, an image or HTML.
import type { ChangedFile } from "../../core/changes.ts";
import type { CheckResult } from "../../core/checks/check.ts";
import { jobName } from "../../core/record.ts";
import type { Failure, StoredSession } from "../../core/reports.ts";
import { resultName } from "../../core/result.ts";
import { formatDuration } from "../../input/duration.ts";
import { prettyJson } from "../../system/json.ts";
import { clip, fenced, longestBacktickRun, plural } from "../../system/text.ts";
import { countFiles } from "../changes.ts";
import { lastLinesOf } from "../failure.ts";
import { agentName, describeUsage } from "../format.ts";
import { sanitize, sanitizeName } from "../terminal/sanitize.ts";

/** A comment on a pull request may have 65,536 characters. */
const LONGEST_TEXT = 20_000;
const LONGEST_NAME = 200;
const MOST_FILES = 100;

function code(text: string): string {
  const line = sanitizeName(clip(text.trim(), LONGEST_NAME));
  const ticks = "`".repeat(longestBacktickRun(line) + 1);
  return line.includes("`") ? `${ticks} ${line} ${ticks}` : `\`${line}\``;
}

const block = (text: string): string => fenced(sanitize(clip(text, LONGEST_TEXT)));

function section(heading: string, lines: string[]): string[] {
  return lines.length > 0 ? ["", `### ${heading}`, "", ...lines] : [];
}

function fileLine({ path, from, change, insertions, deletions }: ChangedFile): string {
  const counts = insertions === null ? "" : ` ${code(`+${insertions} -${deletions}`)}`;
  const verb = { created: "added", modified: "changed", deleted: "deleted", renamed: "renamed" }[change] ?? "changed";
  return `- ${verb} ${from ? `${code(from)} to ` : ""}${code(path)}${counts}`;
}

function fileLines(files: ChangedFile[]): string[] {
  const lines = files.slice(0, MOST_FILES).map(fileLine);
  return files.length > MOST_FILES ? [...lines, `- and ${files.length - MOST_FILES} more`] : lines;
}

function changeLines(session: StoredSession): string[] {
  const { changes, files_total, landing } = session;
  if (countFiles(session) === null) return ["Its changes are held, and have not been counted."];
  if (files_total === 0) return ["No file was changed or reported."];
  const lines = changes ? fileLines(changes.files) : [plural(files_total, "file")];
  return landing === "held" ? ["These are held, and have not landed.", "", ...lines] : lines;
}

function spendingLine(session: StoredSession): string {
  const { agents, provider, model, duration_ms, session_id } = session;
  const names = (agents.length > 0 ? agents : [{ provider, model }]).map((agent) =>
    agentName(agent.provider, agent.model)
  );
  const parts = [...new Set(names)].filter(Boolean).map(code);
  if (duration_ms !== null) parts.push(formatDuration(duration_ms));
  parts.push(code(describeUsage(session)), `session ${code(session_id ?? "unnamed")}`);
  return parts.join(" · ");
}

function checkLine({ command, passed, tests }: CheckResult): string {
  const oldFailures = passed && tests?.failed_before ? ", as before" : "";
  const counts = tests ? ` (${tests.passed} passed, ${tests.failed} failed${oldFailures})` : "";
  return `- ${passed ? "✅" : "❌"} ${code(command)}${counts}`;
}

function errorLines({ error, failedCommand }: Failure): string[] {
  const output = lastLinesOf(failedCommand?.output ?? "").join("\n");
  return output ? [block(error), "", block(output)] : [block(error)];
}

export function markdownLines(session: StoredSession, failure: Failure | undefined): string[] {
  const { status, result, kind, summary, checks = [], changes, outputs, read_only } = session;
  const ending = kind === "apply" ? resultName(result) : `${kind}, ${resultName(result)}`;
  return [
    `## ${status === "success" ? "✅" : "❌"} ${code(jobName(session))}: ${ending}`,
    "",
    spendingLine(session),
    ...section("Error", failure ? errorLines(failure) : []),
    ...section("Summary", summary && summary !== failure?.error.trim() ? [block(summary)] : []),
    ...section("Outputs", outputs ? [block(prettyJson(outputs))] : []),
    ...section("Checks", checks.map(checkLine)),
    ...section("Changes", read_only ? [] : changeLines(session)),
    ...section("Changed but not reported", fileLines(changes?.unreported ?? [])),
  ];
}
