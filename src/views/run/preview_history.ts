// The part of a preview that looks back: the last session, and the drift since the last success.
import type { Preview, ProgramDiff, VariableChange } from "../../core/preview.ts";
import type { StoredSession } from "../../core/reports.ts";
import { resultName } from "../../core/result.ts";
import { listSome, plural } from "../../system/text.ts";
import { changeLines } from "../changes.ts";
import { describeUsage, formatAge } from "../format.ts";
import { oneLine, sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";

const LONGEST_SUMMARY = 300;
const MOST_FILES = 5;
const MOST_VARIABLES = 20;

const VARIABLE_SIGNS: Record<VariableChange["change"], string> = { added: "+", removed: "-", changed: "~" };

function lastSessionHeading(title: string, last: StoredSession, style: Style): string {
  const name = sanitizeName(last.session_id ?? "unnamed");
  const result = last.kind === "undo" ? "undo" : resultName(last.result);
  const color = last.status === "success" ? "green" : "red";
  return `${title}: ${name} (${style.paint(color, result)}, ${formatAge(last.ts_unix)} ago)`;
}

function lastSessionDetails(last: StoredSession, programPath: string, style: Style): string[] {
  const lines: string[] = [];
  if (last.program_path && last.program_path !== programPath) {
    lines.push(`from another file with the same id: ${sanitizeName(last.program_path)}`);
  }
  if (last.status === "failure" && last.error_short) lines.push(oneLine(last.error_short));
  else if (last.summary) lines.push(`💬 ${oneLine(last.summary, LONGEST_SUMMARY)}`);
  if (last.kind !== "undo") lines.push(describeUsage(last));
  return [...lines, ...changeLines(last, style, MOST_FILES)];
}

export function lastSessionLines({ last, history_ignored, program_path, continues }: Preview, style: Style): string[] {
  if (!last) return [history_ignored ? "Last session: ignored (--reset)" : "Last session: none"];
  const details = lastSessionDetails(last, program_path, style).map((line) => `  ${line}`);
  if (last.landing === "held") {
    details.push(continues ? "  (held; this session starts with them)" : "  (held, and not in the project)");
  }
  if (continues?.undone) details.push("  (undone since)");
  return [lastSessionHeading(continues ? "Goes on from" : "Last session", last, style), ...details];
}

function programDriftLines(diff: ProgramDiff | null, style: Style): string[] {
  if (!diff) return ["  program: snapshot unavailable"];
  const totals = diff.lines.length > 0 ? `${plural(diff.added, "line")} added, ${diff.removed} removed` : "unchanged";
  const lines = [`  program: ${totals}`];
  for (const line of diff.lines) {
    const color = line.startsWith("+") ? "green" : "red";
    lines.push(`    ${style.paint(color, sanitizeName(line))}`);
  }
  const notShown = diff.added + diff.removed - diff.lines.length;
  if (notShown > 0) lines.push(`    and ${notShown} more`);
  return lines;
}

function variableLine({ name, change, before, after }: VariableChange): string {
  const values = [before, after].filter((value) => value !== undefined).map((value) => JSON.stringify(value));
  const description = values.length > 0 ? values.join(" -> ") : `${change} (sensitive)`;
  return sanitizeName(`    ${VARIABLE_SIGNS[change]} ${name}: ${description}`);
}

function variableDriftLines(changes: VariableChange[] | null): string[] {
  if (!changes) return ["  variables: snapshot unavailable"];
  if (changes.length === 0) return ["  variables: unchanged"];
  const lines = [`  variables: ${changes.length} changed`, ...changes.slice(0, MOST_VARIABLES).map(variableLine)];
  return changes.length > MOST_VARIABLES ? [...lines, `    and ${changes.length - MOST_VARIABLES} more`] : lines;
}

export function driftLines({ drift, last, continues }: Preview, style: Style): string[] {
  if (!drift) return [];
  const heading = drift.session_id === last?.session_id
    ? "Since then:"
    : `Since the last success, ${sanitizeName(drift.session_id ?? "unnamed")}:`;
  const sources = continues?.changed_sources ?? [];
  return [
    heading,
    ...programDriftLines(drift.program, style),
    ...variableDriftLines(drift.variables),
    ...sources.length > 0 ? [sanitizeName(`  sources changed: ${listSome(sources)}`)] : [],
  ];
}
