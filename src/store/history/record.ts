import { asNumber, asObject, asTexts, parseJson } from "../../system/json.ts";

const RESULTS = [
  "success",
  "partial",
  "failure",
  "check_failed",
  "no_verdict",
  "provider_error",
  "timeout",
  "cancelled",
  "crashed",
] as const;

export type Result = typeof RESULTS[number];

export type SessionKind = "apply" | "plan" | "undo";

/** What a history record and an `outcome.json` both hold. The keys down to `cached_input_tokens` are 0.0.11's. */
export type Facts = {
  program_id: string;
  session_id: string | null;
  status: "success" | "failure";
  model: string | null;
  files_total: number;
  insertions: number;
  deletions: number;
  input_tokens: number | null;
  output_tokens: number | null;
  cached_input_tokens: number | null;
  /** 0 for a record of 0.0.11. */
  format: number;
  kind: SessionKind;
  result: Result;
  reason: string | null;
  lines_counted: boolean;
  /** Whether the token counts are only a lower bound. */
  tokens_partial: boolean;
  cost_usd: number | null;
  provider: string | null;
  /** The mode that was asked for. */
  sandbox: string | null;
  escalated: boolean;
  program_path: string | null;
  duration_ms: number | null;
  /** The plan that an apply carried out, or the session that an undo took back. */
  subject: string | null;
};

/** One line of the index. */
export type HistoryRecord = Facts & {
  ts_unix: number;
  summary_short: string | null;
  files_sample: string[];
  error_short: string | null;
};

const textOrNull = (value: unknown): string | null => typeof value === "string" ? value : null;

const numberOrNull = (value: unknown): number | null => asNumber(value) ?? null;

function legacyResult(error: string): Result {
  if (error.includes("partial completion")) return "partial";
  return error.includes("Ctrl-C") ? "cancelled" : "failure";
}

/** Reads a line of any release, filling in what an older one did not write. Nothing for a torn or foreign line. */
export function parseRecord(line: string): HistoryRecord | undefined {
  const raw = asObject(parseJson(line));
  const { ts_unix, program_id, status, kind = "apply" } = raw;
  if (typeof ts_unix !== "number" || !Number.isSafeInteger(ts_unix) || typeof program_id !== "string") return undefined;
  if (status !== "success" && status !== "failure") return undefined;
  if (kind !== "apply" && kind !== "plan" && kind !== "undo") return undefined;
  const error_short = textOrNull(raw.error_short);
  const [insertions, deletions] = [asNumber(raw.insertions) ?? 0, asNumber(raw.deletions) ?? 0];
  const failure = RESULTS.find((result) => result === raw.result && result !== "success");
  return {
    ts_unix,
    program_id,
    session_id: textOrNull(raw.session_id),
    status,
    model: textOrNull(raw.model),
    summary_short: textOrNull(raw.summary_short),
    files_total: asNumber(raw.files_total) ?? 0,
    insertions,
    deletions,
    files_sample: asTexts(raw.files_sample),
    error_short,
    input_tokens: numberOrNull(raw.input_tokens),
    output_tokens: numberOrNull(raw.output_tokens),
    cached_input_tokens: numberOrNull(raw.cached_input_tokens),
    format: asNumber(raw.format) ?? 0,
    kind,
    result: status === "success" ? status : failure ?? legacyResult(error_short ?? ""),
    reason: textOrNull(raw.reason) ?? (raw.format ? null : error_short?.match(/reason=(\w+);/)?.[1] ?? null),
    // 0.0.11 wrote zeros when it had not counted.
    lines_counted: raw.format ? raw.lines_counted === true : insertions + deletions > 0,
    tokens_partial: raw.tokens_partial === true,
    cost_usd: numberOrNull(raw.cost_usd),
    provider: textOrNull(raw.provider),
    sandbox: textOrNull(raw.sandbox),
    escalated: raw.escalated === true,
    program_path: textOrNull(raw.program_path),
    duration_ms: numberOrNull(raw.duration_ms),
    subject: textOrNull(raw.subject),
  };
}
