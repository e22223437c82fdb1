// The lines that a session's events become while it is going on.
import { type Activity, type ActivityKind, describeChanges, type FileChange } from "../../core/activity.ts";
import { isProof } from "../../core/checks/check.ts";
import type { EventBody, NoticeEvent, TurnEvent } from "../../core/events.ts";
import { isOutage } from "../../core/provider_error.ts";
import { workIn } from "../../core/report_writing.ts";
import { resultName } from "../../core/result.ts";
import { formatDuration } from "../../input/duration.ts";
import { listSome, shellLine } from "../../system/text.ts";
import { lastLinesOf } from "../failure.ts";
import { agentName, agentWithEffort, formatClock } from "../format.ts";
import { describeRound, ROUND_COLORS } from "../rounds.ts";
import { commandLine, indented, oneLine, sanitize, sanitizeName } from "../terminal/sanitize.ts";
import type { Color } from "../terminal/style.ts";
import { describeTests, nameStage } from "./checks.ts";
import type { Line, Link } from "./line.ts";

type ActivityEvent = Extract<EventBody, { type: "item_completed" }>;
type CheckEvent = Extract<EventBody, { type: "check" }>;

const LONGEST_NOTICE = 400;
const QUOTED_CHECK_LINES = 4;

/** Codex heads its reasoning with a line in bold. */
const BOLD_HEADING = /^\*\*(.{1,200})\*\*\n+/;

const SIGNS: Record<ActivityKind, string> = {
  reasoning: "💭",
  text: "💬",
  command: "❱",
  file_change: "✏️",
  search: "🔎",
  fetch: "🌐",
  plan: "update plan |",
  tool: "🔧",
  unknown: "📦",
};

const VERBS: Record<FileChange["change"], string> = { created: "create", modified: "edit", deleted: "delete" };

function linkTo(label: string, file: string | undefined): Link | undefined {
  return file ? { label, file } : undefined;
}

/** A command's output, to go below the command's own line. */
function outputLines(output: string): Line[] {
  if (!output.trim()) return [];
  return indented(output, "    ").map((text) => ({ text, color: "dim", whole: true }));
}

function activityColor({ kind, failed }: Activity): Color | undefined {
  if (failed) return "yellow";
  return kind === "reasoning" || kind === "unknown" ? "dim" : undefined;
}

function activityNotes({ item, duration_ms }: ActivityEvent): string[] {
  const notes: string[] = [];
  if (item.failed) notes.push(item.exit_code ? `exit ${item.exit_code}` : "failed");
  if (item.kind === "command" && duration_ms !== undefined) notes.push(formatDuration(duration_ms));
  return notes;
}

function activityLink({ item, file }: ActivityEvent): Link | undefined {
  if (item.kind === "reasoning") return undefined;
  return linkTo(item.kind === "command" ? "out" : "msg", file);
}

function briefText({ kind, text }: Activity): string {
  if (kind === "command") return commandLine(text);
  return oneLine(kind === "reasoning" ? text.replace(BOLD_HEADING, "$1: ") : text);
}

/** Lines after the first are indented, to clear the activity's sign. */
function fullText({ text }: Activity): string {
  return indented(text.trim(), "   ").join("\n").trimStart();
}

function activityLines(event: ActivityEvent, verbose: boolean): Line[] {
  const { item } = event;
  const sign = SIGNS[item.kind];
  const color = activityColor(item);
  const notes = activityNotes(event);
  if (item.kind === "file_change") {
    const changes = item.changes ?? [];
    return changes.map(({ path, change }) => ({
      text: `${sign} ${VERBS[change]} ${sanitizeName(path)}`,
      color,
      notes,
    }));
  }
  if (!verbose) return [{ text: `${sign} ${briefText(item)}`, color, notes, link: activityLink(event) }];
  return [{ text: `${sign} ${fullText(item)}`, color, notes, whole: true }, ...outputLines(item.output ?? "")];
}

function workLines(event: ActivityEvent): Line[] {
  const item = workIn(event.item);
  return item ? activityLines({ ...event, item }, false) : [];
}

function turnLine({ session_id, role, mode, provider, model, skills }: TurnEvent): Line {
  const parts = [session_id, role === "reviewer" ? "review" : mode, agentName(provider, model)].filter(Boolean);
  if (skills.length > 0) parts.push(`skills:${skills.join(",")}`);
  return { text: `🧵 ${sanitizeName(parts.join(" | "))}`, color: "bold" };
}

function noticeLines({ level, message }: NoticeEvent, verbose: boolean): Line[] {
  if (level === "detail") return verbose ? [{ text: `· ${oneLine(message)}`, color: "dim" }] : [];
  return [{ text: `❕ ${oneLine(message, LONGEST_NOTICE)}`, color: "yellow", whole: true }];
}

function escalationLine(message: string): Line {
  const text = `🔓 blocked by the sandbox, retrying with full access: ${oneLine(message)}`;
  return { text, color: "yellow", whole: true };
}

function fallbackLine({ from, to, cause, message }: Extract<EventBody, { type: "fallback" }>): Line {
  const names = sanitizeName(`${to} takes over from ${from} (${resultName(cause)})`);
  return { text: `🔀 ${names}: ${oneLine(message, LONGEST_NOTICE)}`, color: "yellow", whole: true };
}

function climbLine({ rung, of, message, ...next }: Extract<EventBody, { type: "climb" }>): Line {
  const agent = sanitizeName(agentWithEffort(next));
  return {
    text: `🪜 up to rung ${rung} of ${of}, ${agent}: ${oneLine(message, LONGEST_NOTICE)}`,
    color: "yellow",
    whole: true,
  };
}

function waitLine({ provider, cause, until, resets_at }: Extract<EventBody, { type: "wait" }>): Line {
  const limit = `${sanitizeName(provider)} ${isOutage(cause) ? "cannot serve" : "is at its usage limit"}`;
  const plan = resets_at === null ? " and names no end, so it is tried again at" : ", so the work goes on at";
  return { text: `⏳ ${limit}${plan} ${formatClock(until)}`, color: "yellow", whole: true };
}

function gateLine(passed: boolean, text: string): Line {
  return passed ? { text: `✓ ${text}`, color: "green" } : { text: `✗ ${text}`, color: "red" };
}

function shownCheckOutput({ passed, output }: CheckEvent, verbose: boolean): string {
  if (verbose) return output;
  if (passed) return "";
  return lastLinesOf(output).slice(-QUOTED_CHECK_LINES).join("\n");
}

function checkLines(event: CheckEvent, stage: string, verbose: boolean): Line[] {
  const notes: string[] = [];
  if (event.tests) notes.push(describeTests(event.tests));
  else if (event.problem) notes.push("no usable report");
  if (event.exit_code) notes.push(`exit ${event.exit_code}`);
  notes.push(formatDuration(event.duration_ms));
  const text = `${stage} ${commandLine(event.command)}`;
  const isExpectedFailure = event.precheck && isProof(event) && !event.passed;
  const line = isExpectedFailure
    ? { text: `○ ${text}`, notes: ["fails as expected", ...notes] }
    : { ...gateLine(event.passed, text), notes };
  const output = isExpectedFailure && !verbose ? "" : shownCheckOutput(event, verbose);
  return [{ ...line, link: linkTo("out", event.file) }, ...outputLines(output)];
}

/** With `isOnlyChecks`, no agent follows, so the checks are not called those from before it. */
export function progressLines(
  event: EventBody,
  { verbose, isOnlyChecks }: { verbose: boolean; isOnlyChecks: boolean },
): Line[] {
  switch (event.type) {
    case "attempt":
      return [turnLine(event)];
    case "launch":
      return [{ text: `launch: ${sanitize(shellLine(event.command))}`, color: "dim", whole: true }];
    case "item_completed":
      return verbose ? activityLines(event, true) : workLines(event);
    case "notice":
      return noticeLines(event, verbose);
    case "escalation":
      return [escalationLine(event.message)];
    case "retry":
      return [{ text: `🔁 back to the agent, attempt ${event.attempt} of ${event.of}`, color: "yellow" }];
    case "fallback":
      return [fallbackLine(event)];
    case "climb":
      return [climbLine(event)];
    case "round_started":
      return [{ text: `🔄 round ${event.round} of ${event.of}`, color: "bold" }];
    case "round":
      return [{
        text: `${event.outcome === "done" ? "🔚" : "📏"} ${describeRound(event)}`,
        color: ROUND_COLORS[event.outcome],
      }];
    case "protected":
      return [gateLine(false, `protected ${sanitizeName(describeChanges(event.changed))}`)];
    case "merged":
      return [
        { text: `🔃 the project has changed meanwhile: ${sanitizeName(listSome(event.paths))}` },
        ...event.conflicts ? [gateLine(false, `conflict in ${sanitizeName(listSome(event.conflicts))}`)] : [],
      ];
    case "wait":
      return [waitLine(event)];
    case "queued":
      return [{
        text: `⏳ session ${sanitizeName(event.session_id)} is running this already, so this waits for it`,
        color: "yellow",
        whole: true,
      }];
    case "check":
      return checkLines(event, nameStage(isOnlyChecks ? { setup: event.setup } : event), verbose);
    case "review":
      return [gateLine(event.approved, `review ${oneLine(event.message)}`)];
    default:
      return [];
  }
}
