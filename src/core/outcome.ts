import { clip } from "../system/text.ts";
import type { Facts, HistoryRecord, Result, SessionKind } from "../store/history/record.ts";

const FORMAT = 1;

export type ChangedFile = {
  path: string;
  change: "created" | "modified" | "deleted" | "renamed";
  from?: string;
  /** Null where lines were not counted. */
  insertions: number | null;
  deletions: number | null;
  /** The permission bits that it had before, where they are known. */
  mode?: number;
  /** Why the patch cannot take this file back. */
  irreversible?: string;
};

/** What a session changed. It is made once, and everything that shows changes shows this. */
export type ChangeRecord = {
  /** What the agent reported. */
  files: ChangedFile[];
  /** What changed without being reported. */
  unreported: ChangedFile[];
  /** What was reported and did not change. */
  unchanged: string[];
  /** What was reported outside the workspace. */
  outside: string[];
  /** What could not be compared. */
  untracked: { path: string; why: string }[];
  /** Why nothing was compared, if so. */
  not_compared: string | null;
  /** The sessions that ran at the same time. */
  overlapped: string[];
};

export const noChanges = (not_compared: string | null): ChangeRecord => (
  { files: [], unreported: [], unchanged: [], outside: [], untracked: [], not_compared, overlapped: [] }
);

export type CheckResult = { command: string; passed: boolean; exit_code: number | null; duration_ms: number };

/** The fields of `outcome.json`. */
export type Outcome = Facts & {
  session_id: string;
  agent_status: "success" | "partial" | "failure" | null;
  agent_message: string | null;
  error: string | null;
  files_changed: string[];
  /** What to do about the error. */
  fix: string | null;
  attempts: number;
  checks: CheckResult[];
  changes: ChangeRecord;
};

/** What is known of a session when it begins. */
export type SessionStart = Pick<Facts, "program_id" | "model" | "provider" | "sandbox" | "program_path" | "subject"> & {
  kind: SessionKind;
};

type Derived = "status" | "files_total" | "insertions" | "deletions" | "files_changed" | "lines_counted" | "format";

/** What is learned of a session as it runs. */
export type Closing = Partial<Omit<Outcome, Derived | keyof SessionStart | "session_id">> & {
  result: Result;
  changes: ChangeRecord;
};

/** The one place where the totals of a change record are added up. */
export function buildOutcome(opening: SessionStart, session_id: string, closing: Closing): Outcome {
  const { files, not_compared } = closing.changes;
  const sum = (key: "insertions" | "deletions"): number => files.reduce((total, file) => total + (file[key] ?? 0), 0);
  const { program_id, model, ...rest } = opening;
  return {
    program_id,
    session_id,
    status: closing.result === "success" ? "success" : "failure",
    agent_status: null,
    agent_message: null,
    model,
    error: null,
    files_total: files.length,
    insertions: sum("insertions"),
    deletions: sum("deletions"),
    files_changed: files.map(({ path }) => path),
    input_tokens: null,
    output_tokens: null,
    cached_input_tokens: null,
    format: FORMAT,
    ...rest,
    ...{ reason: null, fix: null, lines_counted: not_compared === null, tokens_partial: false, cost_usd: null },
    ...{ escalated: false, duration_ms: null, attempts: 0, checks: [] },
    ...closing,
  };
}

function short(text: string | null | undefined): string | null {
  return clip((text ?? "").trim().slice(0, 1000).replace(/[\r\n]/g, " "), 180, "...") || null;
}

export function recordOf(outcome: Outcome, summary: string | undefined, endedAt: number): HistoryRecord {
  const { agent_status: _s, agent_message: _m, fix: _f, attempts: _a, checks: _k, changes: _c, ...rest } = outcome;
  const { error, files_changed, ...facts } = rest;
  return {
    ts_unix: Math.floor(endedAt / 1000),
    ...facts,
    summary_short: short(summary),
    files_sample: files_changed.slice(0, 3),
    error_short: short(error),
  };
}
