import { parse } from "node:path";
import type { HistoryRecord } from "../../core/record.ts";
import { RESULT_TYPES, type ResultType } from "../../core/result.ts";
import type { AgentTotals, SessionSpending } from "../../core/spending.ts";
import type { UsageTotals } from "../../core/usage.ts";
import { asList, asNumber, asObject, asText, asTexts, type JsonObject, parseJson } from "../../system/json.ts";
import { upgradeRecord } from "../legacy/version_0.ts";

const textOrNull = (value: unknown): string | null => typeof value === "string" ? value : null;

const numberOrNull = (value: unknown): number | null => asNumber(value) ?? null;

/** The `status` counts where the two disagree. */
function parseResult({ status, result }: JsonObject): ResultType {
  if (status === "success") return result === "already_done" ? result : "success";
  return RESULT_TYPES.find((type) => type === result && type !== "success" && type !== "already_done") ?? "failure";
}

function parseTotals(raw: JsonObject): UsageTotals {
  return {
    input_tokens: numberOrNull(raw.input_tokens),
    output_tokens: numberOrNull(raw.output_tokens),
    cached_input_tokens: numberOrNull(raw.cached_input_tokens),
    tokens_partial: raw.tokens_partial === true,
    cost_usd: numberOrNull(raw.cost_usd),
    cost_estimated: raw.cost_estimated === true,
    cost_partial: raw.cost_partial === true,
  };
}

function parseAgent(raw: JsonObject): AgentTotals {
  return {
    provider: asText(raw.provider),
    model: textOrNull(raw.model),
    role: raw.role === "reviewer" ? "reviewer" : "agent",
    turns: asNumber(raw.turns) ?? 0,
    ...typeof raw.rung === "number" && { rung: raw.rung },
    ...typeof raw.effort === "string" && { effort: raw.effort },
    ...parseTotals(raw),
  };
}

export function parseSpending(raw: JsonObject): SessionSpending {
  return { ...parseTotals(raw), agents: asList(raw.agents).map(asObject).map(parseAgent) };
}

/** The file that a session's id is the name of, if it is. */
export function idFileOf(session: Pick<HistoryRecord, "program_id" | "program_path">): string | undefined {
  const { program_id, program_path } = session;
  return program_path !== null && parse(program_path).name === program_id ? program_path : undefined;
}

/** The lineage of records that belong to no one file: those of 0.0.11, and those with an id that was written out. */
export const NO_FILE = "";

/** What tells a record from those of another file with the same name. */
export function lineageOf(record: HistoryRecord): string {
  return record.lineage ?? idFileOf(record) ?? NO_FILE;
}

/** Reads a line of any release, filling in what an older one did not write. Nothing for a torn or foreign line. */
export function parseRecord(line: string): HistoryRecord | undefined {
  const raw = upgradeRecord(asObject(parseJson(line)));
  const { ts_unix, program_id, status, kind = "apply" } = raw;
  if (typeof ts_unix !== "number" || !Number.isSafeInteger(ts_unix) || typeof program_id !== "string") return undefined;
  if (status !== "success" && status !== "failure") return undefined;
  if (kind !== "apply" && kind !== "plan" && kind !== "undo" && kind !== "land" && kind !== "trial") return undefined;

  return {
    ts_unix,
    program_id,
    item: textOrNull(raw.item),
    session_id: textOrNull(raw.session_id),
    batch_id: textOrNull(raw.batch_id),
    status,
    model: textOrNull(raw.model),
    summary_short: textOrNull(raw.summary_short),
    files_total: asNumber(raw.files_total) ?? 0,
    insertions: asNumber(raw.insertions) ?? 0,
    deletions: asNumber(raw.deletions) ?? 0,
    files_sample: asTexts(raw.files_sample),
    error_short: textOrNull(raw.error_short),
    ...parseSpending(raw),
    format: asNumber(raw.format) ?? 0,
    kind,
    result: parseResult(raw),
    reason: textOrNull(raw.reason),
    cause: textOrNull(raw.cause),
    resets_at: numberOrNull(raw.resets_at),
    lines_counted: raw.lines_counted === true,
    provider: textOrNull(raw.provider),
    sandbox: textOrNull(raw.sandbox),
    escalated: raw.escalated === true,
    isolated: raw.isolated === true,
    landing: raw.landing === "landed" || raw.landing === "held" ? raw.landing : null,
    program_path: textOrNull(raw.program_path),
    duration_ms: numberOrNull(raw.duration_ms),
    subject: textOrNull(raw.subject),
    continued: raw.continued === true,
    ...typeof raw.rung === "number" && { rung: raw.rung },
    ...raw.read_only === true && { read_only: true },
    ...(typeof raw.lineage === "string" ? { lineage: raw.lineage } : {}),
  };
}
