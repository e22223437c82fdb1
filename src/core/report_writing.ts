// Telling the agent's writing of its report, which is hidden from the user, from its work, which never is.
import {
  joinStatements,
  type SimpleCommand,
  splitStatements,
  type Statement,
  unquote,
} from "../input/shell_statements.ts";
import type { Activity } from "./activity.ts";

const REPORT_PATH = /^\$\{?(?:env:)?CLAWFORM_PROTOCOL_DIR\b|\.clawform[\\/](?:run[\\/]|agent_)/;
const MENTION = /CLAWFORM_PROTOCOL_DIR|\.clawform[\\/]/;
const LEADING_VARIABLE = /^\$\{?(\w+)/;
const ASSIGNMENT = /^(\w+)=([^]*)/;
const NO_FILE = /^(?:\/dev\/null|\d)$/;

/** They write only where their output is sent. */
const PRINTING = ["cat", "printf", "echo", "jq", "ls", "test"];

/** They write to their arguments. */
const WRITING = ["tee", "mkdir"];

/** Patterns would be slow on a longer one. */
const LONGEST_COMMAND = 50_000;

/** What the statements so far have set up: variables that lead to the report's folder, and a `cd` into it. */
type Scope = { variables: Set<string>; isInFolder: boolean };

/** A statement that `prepares`, such as a `cd`, is shown wherever work follows that it may bear on. */
type StatementRole = { type: "work" | "report" } | { type: "prepares"; variable?: string };

function isReportPath(word: string, { variables, isInFolder }: Scope): boolean {
  const path = unquote(word);
  if (path.includes("..")) return false;
  const variable = LEADING_VARIABLE.exec(path)?.[1] ?? "";
  return REPORT_PATH.test(path) || variables.has(variable) || (isInFolder && /^[\w.]/.test(path));
}

/** The paths that a command writes, and those that it may read. Nothing for one that could do more than that. */
function pathsOf({ words, outputs }: SimpleCommand): { written: string[]; read: string[] } | undefined {
  const [name = "", ...args] = words;
  const operands = args.filter((arg) => !arg.startsWith("-"));
  const files = outputs.filter((output) => !NO_FILE.test(output));
  if (WRITING.includes(name)) return { written: [...files, ...operands], read: [] };
  return PRINTING.includes(name) ? { written: files, read: operands } : undefined;
}

function onlyReports({ pipeline }: Statement, scope: Scope): boolean {
  const paths = pipeline.map(pathsOf).filter((found) => found !== undefined);
  if (paths.length < pipeline.length) return false;
  const written = paths.flatMap(({ written }) => written);
  const decisive = written.length > 0 ? written : paths.flatMap(({ read }) => read);
  return decisive.length > 0 && decisive.every((word) => isReportPath(word, scope));
}

/** Also notes in `scope` what the statement sets up. */
function roleOf(statement: Statement, scope: Scope): StatementRole {
  const { words, outputs } = statement.pipeline[0]!;
  const [name = "", ...args] = words;
  const isPlain = !statement.hasInnerCommand && statement.pipeline.length === 1 && outputs.length === 0;
  if (name === "cd") {
    scope.isInFolder = isPlain && isReportPath(args[0] ?? "", { ...scope, isInFolder: false });
    return { type: scope.isInFolder ? "prepares" : "work" };
  }
  const [, variable, value = ""] = ASSIGNMENT.exec(name) ?? [];
  if (variable) {
    scope.variables.delete(variable);
    if (!isPlain || args.length > 0 || !isReportPath(value, { ...scope, isInFolder: false })) return { type: "work" };
    scope.variables.add(variable);
    return { type: "prepares", variable };
  }
  if (name === "set" && isPlain) return { type: "prepares" };
  return { type: !statement.hasInnerCommand && onlyReports(statement, scope) ? "report" : "work" };
}

/** A command without the statements that only write the report. It is empty if they all do. */
function withoutReport(command: string): string {
  if (command.length > LONGEST_COMMAND || !MENTION.test(command)) return command;
  const scope: Scope = { variables: new Set(), isInFolder: false };
  const parts = splitStatements(command).map((statement) => ({ statement, role: roleOf(statement, scope) }));
  if (!parts.some(({ role }) => role.type === "report")) return command;

  const kept = parts.filter(({ role }, index) => {
    if (role.type !== "prepares") return role.type === "work";
    const laterWork = parts.slice(index).filter((part) => part.role.type === "work").map(({ statement }) => statement);
    if (role.variable === undefined) return laterWork.length > 0;
    return new RegExp(String.raw`\$\{?${role.variable}\b`).test(joinStatements(laterWork));
  });
  return joinStatements(kept.map(({ statement }) => statement));
}

function withoutReportFiles(item: Activity): Activity | undefined {
  const changes = item.changes?.filter(({ path }) => !REPORT_PATH.test(path));
  return changes?.length === 0 && item.changes?.length !== 0 ? undefined : { ...item, changes };
}

function withoutReportStatements(item: Activity): Activity | undefined {
  const text = withoutReport(item.text);
  return text === "" && item.text !== "" ? undefined : { ...item, text };
}

/** The part of an activity that is work, if there is any. A report that could not be written is worth seeing too. */
export function workIn(item: Activity): Activity | undefined {
  const work = item.kind === "command" ? withoutReportStatements(item) : withoutReportFiles(item);
  return work ?? (item.failed ? item : undefined);
}
