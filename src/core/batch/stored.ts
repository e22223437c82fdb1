// What a batch stores, so that it can go on after it was cut short. It is a stored format.
import type { SandboxMode } from "../sandbox_mode.ts";
import type { SpendingLimit } from "../spending.ts";

/** Which jobs a command leaves out: none, those that are up to date, or also those whose program alone has changed. */
export type Skipping = "none" | "if_needed" | "unfinished";

/** The flags that hold for the command as a whole. One that was not given is missing. */
export type CommandFlags = {
  spending?: SpendingLimit;
  /** The longest that the command waits, in all, for usage limits to end. */
  waitMs?: number;
  parallel?: number;
  maxFailures?: number;
  skipping?: Skipping;
};

/** The flags that hold for each job. */
export type JobFlags = {
  provider?: string;
  model?: string;
  fallbacks?: string[];
  sandbox?: SandboxMode;
  allowNetwork?: boolean;
  allowWrite?: string[];
  isolate?: boolean;
  hold?: boolean;
  rounds?: { count: number; after: number };
  timeoutMs?: number;
  idleMs?: number;
  trace?: "off" | "events" | "raw";
  ignoreHistory?: boolean;
};

export type BatchJob = { program_id: string; program_path: string; item: string | null };

export type StoredBatch = {
  /** In milliseconds since 1970. */
  startedAt: number;
  /** Those that it was to run, each after those that it needs. */
  jobs: BatchJob[];
  /** The variable of the items, and all of its values, since a job may need one that was up to date. */
  items?: { variable: string; values: string[] };
  /** The values that were given, but for the sensitive ones. */
  values: Record<string, string>;
  command: CommandFlags;
  job: JobFlags;
};
