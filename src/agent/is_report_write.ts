// Telling the agent's writing of its report, which is hidden from the user, from its work, which never is.
import type { Item } from "../core/item.ts";

const REPORT_PATH = /CLAWFORM_PROTOCOL_DIR|\.clawform\/(?:run\/|agent_)/;
const CLERICAL_COMMAND = /^\s*(?:cat|printf|echo|mkdir|ls|test)\b/;
const SUBSTITUTION = /\$\(|`/;

/** The last group is the rest of the line on which the here-document starts. */
const HERE_DOCUMENT = /<<-?\s*(["']?)(\w+)\1([^\n]*)\n[^]*?\n\2(?=\n|$)/g;
const QUOTED_TEXT = /'[^']*'|"(?:[^"\\]|\\.)*"/g;
const REDIRECTION = />+\s*(\S*)/g;

/** The patterns above would be slow on a longer one. */
const LONGEST_COMMAND = 50_000;

/** All that matters of a quoted text is whether it runs a command or names the report. */
function reduceQuoted(quoted: string): string {
  if (quoted.startsWith('"') && SUBSTITUTION.test(quoted)) return "`";
  return REPORT_PATH.exec(quoted)?.[0] ?? "";
}

function isOnlyAboutReport(statement: string): boolean {
  const targets = [...statement.matchAll(REDIRECTION)].map(([, target = ""]) => target);
  return CLERICAL_COMMAND.test(statement) && REPORT_PATH.test(statement) &&
    targets.every((target) => REPORT_PATH.test(target));
}

function onlyWritesReport(command: string): boolean {
  if (command.length > LONGEST_COMMAND || !REPORT_PATH.test(command)) return false;
  const code = command.replace(HERE_DOCUMENT, "$3").replace(QUOTED_TEXT, reduceQuoted);
  if (SUBSTITUTION.test(code)) return false;
  return code.split(/[;&|\n]+/).filter((statement) => statement.trim() !== "").every(isOnlyAboutReport);
}

/** Whether an item is the agent writing its report, and nothing else. */
export function isReportWrite({ kind, text, changes = [], failed }: Item): boolean {
  if (failed) return false;
  if (kind === "file_change") return changes.length > 0 && changes.every(({ path }) => REPORT_PATH.test(path));
  return kind === "command" && onlyWritesReport(text);
}
