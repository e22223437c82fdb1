// Making sense of what an agent wrote into its protocol folder.
import type { FileChange } from "../core/activity.ts";
import type { Report, Verdict, VerdictReading } from "../core/steps/step.ts";
import { PROTOCOL, type ProtocolFolder, type ProtocolReading } from "../store/protocol_folder.ts";
import { asObject, asText, isObject, type JsonObject, parseJson, showJson } from "../system/json.ts";
import { trimBlankLines } from "../system/text.ts";
import type { Program } from "../program/program.ts";
import { parseOutputs } from "./outputs.ts";
import { localizeChange } from "../changes/reported_paths.ts";

const STATUSES = ["success", "partial", "failure"] as const;
const REASONS = ["sandbox_blocked", "program_blocked"] as const;
const CHANGES = ["created", "modified", "deleted"] as const;

function invalid(what: string): VerdictReading {
  return { type: "invalid", message: `invalid verdict in ${PROTOCOL.result}: ${what}` };
}

function invalidField(key: string, value: unknown, allowed: readonly string[]): VerdictReading {
  const choices = allowed.map((word) => `"${word}"`).join(" or ");
  return invalid(`"${key}" is ${showJson(value) || "missing"}; it must be ${choices}`);
}

function checkVerdictFields(fields: JsonObject): VerdictReading {
  const message = asText(fields.message).trim();
  const status = STATUSES.find((known) => known === fields.status);
  if (!status) return invalidField("status", fields.status, STATUSES);
  if (status === "success") {
    const hasReason = fields.reason !== undefined && fields.reason !== null;
    return hasReason ? invalid(`"success" must have no "reason"`) : { type: "valid", verdict: { status, message } };
  }
  const reason = REASONS.find((known) => known === fields.reason);
  if (!reason) return invalidField("reason", fields.reason, REASONS);
  return { type: "valid", verdict: { status, reason, message } };
}

/** A verdict is never guessed. */
function parseVerdict(reading: ProtocolReading): VerdictReading {
  if (reading.type === "missing") {
    return { type: "missing", message: `the agent ended without a verdict: it wrote no ${PROTOCOL.result}` };
  }
  if (reading.type === "refused") return invalid(`it ${reading.predicate}`);
  const value = parseJson(reading.text);
  if (value === undefined) return invalid(reading.text.trim() ? "it is not JSON" : "it is empty");
  return isObject(value) ? checkVerdictFields(value) : invalid("it is not a JSON object");
}

export const hasValidVerdict = (protocol: ProtocolFolder): boolean =>
  parseVerdict(protocol.read(PROTOCOL.result)).type === "valid";

/** An entry is a path, or an object with a path and the kind of change. */
function parseChange(entry: unknown): FileChange | undefined {
  const fields = typeof entry === "string" ? { path: entry } : asObject(entry);
  const path = asText(fields.path);
  const word = asText(fields.change ?? "modified").trim().toLowerCase();
  const change = CHANGES.find((known) => known === word);
  const isUsable = path.trim() !== "" && !path.includes("\0");
  return isUsable && change ? { path, change } : undefined;
}

/** The files that the agent says it changed. What cannot be read costs only itself, and a warning. */
function parseFiles(reading: ProtocolReading): { files: FileChange[]; warnings: string[] } {
  if (reading.type === "missing") return { files: [], warnings: [] };
  if (reading.type === "refused") return { files: [], warnings: [`${PROTOCOL.files} ${reading.predicate}`] };
  const entries = parseJson(reading.text);
  if (!Array.isArray(entries)) return { files: [], warnings: [`${PROTOCOL.files} is not a JSON list`] };
  const files = entries.map(parseChange).filter((file) => file !== undefined);
  const unread = entries.length - files.length;
  return { files, warnings: unread > 0 ? [`${unread} of the entries in ${PROTOCOL.files} could not be read`] : [] };
}

/** Its files and its summary count even without a verdict. */
export function readReport(protocol: ProtocolFolder, workspace: string): { report: Report; warnings: string[] } {
  const listed = parseFiles(protocol.read(PROTOCOL.files));
  const summary = protocol.read(PROTOCOL.summary);
  const summaryWarnings = summary.type === "refused" ? [`${PROTOCOL.summary} ${summary.predicate}`] : [];
  const summaryText = summary.type === "read" ? trimBlankLines(summary.text) : "";
  const report = {
    verdict: parseVerdict(protocol.read(PROTOCOL.result)),
    summary: summaryText || undefined,
    files: listed.files.map((file) => localizeChange(workspace, file)),
  };
  return { report, warnings: [...listed.warnings, ...summaryWarnings] };
}

/** With a metric, a partial round may be the one that is kept. */
function claimsSuccess({ status }: Verdict, { metric }: Program): boolean {
  return status === "success" || (status === "partial" && metric !== undefined);
}

/** An answer that is in no file has to be `spoken`. */
function findAnswerFault(reading: ProtocolReading, spoken: string | undefined): string | undefined {
  if (reading.type === "refused") return `the answer in ${PROTOCOL.summary} ${reading.predicate}`;
  if (reading.type === "read" ? reading.text.trim() : spoken !== undefined) return undefined;
  return `${PROTOCOL.summary} is ${reading.type === "read" ? "empty" : "missing"}, and must have the whole answer`;
}

/**
 * Adds the outputs. A claim of success without all of the answer counts as an invalid verdict. `spoken` is what the agent
 * has said, if that may stand for a read-only program's answer.
 */
export function withAnswer(report: Report, protocol: ProtocolFolder, program: Program, spoken?: string): Report {
  if (report.verdict.type !== "valid" || !claimsSuccess(report.verdict.verdict, program)) return report;
  const values = program.outputs.length > 0 ? parseOutputs(protocol.read(PROTOCOL.values), program.outputs) : undefined;
  const said = spoken === undefined ? undefined : spoken || report.verdict.verdict.message;
  // Outputs can be all of the answer, and otherwise there must be words.
  const standIn = said || values ? said : undefined;
  const faults = [
    program.read_only && findAnswerFault(protocol.read(PROTOCOL.summary), standIn),
    values?.type === "invalid" && values.message,
  ].filter(Boolean);
  if (faults.length > 0) return { ...report, verdict: { type: "invalid", message: faults.join("; ") } };
  const outputs = values?.type === "valid" ? values.outputs : undefined;
  return { ...report, summary: report.summary ?? (standIn || undefined), ...outputs && { outputs } };
}
