import { jobName, type LandingState } from "../../core/record.ts";
import type { Failure, StoredSession } from "../../core/reports.ts";
import { resultName } from "../../core/result.ts";
import { formatDuration } from "../../input/duration.ts";
import { plural } from "../../system/text.ts";
import { changeLines, changeWarnings } from "../changes.ts";
import { failedCommandLines, labelOf } from "../failure.ts";
import { agentName, agentWithEffort, describeUsage, formatAge, formatClock } from "../format.ts";
import { outputLines } from "../outputs.ts";
import { roundsLines } from "../rounds.ts";
import { oldFailureLines } from "../run/checks.ts";
import { labelledLines, type LabelledRow } from "../terminal/labelled_rows.ts";
import { indented, sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";

const LANDING_WORDS: Record<LandingState, string> = {
  landed: "done in a copy, and landed",
  held: "done in a copy, and held",
  discarded: "done in a copy, and discarded",
  continued: "done in a copy, and taken over by a later session",
};

const NEEDS_NO_AGENT = ["already_done", "not_ready"];

function headingLine({ session_id, status, result, reason }: StoredSession, style: Style): string {
  const name = sanitizeName(session_id ?? "unnamed");
  const ending = labelOf({ result, reason }) ?? resultName(result);
  const color = status === "success" ? "green" : "red";
  return `${style.paint("bold", name)} ${style.paint(color, ending)}`;
}

/** A row of the parts that are known, on one line. If none is, the row has no value. */
function rowOf(label: string, parts: (string | null)[]): LabelledRow {
  const text = parts.filter(Boolean).join(", ");
  return { label, values: text ? [sanitizeName(text)] : [] };
}

function kindParts({ kind, subject, continued, format }: StoredSession): string[] {
  const parts: string[] = [kind];
  if (subject) parts.push(`${continued ? "going on from" : "of"} ${subject}`);
  if (format === 0) parts.push("by Clawform 0.0.11");
  return parts;
}

function endedParts({ ts_unix, duration_ms }: StoredSession): string[] {
  const parts: string[] = [];
  // Unlike toISOString, toJSON gives null for a time that is out of range, and does not throw.
  const isoTime: string | null = new Date(ts_unix * 1000).toJSON();
  if (isoTime) parts.push(isoTime.replace("T", " ").replace(".000Z", " UTC"));
  parts.push(`${formatAge(ts_unix)} ago`);
  if (duration_ms !== null) parts.push(`after ${formatDuration(duration_ms)}`);
  return parts;
}

/** With several agents, each has its own part of the spending. */
function agentValues({ provider, model, agents }: StoredSession): string[] {
  if (agents.length < 2) return [agentName(provider, model ?? agents[0]?.model ?? null)].filter(Boolean);
  return agents.map((agent) => {
    const work = `${plural(agent.turns, "turn")} ${agent.role === "reviewer" ? "of review" : "at the task"}`;
    return `${agent.rung ? `rung ${agent.rung}: ` : ""}${agentWithEffort(agent)}, ${work}, ${describeUsage(agent)}`;
  });
}

function detailRows(session: StoredSession): LabelledRow[] {
  return [
    rowOf("program", [jobName(session), session.program_path]),
    rowOf("kind", kindParts(session)),
    { label: "agent", values: agentValues(session).map(sanitizeName) },
    rowOf("ladder", [session.rung === undefined ? null : `ended on rung ${session.rung}`]),
    rowOf("sandbox", [session.sandbox, session.escalated ? "went on to full access" : null]),
    rowOf("work", [
      session.read_only
        ? "read-only, in a copy that was thrown away"
        : session.landing && LANDING_WORDS[session.landing],
      session.overtaken ? "but a later session has landed" : null,
      session.copy ? `kept in ${session.copy}` : null,
    ]),
    rowOf("ended", endedParts(session)),
    { label: "spent", values: [NEEDS_NO_AGENT.includes(session.result) ? "nothing" : describeUsage(session)] },
    rowOf("resets", [session.resets_at === null ? null : formatClock(session.resets_at)]),
  ];
}

function failureLines(failure: Failure | undefined, style: Style): string[] {
  if (!failure) return [];
  const { error, fix, failedCommand } = failure;
  return [
    ...indented(failedCommand?.problem ?? error, "").map((line) => style.paint("red", line)),
    ...failedCommandLines(failedCommand, "  ", style),
    ...fix ? indented(fix, "") : [],
    "",
  ];
}

/** A session that has no summary of the agent's stores its error as one. */
function summaryLines({ summary }: StoredSession, failure: Failure | undefined): string[] {
  if (!summary || summary === failure?.error.trim()) return [];
  return [...indented(summary, ""), ""];
}

export function sessionLines(session: StoredSession, failure: Failure | undefined, style: Style): string[] {
  const warnings = changeWarnings(session, style);
  return [
    headingLine(session, style),
    ...labelledLines(detailRows(session), style),
    "",
    ...failureLines(failure, style),
    ...summaryLines(session, failure),
    ...session.outputs ? [...outputLines(session.outputs), ""] : [],
    ...session.rounds ? [...roundsLines(session.rounds, session.folder, style), ""] : [],
    ...changeLines(session, style, Infinity),
    ...warnings,
    ...oldFailureLines(session.checks ?? []),
    style.paint("dim", `files: ${style.path(session.folder)}`),
  ];
}
