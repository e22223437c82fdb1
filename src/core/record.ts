// The keys of a line of the history. Later releases keep every one of them, with its type.
import { posix } from "node:path";
import type { ResultType } from "./result.ts";
import type { SessionSpending } from "./spending.ts";

export const STORE_FOLDER = ".clawform";

export type SessionKind = "apply" | "plan" | "undo" | "land" | "trial";

/** Where an isolated session's work is. A later session has taken over the work of one that is `continued`. */
export type LandingState = "landed" | "held" | "continued" | "discarded";

/** What a record and an `outcome.json` both hold. 0.0.11 wrote the token counts and the keys above `format`. */
export type SessionFields = SessionSpending & {
  program_id: string;
  /** The value that `--each` gave the session. */
  item: string | null;
  session_id: string | null;
  /** The sessions of one command share it. Null for a record of an earlier release. */
  batch_id: string | null;
  status: "success" | "failure";
  model: string | null;
  files_total: number;
  insertions: number;
  deletions: number;
  /** 0 for a record of 0.0.11. */
  format: number;
  kind: SessionKind;
  result: ResultType;
  reason: string | null;
  /** The class of a provider's error, and when its usage limit ends, in seconds since 1970. */
  cause: string | null;
  resets_at: number | null;
  lines_counted: boolean;
  /** After a fallback, it is the one that worked on the task last, and `model` is that one's. */
  provider: string | null;
  /** The mode that was asked for. */
  sandbox: string | null;
  escalated: boolean;
  /** Whether it worked in a copy. */
  isolated: boolean;
  /** Only on a ladder: the rung that it ended on, counted from 1. */
  rung?: number;
  /** Only for a program whose product is its answer. */
  read_only?: true;
  /** Null unless it had work in a copy. The index has the state in which it ended. */
  landing: LandingState | null;
  program_path: string | null;
  duration_ms: number | null;
  /** The plan that an apply carried out or the session that it continued, or the session that was undone or landed. */
  subject: string | null;
  /** Whether it went on from its `subject`. */
  continued: boolean;
};

export type HistoryRecord = SessionFields & {
  /** When the session ended. */
  ts_unix: number;
  summary_short: string | null;
  files_sample: string[];
  error_short: string | null;
  /** What the sessions of a program's file are kept under, where that is not its path, as after a move. */
  lineage?: string;
  /** Never stored. It marks held work of a job of which a later session has reached the project. */
  overtaken?: boolean;
};

/** `migrate`, or `migrate[src/a.js]` for an item. It tells the jobs of one command apart. */
export function jobName({ program_id, item }: { program_id: string; item?: string | null }): string {
  return typeof item === "string" ? `${program_id}[${item}]` : program_id;
}

/** The parts of a name that `jobName` could have made. */
export function splitJobName(name: string): { program: string; item: string } | undefined {
  const [, program, item] = /^([^[]+)\[(.+)\]$/s.exec(name) ?? [];
  return program === undefined || item === undefined ? undefined : { program, item };
}

/** Whether a file has the name of an item, as `de/intro.html` has that of `en/intro.md`. */
export function isNamedAfter(path: string, item: string | null | undefined): boolean {
  return typeof item === "string" && posix.parse(path).name === posix.parse(item).name;
}
