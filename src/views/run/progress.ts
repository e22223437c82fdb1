// The lines that a run's events become while it is going on.
import type { EventBody } from "../../core/events.ts";
import type { Item, ItemKind } from "../../core/item.ts";
import { formatDuration } from "../../input/duration.ts";
import { shellLine } from "../../system/text.ts";
import { agentName } from "../format.ts";
import { indented, oneLine, sanitize, sanitizeName } from "../terminal/sanitize.ts";
import type { Color, Style } from "../terminal/style.ts";

/** `text` gives way when room is short, unless the line is `whole`. Its notes and link follow, each behind a bar. */
export type Line = {
  text: string;
  color?: Color;
  notes?: string[];
  link?: { label: string; file: string };
  whole?: boolean;
};

const SIGNS: Record<ItemKind, string> = {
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

const VERBS = { created: "create", modified: "edit", deleted: "delete" };

const linkTo = (label: string, file: string | undefined): Line["link"] => file ? { label, file } : undefined;

const block = (text: string): Line[] =>
  text.trim() ? indented(text, "    ").map((line) => ({ text: line, color: "dim", whole: true })) : [];

function itemLines(event: EventBody & { type: "item_completed" }, verbose: boolean): Line[] {
  const { item, file, duration_ms } = event;
  const { kind, failed, exit_code } = item;
  const color = failed ? "yellow" : kind === "reasoning" || kind === "unknown" ? "dim" : undefined;
  const notes = failed ? [exit_code ? `exit ${exit_code}` : "failed"] : [];
  if (kind === "file_change") {
    return (item.changes ?? []).map(({ path, change }) => ({
      text: `${SIGNS[kind]} ${VERBS[change]} ${sanitizeName(path)}`,
      color,
      notes,
    }));
  }
  if (kind === "command" && duration_ms !== undefined) notes.push(formatDuration(duration_ms));
  // Codex heads its reasoning with a line in bold.
  const summary = (): string =>
    oneLine(kind === "reasoning" ? item.text.replace(/^\*\*(.{1,200})\*\*\n+/, "$1: ") : item.text);
  const text = `${SIGNS[kind]} ${verbose ? indented(item.text.trim(), "   ").join("\n").trimStart() : summary()}`;
  if (verbose) return [{ text, color, notes, whole: true }, ...block(item.output ?? "")];
  return [{
    text,
    color,
    notes,
    link: kind === "reasoning" ? undefined : linkTo(kind === "command" ? "out" : "msg", file),
  }];
}

export function progressLines(event: EventBody, verbose: boolean): Line[] {
  switch (event.type) {
    case "attempt": {
      const skills = event.skills.length > 0 && `skills:${event.skills.join(",")}`;
      const mode = event.role === "reviewer" ? "review" : event.mode;
      const parts = [event.session_id, mode, agentName(event.provider, event.model), skills].filter(Boolean);
      return [{ text: `🧵 ${sanitizeName(parts.join(" | "))}`, color: "bold" }];
    }
    case "launch":
      return [{ text: `launch: ${sanitize(shellLine(event.command))}`, color: "dim", whole: true }];
    case "item_completed":
      return event.bookkeeping && !verbose ? [] : itemLines(event, verbose);
    case "notice":
      if (event.level === "detail") return verbose ? [{ text: `· ${oneLine(event.message)}`, color: "dim" }] : [];
      return [{ text: `❕ ${oneLine(event.message, 400)}`, color: "yellow", whole: verbose }];
    case "escalation":
      return [{
        text: `🔓 sandbox_blocked, retrying with full access: ${oneLine(event.message)}`,
        color: "yellow",
        whole: true,
      }];
    case "retry":
      return [{ text: `🔁 back to the agent, attempt ${event.attempt} of ${event.of}`, color: "yellow" }];
    case "check": {
      const { passed, exit_code, output } = event;
      const notes = [...(exit_code ? [`exit ${exit_code}`] : []), formatDuration(event.duration_ms)];
      const text = `${passed ? "✓" : "✗"} check ${oneLine(event.command)}`;
      const end = passed ? "" : output.trimEnd().split("\n").slice(-4).map((line) => oneLine(line)).join("\n");
      return [
        { text, color: passed ? "green" : "red", notes, link: linkTo("out", event.file) },
        ...block(verbose ? output : end),
      ];
    }
    case "review":
      return [{
        text: `${event.approved ? "✓" : "✗"} review ${oneLine(event.message)}`,
        color: event.approved ? "green" : "red",
      }];
    default:
      return [];
  }
}

export function renderLine({ text, color, notes = [], link }: Line, style: Style): string {
  const rest = [...notes, ...(link ? [style.link(link.label, link.file)] : [])];
  return style.paint(color, text) + style.paint("dim", rest.map((part) => ` | ${part}`).join(""));
}

/** In the order in which they get the status line. Reasoning is not among them. */
export const ACTIVITIES: ItemKind[] = ["command", "file_change", "search", "fetch", "tool", "plan"];

export function activityOf({ kind, text, changes = [] }: Item): string {
  if (kind === "plan") return "update plan";
  if (kind === "file_change") return oneLine(`edit ${changes.map(({ path }) => path).join(", ")}`);
  return oneLine(kind === "command" ? text : `${kind === "tool" ? "use" : kind} ${text}`);
}
