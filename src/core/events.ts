// What the operations report. Every view is a function of these events, and `--json` prints them as they are.
import type { Item } from "../providers/events.ts";
import type { Access } from "../providers/provider.ts";
import type { CheckResult, Outcome } from "./outcome.ts";
import type { Preview } from "../operations/preview.ts";

export type AttemptEvent = {
  type: "attempt";
  session_id: string;
  role: "agent" | "reviewer";
  mode: Access["mode"];
  provider: string;
  model: string | null;
  skills: string[];
};

export type ResultEvent = { type: "result"; summary: string | null; folder: string } & Outcome;

/** The end of a program that no session was begun for. */
export type PassedOver =
  & { type: "result"; message: string }
  & ({ result: "up_to_date"; status: "success" } | { result: "skipped"; status: "failure" } | { result: "dry_run" });

export type EventBody =
  | { type: "preview" } & Preview
  | { type: "dry_run"; command: string[]; prompt: string }
  | AttemptEvent
  | { type: "launch"; command: string[] }
  | { type: "item_started"; item: Item }
  /** `bookkeeping` marks the agent writing its report. `file` holds the whole text or output. */
  | { type: "item_completed"; item: Item; file?: string; duration_ms?: number; bookkeeping?: boolean }
  /** `detail` is known noise. A `warning` is shown even when progress is off; a provider's own is only `info`. */
  | { type: "notice"; level: "warning" | "info" | "detail"; message: string }
  | { type: "escalation"; message: string }
  | { type: "retry"; attempt: number; of: number }
  | { type: "check_started"; command: string }
  | { type: "check"; file?: string; output: string } & CheckResult
  | { type: "review"; approved: boolean; message: string }
  | ResultEvent
  | PassedOver;

export type RunEvent = EventBody & { program_id: string };

export type Emit = (event: RunEvent) => void;
