import type { Item } from "../providers/events.ts";

const REPORT = /CLAWFORM_PROTOCOL_DIR|\.clawform\/(?:run\/|agent_)/;
const CLERICAL = /^\s*(?:cat|printf|echo|mkdir|ls|test)\b/;

/** Only if the whole command is about the report: one that also does real work must be seen. */
function onlyReports(command: string): boolean {
  if (command.length > 50_000 || !REPORT.test(command)) return false;
  const bare = command
    .replace(/<<-?\s*(["']?)(\w+)\1([^\n]*)\n[^]*?\n\2(?=\n|$)/g, "$3")
    .replace(
      /'[^']*'|"(?:[^"\\]|\\.)*"/g,
      (quoted) => quoted.startsWith('"') && /\$\(|`/.test(quoted) ? "`" : REPORT.exec(quoted)?.[0] ?? "",
    );
  const writesElsewhere = (part: string): boolean =>
    [...part.matchAll(/>+\s*(\S*)/g)].some(([, target = ""]) => !REPORT.test(target));
  return !/\$\(|`/.test(bare) &&
    bare.split(/[;&|\n]+/).every((part) =>
      !part.trim() || CLERICAL.test(part) && REPORT.test(part) && !writesElsewhere(part)
    );
}

/** Whether an item is the agent writing its report, and nothing else. */
export function isReportWrite({ kind, text, changes = [], failed }: Item): boolean {
  if (failed) return false;
  if (kind === "file_change") return changes.length > 0 && changes.every(({ path }) => REPORT.test(path));
  return kind === "command" && onlyReports(text);
}
