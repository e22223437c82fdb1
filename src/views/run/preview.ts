// What the user sees before a job starts.
import type { Continuation, Plan, Preview } from "../../core/preview.ts";
import { labelledLines } from "../terminal/labelled_rows.ts";
import { indented, oneLine, sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";
import { driftLines, lastSessionLines } from "./preview_history.ts";
import { setupRows } from "./preview_setup.ts";

function headingLines(jobId: string, { program_path, description }: Preview, style: Style): string[] {
  const name = style.paint("bold", sanitizeName(jobId));
  const file = style.paint("dim", `(${sanitizeName(program_path)})`);
  const lines = [`${name} ${file}`];
  if (description) lines.push(`  ${oneLine(description)}`);
  return lines;
}

function planLines(plan: Plan | null, style: Style): string[] {
  if (!plan) return [];
  const lines = ["", `Plan ${sanitizeName(plan.session_id)}:`, ...indented(plan.text, "  ")];
  if (plan.not_compared) {
    lines.push(style.paint("yellow", `The work tree could not be compared: ${sanitizeName(plan.not_compared)}`));
  }
  return lines;
}

function followUpLines(continues: Continuation | null): string[] {
  if (!continues) return [];
  const place = continues.conversation ? "in the same conversation" : "in a new conversation";
  return [`Next, ${place}:`, ...indented(continues.message ?? "(finish the task)", "  ")];
}

export function previewLines(jobId: string, preview: Preview, style: Style): string[] {
  const setup = [...headingLines(jobId, preview, style), ...labelledLines(setupRows(preview), style), ""];
  // Each item has a history of its own, and `cf check` adds to none.
  const message = preview.message ?? preview.continues?.message;
  if (preview.items && message) return [...setup, "Each is told:", ...indented(message, "  "), ""];
  if (preview.items || preview.trial || preview.display.isOnlyChecks) return setup;
  return [
    ...setup,
    ...lastSessionLines(preview, style),
    ...driftLines(preview, style),
    ...followUpLines(preview.continues),
    ...preview.message ? ["It is also told:", ...indented(preview.message, "  ")] : [],
    ...planLines(preview.plan, style),
    "",
  ];
}
