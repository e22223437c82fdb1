// The lines that end a run.
import type { NoSessionEvent, OutcomeEvent } from "../../core/events.ts";
import { formatDuration } from "../../input/duration.ts";
import { clip, shellQuote } from "../../system/text.ts";
import { changeLines, changeWarnings } from "../changes.ts";
import { resultName, spending } from "../format.ts";
import { indented, oneLine, sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";

const SIGNS: Record<string, string> = { partial: "🟡", cancelled: "🛑", timeout: "⌛" };

/** What went wrong and what to do. These go to stderr. */
export function failureLines({ result, reason, error, fix }: OutcomeEvent, style: Style): string[] {
  const heading = result === "cancelled" ? "" : `${resultName(result)}${reason ? ` (${reason})` : ""}: `;
  const [first, ...rest] = indented(clip(error ?? "", 1000), "   ");
  return [
    style.paint(result in SIGNS ? "yellow" : "red", `${SIGNS[result] ?? "❌"} ${heading}${first?.trimStart()}`),
    ...rest,
    ...(fix ? indented(fix, "   ") : []),
  ];
}

export function successLines(event: OutcomeEvent, style: Style, withSummary: boolean): string[] {
  const { summary, agent_message: message } = event;
  if (event.kind === "plan") {
    return [
      ...indented(summary ?? "", "  "),
      style.paint("green", `✅ The plan is saved, and you may edit it: ${style.path(`${event.folder}/plan.md`)}`),
      `   Carry it out with: cf apply -f ${sanitizeName(shellQuote(event.program_path ?? ""))} --plan`,
    ];
  }
  return [
    ...(withSummary && summary && message && summary !== message ? [`💬 ${oneLine(summary, 400)}`] : []),
    style.paint("green", `✅ ${oneLine(message ?? summary ?? "success", 400)}`),
  ];
}

export function totalLines(event: OutcomeEvent, style: Style, verbose: boolean): string[] {
  const total = style.paint("dim", `total | ${formatDuration(event.duration_ms ?? 0)} | ${spending(event)}`);
  const { files, unreported } = event.changes;
  if ((event.kind === "plan" || event.attempts === 0) && files.length + unreported.length === 0) return [total];
  return [total, ...changeLines(event, style, verbose ? Infinity : 20), ...changeWarnings(event.changes, style)];
}

export function noSessionLine(id: string, { result, message }: NoSessionEvent, style: Style): string {
  if (result === "dry_run") return style.paint("dim", `Dry run: ${message}.`);
  if (result === "up_to_date") return style.paint("green", sanitizeName(`✅ ${id} is up to date (${message})`));
  return style.paint("yellow", sanitizeName(`⏩ ${id} was skipped: ${message}`));
}
