// What the commands besides `apply` and `history` print for people.
import { formatDuration } from "../../input/duration.ts";
import type { Finding } from "../../operations/doctor.ts";
import type { Initialized } from "../../operations/init.ts";
import type { StoredSession } from "../../store/history/query.ts";
import type { Status } from "../../operations/status.ts";
import type { Undo } from "../../operations/undo.ts";
import { listSome } from "../../system/text.ts";
import { changeLines, changeWarnings, fileLine } from "../changes.ts";
import { age, agentName, resultName, spending } from "../format.ts";
import { rows } from "../run/preview.ts";
import { describeDiagnostic } from "../printer.ts";
import { indented, sanitize, sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";

export function sessionLines(past: StoredSession, style: Style): string[] {
  const known = (...parts: (string | null | false)[]): string[] => {
    const text = parts.filter(Boolean).join(", ");
    return text ? [sanitizeName(text)] : [];
  };
  const result = `${resultName(past.result)}${past.reason ? ` (${sanitizeName(past.reason)})` : ""}`;
  const ended = new Date(past.ts_unix * 1000).toJSON()?.replace("T", " ").replace(".000Z", " UTC") ?? null;
  return [
    `${style.paint("bold", sanitizeName(past.session_id ?? "unnamed"))} ${
      style.paint(past.status === "success" ? "green" : "red", result)
    }`,
    ...rows([
      ["program", ...known(past.program_id, past.program_path)],
      ["kind", ...known(past.kind, past.subject && `of ${past.subject}`, past.format === 0 && "by Clawform 0.0.11")],
      ["agent", ...known(agentName(past.provider, past.model))],
      ["sandbox", ...known(past.sandbox, past.escalated && "went on to full access")],
      [
        "ended",
        ...known(
          ended,
          `${age(past.ts_unix)} ago`,
          past.duration_ms !== null && `after ${formatDuration(past.duration_ms)}`,
        ),
      ],
      ["spent", spending(past)],
      ["error", ...known(past.error_short)],
    ], style),
    "",
    ...(past.summary && past.summary !== past.error_short ? [...indented(past.summary, ""), ""] : []),
    ...changeLines(past, style, Infinity),
    ...(past.changes ? changeWarnings(past.changes, style) : []),
    style.paint("dim", style.path(past.folder)),
  ];
}

export function statusLines({ program_id, up_to_date, reasons }: Status, style: Style): string[] {
  const state = up_to_date ? style.paint("green", "up to date") : style.paint("yellow", "out of date");
  return [`${sanitizeName(program_id)}: ${state}`, ...reasons.map(({ message }) => `  ${sanitizeName(message)}`)];
}

export function undoLines({ record, files, left }: Undo, style: Style): string[] {
  return [
    sanitizeName(
      `Undo ${record.session_id} (${record.program_id}, ${age(record.ts_unix)} ago)`,
    ),
    "These changes will be taken back:",
    ...files.map((file) => fileLine(file, style)),
    ...(left.length > 0
      ? [style.paint("yellow", `Not reported by this session, and left as they are: ${sanitizeName(listSome(left))}`)]
      : []),
  ];
}

export function paintPatchLine(line: string, style: Style): string {
  const color = /^(diff|index|\+\+\+|---) /.test(line)
    ? "bold"
    : ({ "+": "green", "-": "red", "@": "cyan" } as const)[line[0] as "+"];
  return style.paint(color, line);
}

export function findingLines(finding: Finding, style: Style): string[] {
  const sign = {
    ok: style.paint("green", "✓"),
    warning: style.paint("yellow", "!"),
    error: style.paint("red", "✗"),
  }[finding.level];
  return [
    `${sign} ${sanitizeName(finding.subject)}: ${describeDiagnostic(finding)}`,
    ...(finding.fix ? [`    ${sanitize(finding.fix)}`] : []),
  ];
}

export function initLines({ agents, created, kept }: Initialized, next: string[]): string[] {
  return [
    agents.length > 0 ? `Found ${agents.join(", ")}.` : "Found no coding agent.",
    ...created.map((file) => `  created ${file}`),
    ...kept.map((file) => `  kept ${file}, which was already there`),
    "",
    "Next:",
    ...next.map((step) => `  ${step}`),
  ];
}
