// `outcome.json` and the history record, computed from a session's steps.
import { clip } from "../system/text.ts";
import type { Outputs } from "./answers/outputs.ts";
import type { ChangeRecord } from "./changes.ts";
import type { CheckResult } from "./checks/check.ts";
import type { HistoryRecord, LandingState, SessionFields } from "./record.ts";
import { isFailed, type Result } from "./result.ts";
import { type SessionSpending, spendersOf, totalSpending } from "./spending.ts";
import { isReminder, type Step } from "./steps/step.ts";
import { authorSteps, decisiveSteps, findClimb, latestChecks, latestVerdict, workerSteps } from "./steps/queries.ts";

const FORMAT = 1;
export const LONGEST_ERROR = 2000;
const LONGEST_SHORT_TEXT = 180;
const SAMPLE_SIZE = 3;

export type Outcome = SessionFields & {
  session_id: string;
  agent_status: "success" | "partial" | "failure" | null;
  agent_message: string | null;
  error: string | null;
  files_changed: string[];
  /** What to do about the error. */
  fix: string | null;
  /** How many turns the agent was given at the task, the one with full access included. */
  attempts: number;
  checks: CheckResult[];
  changes: ChangeRecord;
  /** Only a success of a program that declares some has them. */
  outputs?: Outputs;
};

/** What is known of a session when it begins. */
export type SessionStart =
  & Pick<
    SessionFields,
    "kind" | "program_id" | "program_path" | "provider" | "model" | "sandbox" | "subject"
  >
  & Partial<Pick<SessionFields, "continued" | "item" | "isolated" | "batch_id" | "read_only" | "rung">>;

/** The start of a session that has no agent, and acts on the work of another. */
export function startActingOn(subject: HistoryRecord, kind: "undo" | "land"): SessionStart {
  const { program_id, item, program_path, session_id } = subject;
  return { kind, program_id, item, program_path, subject: session_id, provider: null, model: null, sandbox: null };
}

/** What is known of a session when it ends. Nothing in it may hold a secret. */
export type SessionEnd = {
  steps: readonly Step[];
  result: Result;
  changes: ChangeRecord;
  landing?: LandingState | null;
  outputs?: Outputs;
  /** As in the journal's `closed` entry. */
  restsOn?: string;
  /** For a session that was cut off in a turn, what it was last known to have spent. */
  spending?: SessionSpending;
};

function countAttempts(steps: readonly Step[]): number {
  const begun = workerSteps(steps).filter(({ isResumed }) => !isResumed);
  return begun.filter((step) => step.type === "plan" || !isReminder(step.cause)).length;
}

export function totalsOfChanges(
  { files, not_compared }: ChangeRecord,
): Pick<SessionFields, "files_total" | "insertions" | "deletions" | "lines_counted"> {
  const sum = (key: "insertions" | "deletions"): number => files.reduce((total, file) => total + (file[key] ?? 0), 0);
  const lines_counted = not_compared === null;
  return { files_total: files.length, insertions: sum("insertions"), deletions: sum("deletions"), lines_counted };
}

/** A rung has the task from the climb on, even if the session ends before it has finished a turn. */
function findLastWorker(steps: readonly Step[]): { provider: string; model?: string } | undefined {
  const worker = workerSteps(steps).at(-1);
  const climb = findClimb(steps);
  const hasWorkedSince = worker?.type === "author" && worker.rung === climb?.rung;
  return hasWorkedSince ? worker : climb?.agent ?? worker;
}

/** `durationMs` is null for a session whose end nobody saw. */
export function buildOutcome(
  sessionId: string,
  start: SessionStart,
  { steps, result, changes, spending, landing, outputs }: SessionEnd,
  durationMs: number | null,
): Outcome {
  const verdict = latestVerdict(decisiveSteps(steps));
  const failed = isFailed(result) ? result : undefined;
  const usage = spending ?? totalSpending(spendersOf(steps));
  const lastWorker = findLastWorker(steps) ?? start;
  return {
    program_id: start.program_id,
    item: start.item ?? null,
    session_id: sessionId,
    batch_id: start.batch_id ?? sessionId,
    status: failed ? "failure" : "success",
    agent_status: verdict?.status ?? null,
    agent_message: verdict?.message || null,
    model: lastWorker.model ?? null,
    error: failed ? clip(failed.message, LONGEST_ERROR) : null,
    ...totalsOfChanges(changes),
    files_changed: changes.files.map(({ path }) => path),
    input_tokens: usage.input_tokens,
    output_tokens: usage.output_tokens,
    cached_input_tokens: usage.cached_input_tokens,
    format: FORMAT,
    provider: lastWorker.provider,
    program_path: start.program_path,
    kind: start.kind,
    sandbox: start.sandbox,
    subject: start.subject,
    continued: start.continued ?? false,
    reason: failed?.reason ?? null,
    cause: failed?.cause ?? null,
    resets_at: failed?.resetsAt ?? null,
    fix: failed?.fix ?? null,

    tokens_partial: usage.tokens_partial,
    cost_usd: usage.cost_usd,
    cost_estimated: usage.cost_estimated,
    cost_partial: usage.cost_partial,
    agents: usage.agents,
    escalated: authorSteps(steps).some(({ cause }) => cause === "escalation"),
    isolated: start.isolated ?? false,
    rung: result.type === "already_done" ? undefined : findClimb(steps)?.rung ?? start.rung,
    read_only: start.read_only,
    landing: landing ?? null,
    duration_ms: durationMs,
    attempts: countAttempts(steps),
    checks: latestChecks(steps),
    result: result.type,
    changes,
    outputs: failed ? undefined : outputs,
  };
}

/** The start of a text on one line, cut as 0.0.11 cuts it. */
function shorten(text: string | null | undefined): string | null {
  const start = (text ?? "").trim().slice(0, 1000);
  return clip(start.replace(/[\r\n]/g, " "), LONGEST_SHORT_TEXT, "...") || null;
}

/** The outcome without its long parts. `endedAt` is in milliseconds since 1970. */
export function recordOf(outcome: Outcome, summary: string | undefined, endedAt: number): HistoryRecord {
  const {
    agent_status: _agentStatus,
    agent_message: _agentMessage,
    fix: _fix,
    attempts: _attempts,
    checks: _checks,
    changes: _changes,
    outputs: _outputs,
    error,
    files_changed,
    ...shared
  } = outcome;
  return {
    ts_unix: Math.floor(endedAt / 1000),
    ...shared,
    summary_short: shorten(summary),
    files_sample: files_changed.slice(0, SAMPLE_SIZE),
    // Its lines become one, and the first has no full stop.
    error_short: shorten(error?.replace(/(?<=\w)\n(?=[A-Z])/, ". ") ?? null),
  };
}
