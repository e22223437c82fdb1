// What every provider's output is translated into.
import type { Item, ItemKind } from "../core/item.ts";
import type { ProviderError } from "../core/provider_error.ts";
import type { Coverage, Usage } from "../core/usage.ts";

/** The last event of a turn. With `urgent`, the provider is still at work and must be stopped at once. */
export type FinalEvent = { type: "finished" } | { type: "failed"; failure: ProviderError; urgent?: boolean };

export type ProviderEvent =
  /** Names the conversation, so that a later turn can go on with it. */
  | { type: "conversation"; id: string }
  | { type: "started"; item: Item }
  | { type: "completed"; item: Item }
  /** `detail` is known noise. */
  | { type: "notice"; level: "warning" | "detail"; message: string }
  | { type: "usage"; usage: Usage; covers: Coverage }
  /** An explanation to fall back on if the turn ends without a verdict. */
  | { type: "likely_cause"; failure: ProviderError }
  | FinalEvent;

export function completed(kind: ItemKind, text: string, id = ""): ProviderEvent {
  return { type: "completed", item: { id, kind, text } };
}

export function warning(message: string): ProviderEvent {
  return { type: "notice", level: "warning", message };
}

export function detail(message: string): ProviderEvent {
  return { type: "notice", level: "detail", message };
}

export type PlanStep = { text: string; done: boolean };

/** `1/3 done, next: Write the tests` */
export function describePlan(steps: PlanStep[]): string {
  const doneCount = steps.filter(({ done }) => done).length;
  const progress = `${doneCount}/${steps.length} done`;
  const next = steps.find(({ done }) => !done);
  return next ? `${progress}, next: ${next.text}` : progress;
}
