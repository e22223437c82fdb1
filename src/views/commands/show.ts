import type { StoredSession } from "../../core/reports.ts";
import { formatDuration } from "../../input/duration.ts";
import { changeLines, changeWarnings } from "../changes.ts";
import { age, agentName, resultName, spending } from "../format.ts";
import { rows } from "../run/preview.ts";
import { indented, sanitizeName } from "../terminal/sanitize.ts";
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
