// What every provider's output is translated into.
import type { Activity, ActivityKind } from "../core/activity.ts";
import type { ProviderError } from "../core/provider_error.ts";
import type { Usage } from "../core/usage.ts";

/** What a provider's figure covers: all turns of the conversation so far, this turn, or only a part of this turn. */
export type Coverage = "conversation" | "turn" | "part";

/** The tokens of one answer of a model. A later event with the same `id` takes its place. */
export type ResponseEvent = {
  type: "response";
  id: string;
  usage: Usage;
  model?: string;
  /** Whether the turn may be about to end by itself, so that stopping it would save nothing. */
  mayBeLast: boolean;
};

/** What a provider's log knows of a failure better than its message does. */
export type ErrorFields = Partial<Pick<ProviderError, "cause" | "resetsAt">>;

/** The last event of a turn. */
export type FinalEvent =
  /** `doubt` is a failure that the provider did not report as one. It stands only if there is no verdict. */
  | { type: "finished"; doubt?: ProviderError }
  /** With `urgent`, the provider is still at work and must be stopped at once. */
  | { type: "failed"; failure: ProviderError; urgent?: boolean };

/** The provider's own sum. `conversationCost` is in dollars, for one whose tokens cover less than its cost does. */
export type UsageEvent = { type: "usage"; usage: Usage; covers: Coverage; conversationCost?: number };

export type ProviderEvent =
  /** Names the conversation, so that a later turn can go on with it. */
  | { type: "conversation"; id: string }
  | { type: "started"; item: Activity }
  | { type: "completed"; item: Activity }
  /** `detail` is known noise. */
  | { type: "notice"; level: "warning" | "detail"; message: string }
  | ResponseEvent
  | UsageEvent
  /** It has stopped because the turn cost the request's `maxCost`. */
  | { type: "allowance_spent" }
  | { type: "error_fields"; fields: ErrorFields }
  /** An explanation to fall back on if the turn ends without a verdict. */
  | { type: "likely_cause"; failure: ProviderError }
  | FinalEvent;

export function completed(kind: ActivityKind, text: string, id = ""): ProviderEvent {
  return { type: "completed", item: { id, kind, text } };
}

export function warning(message: string): ProviderEvent {
  return { type: "notice", level: "warning", message };
}

export function detail(message: string): ProviderEvent {
  return { type: "notice", level: "detail", message };
}

export type PlanEntry = { text: string; done: boolean };

/** `1/3 done, next: Write the tests` */
export function describePlan(steps: PlanEntry[]): string {
  const doneCount = steps.filter(({ done }) => done).length;
  const progress = `${doneCount}/${steps.length} done`;
  const next = steps.find(({ done }) => !done);
  return next ? `${progress}, next: ${next.text}` : progress;
}
