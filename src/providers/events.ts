// What every provider's output is translated into.
import type { Item, ItemKind } from "../core/item.ts";
import type { ProviderError } from "../core/provider_error.ts";
import type { Coverage, Usage } from "../core/usage.ts";

export type ProviderEvent =
  /** Names the conversation, so that a later attempt can go on with it. */
  | { type: "conversation"; id: string }
  | { type: "started"; item: Item }
  | { type: "completed"; item: Item }
  /** `detail` is known noise. */
  | { type: "notice"; level: "warning" | "detail"; message: string }
  | { type: "usage"; usage: Usage; covers: Coverage }
  /** An explanation to fall back on if the attempt ends without a verdict. */
  | { type: "likely_cause"; failure: ProviderError }
  /** The last event of an attempt. With `urgent`, the provider is still at work and must be stopped at once. */
  | { type: "finished"; failure?: ProviderError; urgent?: boolean };

export const completed = (kind: ItemKind, text: string, id = ""): ProviderEvent => (
  { type: "completed", item: { id, kind, text } }
);

export const warning = (message: string): ProviderEvent => ({ type: "notice", level: "warning", message });

export const detail = (message: string): ProviderEvent => ({ type: "notice", level: "detail", message });

/** `1/3 done, next: Write the tests` */
export function describePlan(steps: { text: string; done: boolean }[]): string {
  const next = steps.find(({ done }) => !done);
  return `${steps.filter(({ done }) => done).length}/${steps.length} done${next ? `, next: ${next.text}` : ""}`;
}
