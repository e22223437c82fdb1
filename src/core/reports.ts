// What the operations besides `apply` return for the views to show. Keys in snake case are printed by `--json`.
import type { Diagnostic } from "../input/diagnostics.ts";
import type { Outputs } from "./answers/outputs.ts";
import type { RungTotals } from "./batch/rungs.ts";
import type { RunningSession } from "./batch/running.ts";
import type { ChangedFile, ChangeRecord, GitChange } from "./changes.ts";
import type { CheckResult } from "./checks/check.ts";
import type { HistoryRecord } from "./record.ts";
import type { FailedCommand } from "./result.ts";
import type { Round } from "./rounds.ts";
import type { Hindrance } from "./steps/step.ts";

/** A record with what its folder adds. `changes` is null for a session of 0.0.11. */
export type StoredSession = HistoryRecord & {
  summary: string | null;
  changes: ChangeRecord | null;
  folder: string;
  /** The copy that has the work, if that could not be stored. */
  copy?: string;
  /** The checks that ran last. */
  checks?: CheckResult[];
  rounds?: Round[];
  outputs?: Outputs;
};

/** Why a session failed, in full. Only people are shown it. */
export type Failure = { error: string; fix: string | null; failedCommand?: FailedCommand };

/** The sums of a program's sessions. A figure that no session reported is null. */
export type ProgramTotals = {
  program_id: string;
  /** Plans and undos too. */
  sessions: number;
  applies: number;
  /** Among the applies. Those that were `already_done` are counted apart. */
  successes: number;
  already_done: number;
  duration_ms: number | null;
  input_tokens: number | null;
  output_tokens: number | null;
  cost_usd: number | null;
  /** Whether some of the cost comes from the config's prices. */
  cost_estimated: boolean;
  /** Only for a program that has been applied with a ladder. */
  rungs?: RungTotals[];
};

/** One reason why a program is not up to date. */
export type StaleReason = {
  /** Changes that went with a checkout, a stash or another branch are `undone` too. */
  cause:
    | "never_applied"
    | "running"
    | "last_failed"
    | "undone"
    | "held"
    | "program"
    | "variables"
    | "sources"
    | "needs"
    | "answer"
    | "check";
  message: string;
};

export type Status = {
  program_id: string;
  item: string | null;
  program_path: string;
  up_to_date: boolean;
  session_id: string | null;
  reasons: StaleReason[];
  /** The commands that it was judged without, since only its lock speaks for them. */
  not_run?: string[];
  not_run_because?: "not_approved" | "no_baseline" | "no_answer";
  running?: RunningSession;
};

/** What an undo does about the repository itself, and what it leaves. */
export type GitUndo = {
  /** `moved` is HEAD still where the session left it. */
  head: { type: "in_place" } | { type: "moved" | "moved_again"; change: GitChange };
  /** Whether a commit since the session may hold what it staged. */
  isCommittedSince: boolean;
  /** The paths whose entries in the index are put back. */
  unstaged: string[];
  /** The paths that stay staged, and the command that unstages them. */
  staged: string[];
  command: string;
};

/** An undo that has been worked out, and not yet carried out. */
export type Undo = {
  record: HistoryRecord;
  /** The session's changes that will be reverted. */
  files: ChangedFile[];
  takesUnreported: boolean;
  /** Unreported changes that will stay. */
  left: string[];
  /** Whether a second undo could revert those. */
  areLeftReversible: boolean;
  /** Files that stay because they may be the only copy of the user's data. */
  kept: string[];
  /** The paths at which the uncommitted files that those have replaced come back. */
  beside: string[];
  untracked: ChangeRecord["untracked"];
  git: GitUndo;
};

/** It `isVoid` if the files had none of the changes. */
export type Undone = { fileCount: number; besideCount: number; warnings: Diagnostic[]; isVoid?: boolean };

/** A landing that has been worked out, and not yet carried out. */
export type HeldWork = {
  record: HistoryRecord;
  files: ChangedFile[];
  /** The paths that land although no patch holds them. */
  others: string[];
  left_behind: ChangeRecord["left_behind"];
  checks: "passed" | "failed" | "not_run";
  /** The files out of which it takes earlier changes, since its agent had stashed those. */
  displaced: string[];
  /** What would have kept it from landing by itself. */
  hindrance?: Hindrance;
  /** A later session that has done the same job, and whose work is in the project. */
  overtakenBy?: string;
};

/** `changed` is null where there is no stored text to compare with. */
export type ListedProgram = {
  program_id: string;
  program_path: string;
  description: string | null;
  /** The variables that have no default. */
  required: string[];
  valid: boolean;
  last: HistoryRecord | null;
  changed: boolean | null;
  /** Only for a program with a lock, which may have been applied in another checkout. */
  lock?: boolean;
  running?: RunningSession[];
  /** Only people are shown the last session of each item. */
  display?: { items: HistoryRecord[] };
};

/** One thing that `cf doctor` has to say. `subject` is a provider's name, or a part of the set-up. */
export type DoctorDiagnostic = Diagnostic & { subject: string; level: "ok" | "warning" | "error" };

/** What `cf init` found and wrote. */
export type Initialized = { providers: string[]; created: string[]; kept: string[] };

/** What a prune deletes, or has deleted. */
export type PruneTotals = {
  records: number;
  folders: number;
  bytes: number;
  cache_bytes: number;
  /** The held sessions that the rule would have deleted. */
  held_spared: number;
};
