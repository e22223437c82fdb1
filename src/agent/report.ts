// Making sense of what an agent wrote into its protocol folder.
import { PROTOCOL, type ProtocolReading } from "../store/protocol_folder.ts";
import { asObject, asText, isObject, parseJson, showJson } from "../system/json.ts";
import type { FileChange } from "../providers/events.ts";

const STATUSES = ["success", "partial", "failure"] as const;
const REASONS = ["sandbox_blocked", "program_blocked"] as const;
const CHANGES = ["created", "modified", "deleted"] as const;

export type Verdict = { status: typeof STATUSES[number]; reason: typeof REASONS[number] | null; message: string };

const wrong = (key: string, value: unknown, allowed: readonly string[]): string =>
  `"${key}" is ${showJson(value) || "missing"}; it must be ${allowed.map((word) => `"${word}"`).join(" or ")}`;

/** The verdict, or what is wrong with it. It is never guessed. */
export function parseVerdict(reading: ProtocolReading): Verdict | { fault: string } {
  if (!reading) return { fault: `the agent ended without a verdict: it wrote no ${PROTOCOL.result}` };
  const invalid = (why: string): { fault: string } => ({ fault: `invalid verdict in ${PROTOCOL.result}: ${why}` });
  if ("fault" in reading) return invalid(`it ${reading.fault}`);
  const value = parseJson(reading.text);
  if (value === undefined) return invalid(reading.text.trim() ? "it is not JSON" : "it is empty");
  if (!isObject(value)) return invalid("it is not a JSON object");

  const status = STATUSES.find((one) => one === value.status);
  const reason = REASONS.find((one) => one === value.reason) ?? null;
  if (!status) return invalid(wrong("status", value.status, STATUSES));
  if (status === "success" && (value.reason ?? null) !== null) return invalid(`"success" must have no "reason"`);
  if (status !== "success" && !reason) return invalid(wrong("reason", value.reason, REASONS));
  return { status, reason, message: asText(value.message).trim() };
}

/** The files that the agent says it changed. What cannot be read is a fault, and costs only itself. */
export function parseOutputs(reading: ProtocolReading): { changes: FileChange[]; fault?: string } {
  if (!reading) return { changes: [] };
  if ("fault" in reading) return { changes: [], fault: `${PROTOCOL.outputs} ${reading.fault}` };
  const list = parseJson(reading.text);
  if (!Array.isArray(list)) return { changes: [], fault: `${PROTOCOL.outputs} is not a JSON list` };
  const changes = list.flatMap((entry): FileChange[] => {
    const { path, change } = typeof entry === "string" ? { path: entry, change: undefined } : asObject(entry);
    const kind = CHANGES.find((one) => one === asText(change ?? "modified").trim().toLowerCase());
    return asText(path).trim() && !asText(path).includes("\0") && kind ? [{ path: asText(path), change: kind }] : [];
  });
  const bad = list.length - changes.length;
  return { changes, fault: bad > 0 ? `${bad} of the entries in ${PROTOCOL.outputs} could not be read` : undefined };
}
