// What every provider's output is translated into.

export type FileChange = { path: string; change: "created" | "modified" | "deleted" };

export type ItemKind =
  | "reasoning"
  | "text"
  | "command"
  | "file_change"
  | "search"
  | "fetch"
  | "plan"
  | "tool"
  | "unknown";

/** One thing that the agent says or does. */
export type Item = {
  /** The provider's own, which pairs a start with its end. Empty for something that has no start. */
  id: string;
  kind: ItemKind;
  /** The message, command, query, address or tool. */
  text: string;
  output?: string;
  failed?: boolean;
  exit_code?: number;
  changes?: FileChange[];
};

/** `input` includes `cached`. */
export type Usage = { input: number; output: number; cached: number; cost?: number };

/** Why a provider could not do its work. The cause only picks the advice, except that `skill` blocks the program. */
export type ProviderError = {
  cause:
    | "auth"
    | "billing"
    | "usage_limit"
    | "rate_limit"
    | "outage"
    | "model"
    | "network"
    | "sandbox"
    | "skill"
    | "mcp"
    | "other";
  message: string;
  /** When a usage limit ends, in seconds since 1970. */
  resetsAt?: number;
  fix?: string;
};

export type ProviderEvent =
  /** Names the conversation, so that a later attempt can go on with it. */
  | { type: "conversation"; id: string }
  | { type: "started"; item: Item }
  | { type: "completed"; item: Item }
  /** `detail` is known noise. */
  | { type: "notice"; level: "warning" | "detail"; message: string }
  /** `part` is a lower bound for this attempt. */
  | { type: "usage"; usage: Usage; covers: "conversation" | "attempt" | "part" }
  /** An explanation to fall back on if the attempt ends without a verdict. */
  | { type: "suspicion"; failure: ProviderError }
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

/** Remembers something for each item in progress. Items that never end cannot make it grow for ever. */
export class OpenItems<T> extends Map<string, T> {
  override set(id: string, value: T): this {
    if (this.size >= 512 && !this.has(id)) this.delete(this.keys().next().value!);
    return super.set(id, value);
  }

  take(id: string): T | undefined {
    const value = this.get(id);
    this.delete(id);
    return value;
  }
}
