// Telling the agent's writing of its report, which is hidden from the user, from its work, which never is.
import { type SimpleCommand, splitStatements, type Statement, unquote } from "../input/shell_statements.ts";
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

/** A statement that `prepares`, such as a `cd`, changes nothing by itself. */
type StatementRole = "work" | "report" | "prepares";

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
  const leadsToReport = (word: string): boolean => isPlain && isReportPath(word, { ...scope, isInFolder: false });
  if (name === "cd") {
    scope.isInFolder = leadsToReport(args[0] ?? "");
    return isPlain ? "prepares" : "work";
  }
  const [, variable, value = ""] = ASSIGNMENT.exec(name) ?? [];
  if (variable) {
    scope.variables.delete(variable);
    if (args.length > 0 || !isPlain) return "work";
    if (leadsToReport(value)) scope.variables.add(variable);
    return "prepares";
  }
  if (isPlain && (name === "set" || words.length === 0)) return "prepares";
  return !statement.hasInnerCommand && onlyReports(statement, scope) ? "report" : "work";
}

/** Braces only group statements. Where a group's output is sent somewhere, what is left of its `}` counts as work. */
function withoutBrace(statement: Statement): Statement {
  const [first, ...rest] = statement.pipeline;
  const [name, ...words] = first!.words;
  return name === "{" || name === "}" ? { ...statement, pipeline: [{ ...first!, words }, ...rest] } : statement;
}

function doesOnlyReport(command: string): boolean {
  if (command.length > LONGEST_COMMAND || !MENTION.test(command)) return false;
  const scope: Scope = { variables: new Set(), isInFolder: false };
  const roles = splitStatements(command).map((statement) => roleOf(withoutBrace(statement), scope));
  return roles.includes("report") && !roles.includes("work");
}

function withoutReportFiles(item: Activity): Activity | undefined {
  const changes = item.changes?.filter(({ path }) => !REPORT_PATH.test(path));
  return changes?.length === 0 && item.changes?.length !== 0 ? undefined : { ...item, changes };
}

/**
 * The part of an activity that is work, if there is any. A command is kept whole, since a part of one would not be what
 * ran. A report that could not be written is worth seeing too.
 */
export function workIn(item: Activity): Activity | undefined {
  if (item.kind === "command") return item.failed || !doesOnlyReport(item.text) ? item : undefined;
  return withoutReportFiles(item) ?? (item.failed ? item : undefined);
}
