import type { SecretTrace, StoredOptions } from "../core/journal.ts";
import type { SandboxMode } from "../core/sandbox_mode.ts";
import type { SpendingLimit } from "../core/spending.ts";
import type { Diagnostics } from "../input/diagnostics.ts";
import type { Declaration } from "../program/declarations.ts";
import type { Program } from "../program/program.ts";
import type { GivenValues } from "../program/variables.ts";
import type { ProgramRef } from "../store/namesakes.ts";
import type { TraceLevel } from "./job.ts";

/** What the jobs are wanted for. That decides which of the things that are missing matter. */
export type Purpose = "run" | "dry_run" | "check" | "status" | "validate";

/** `index` counts from 1. */
export type Shard = { index: number; count: number };

export type ItemOptions = {
  variable: string;
  source: { type: "glob"; pattern: string } | { type: "lines"; file: string } | { type: "values"; values: string[] };
  shard?: Shard;
};

/** What the user asked for. Each setting beats the program's and the config's. */
export type JobOptions = {
  purpose: Purpose;
  files: string[];
  variables: GivenValues;
  items?: ItemOptions;
  /** Whether the command skips what is done, so that a pattern of items need match nothing any more. */
  mayBeFinished?: boolean;
  /** Finds the items that a pattern no longer matches, since their own sessions have renamed or deleted their files. */
  findRemoved?(programs: Program[], pattern: string, diagnostics: Diagnostics): Promise<string[]>;
  /** Without a choice, it is the program's. */
  isolate?: boolean;
  /** Whether the session that is continued has worked in a copy. It gives way to a program that needs one. */
  wasIsolated?: boolean;
  /** Whether work in a copy is held even if it succeeds. */
  hold?: boolean;
  provider?: string;
  model?: string;
  /** Whether `provider` is one that took over in the session that is continued. */
  hasTakenOver?: boolean;
  /** The rung of a ladder that the session which is continued has ended on, and who had the task there. */
  rung?: { number: number; provider: string | null; model: string | null };
  fallbacks?: string[];
  /** What the whole command may spend. */
  spending?: SpendingLimit;
  /** Whether only the last program will run, and not those that it needs. */
  onlyLast?: boolean;
  /** Whether the jobs will be planned, which takes no review. */
  planning?: boolean;
  /** Whether the jobs will only be measured, in copies from which nothing lands. */
  isTrial?: boolean;
  sandbox?: SandboxMode;
  allowNetwork?: boolean;
  allowWrite?: string[];
  rounds?: StoredOptions["rounds"];
  /** How many rounds the sessions have played that are continued. */
  roundsPlayed?: number;
  /** The sensitive values of the sessions that are continued. */
  earlierSecrets?: readonly SecretTrace[];
  timeoutMs?: number;
  idleMs?: number;
  trace?: TraceLevel;
  ignoreHistory?: boolean;
  /** Gives the values of a job's last session, for the required variables that have none. */
  recall?(key: ProgramRef): Record<string, string>;
  /** Gets the value of a required variable from a person, where there is one to ask. */
  ask?(variable: Declaration): Promise<string>;
};
