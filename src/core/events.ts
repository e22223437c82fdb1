// What an apply reports as it goes. Every view of it is a function of these events, and `--json` prints them as they are,
// but for the key `display`: that is for people's views alone, and may change with any release.
import type { Activity, FileChange } from "./activity.ts";
import type { CheckResult } from "./checks/check.ts";
import type { Outcome } from "./outcome.ts";
import type { Preview } from "./preview.ts";
import type { ErrorCause } from "./provider_error.ts";
import type { FailedCommand, ResultType } from "./result.ts";
import type { Round } from "./rounds.ts";
import type { AccessMode } from "./sandbox_mode.ts";
import type { Role } from "./spending.ts";
import type { UsageTotals } from "./usage.ts";

/** Opens each turn but a reminder. */
export type TurnEvent = {
  type: "attempt";
  session_id: string;
  role: Role;
  mode: AccessMode;
  provider: string;
  model: string | null;
  skills: string[];
  display?: { folder: string };
};

/** `detail` is known noise. A `warning` is shown even when progress is off; a provider's own is only `info`. */
export type NoticeEvent = { type: "notice"; level: "warning" | "info" | "detail"; message: string };

export type GivenValue = { name: string; value?: string; isSensitive: boolean };

/** The end of a session. */
export type OutcomeEvent = {
  type: "result";
  summary: string | null;
  folder: string;
  /** The copy that has the work, if that could not be stored. */
  copy?: string;
  /** With those of the sessions that it continues. */
  rounds?: Round[];
  display?: {
    failedCommand?: FailedCommand;
    /** The files that an undo leaves, since they may be the only copies of the user's data. */
    onlyCopies?: string[];
    /** The first few changed files that the task or its values name. */
    askedFor?: string[];
    /** The values that were given. A sensitive or a long one has only its name. */
    given?: GivenValue[];
    /** Whether a protected file is among the changes that were not reported. */
    hasHiddenTampering?: boolean;
  };
} & Outcome;

/** The end of `cf check` for one job. It has an `error` if something has kept the checks from running to their end. */
export type CheckedEvent = {
  type: "result";
  kind: "check";
  result: ResultType;
  status: "success" | "failure";
  checks: (CheckResult & { differs: boolean })[];
  error: string | null;
  fix: string | null;
  display?: { failedCommands: FailedCommand[] };
};

export type SkipCause = "over_budget" | "usage_limit" | "held" | "running" | "cut_short";

/** How far a command has got through its items. It has no estimate until one has run. */
export type ItemsEvent = UsageTotals & {
  type: "items";
  done: number;
  failed: number;
  total: number;
  left_ms: number | null;
};

/** What the items that `--limit` has left out would take, going by those that ran. Null is unknown. */
export type ProjectionEvent = {
  type: "projection";
  items: number;
  tokens: number | null;
  cost_usd: number | null;
  duration_ms: number | null;
  parallel: number;
};

/** The end of a job that no session was begun for. */
export type NoSessionEvent =
  | { type: "result"; result: "up_to_date"; status: "success"; message: string }
  /** It has a `cause` where no other job's failure and no signal need have given the command its exit code. */
  | { type: "result"; result: "skipped"; status: "failure"; message: string; cause?: SkipCause }
  | { type: "result"; result: "dry_run"; message: string };

/** `setup` marks a command that prepares a copy, and `precheck` a check that runs before the agent. */
export type CheckStage = { setup?: boolean; precheck?: boolean };

export type EventBody =
  | { type: "preview" } & Preview
  | { type: "dry_run"; command: string[]; prompt: string }
  | TurnEvent
  | { type: "launch"; command: string[] }
  | { type: "item_started"; item: Activity }
  /** `bookkeeping` marks the agent writing its report. `file` holds the whole text or output. */
  | { type: "item_completed"; item: Activity; file?: string; duration_ms?: number; bookkeeping?: boolean }
  | NoticeEvent
  | { type: "escalation"; message: string }
  | { type: "retry"; attempt: number; of: number }
  /** What the session has spent so far. */
  | { type: "usage" } & UsageTotals
  | { type: "fallback"; from: string; to: string; cause: ErrorCause; message: string }
  /** The times are in seconds since 1970. `until` is when the provider will be tried again. */
  | { type: "wait"; provider: string; cause: ErrorCause; until: number; resets_at: number | null }
  /** The commands of these variables are being run. */
  | { type: "computing"; variables: string[] }
  /** Only in a trial, where no session follows under the job's own name. */
  | { type: "computed" }
  /** The next rung of a ladder begins. `message` says why the last has failed. */
  | {
    type: "climb";
    rung: number;
    of: number;
    provider: string;
    model: string | null;
    effort?: string;
    message: string;
  }
  | { type: "round_started"; round: number; of: number }
  | { type: "round" } & Round
  | { type: "measuring"; command: string; sample: number; of: number }
  | { type: "protected"; changed: FileChange[] }
  | { type: "check_started"; command: string } & CheckStage
  /** `problem` says why one with a report has failed. */
  | { type: "check"; file?: string; output: string; problem?: string } & CheckStage & CheckResult
  /** What an isolated session is busy with, besides its turns and checks. */
  | { type: "copy"; stage: "copying" | "waiting_to_land" }
  | { type: "merged"; paths: string[]; conflicts?: string[] }
  | ItemsEvent
  /** How many of the jobs have been found up to date or not. */
  | { type: "judging"; done: number; total: number }
  /** Another command is running the job, and this one waits for that. */
  | { type: "queued"; session_id: string }
  | ProjectionEvent
  | { type: "review"; approved: boolean; message: string }
  | OutcomeEvent
  | CheckedEvent
  | NoSessionEvent;

/** The events of an item have its `job`, such as `migrate[a.js]`. */
export type RunEvent = EventBody & { program_id: string; job?: string };

export type Emit = (event: RunEvent) => void;

/** How one job of a command ended. */
export type JobResult = { jobId: string; event: OutcomeEvent | CheckedEvent | NoSessionEvent };

export const isOutcome = (event: JobResult["event"]): event is OutcomeEvent => "session_id" in event;

export const isChecked = (event: JobResult["event"]): event is CheckedEvent =>
  "kind" in event && event.kind === "check";

export const hasSucceeded = (event: JobResult["event"]): boolean => "status" in event && event.status === "success";
