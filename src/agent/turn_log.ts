// What a provider's events have said so far in one turn.
import { type Block, distinctBlocks } from "../core/block.ts";
import { combineChanges, type FileChange, type Item } from "../core/item.ts";
import type { ProviderError } from "../core/provider_error.ts";
import type { Turn } from "../core/step.ts";
import type { Coverage, Usage } from "../core/usage.ts";
import type { FinalEvent, ProviderEvent } from "../providers/events.ts";

/** The id goes into a launch argument later, so it must not look like a flag or a path. */
const CONVERSATION_ID = /^\w[\w.:-]{0,200}$/;

/** It keeps no event, so its size does not grow with their number. */
export class TurnLog {
  #conversationId: string | undefined;
  #lastMessage: string | undefined;
  #usage: { usage: Usage; covers: Coverage } | undefined;
  #likelyCause: ProviderError | undefined;
  #finalEvent: FinalEvent | undefined;
  #blocks: Block[] = [];
  readonly #fileChanges = new Map<string, FileChange["change"]>();

  /** The provider's final event, once it has sent one. The first that has an error stands. */
  get finalEvent(): FinalEvent | undefined {
    return this.#finalEvent;
  }

  get likelyCause(): ProviderError | undefined {
    return this.#likelyCause;
  }

  add(event: ProviderEvent): void {
    switch (event.type) {
      case "conversation":
        if (CONVERSATION_ID.test(event.id)) this.#conversationId = event.id;
        break;
      case "completed":
        this.#addItem(event.item);
        break;
      case "usage":
        this.#usage = { usage: event.usage, covers: event.covers };
        break;
      case "likely_cause":
        this.#likelyCause = event.failure;
        break;
      case "finished":
      case "failed":
        if (this.#finalEvent?.type !== "failed") this.#finalEvent = event;
        break;
    }
  }

  addBlocks(blocks: Block[]): void {
    if (blocks.length > 0) this.#blocks = distinctBlocks([...this.#blocks, ...blocks]);
  }

  toTurn(end: Turn["end"]): Turn {
    return {
      end,
      conversationId: this.#conversationId,
      lastMessage: this.#lastMessage,
      fileChanges: [...this.#fileChanges].map(([path, change]) => ({ path, change })),
      likelyCause: this.#likelyCause,
      blocks: this.#blocks,
      ...this.#usage,
    };
  }

  #addItem({ kind, text, changes = [], failed }: Item): void {
    if (kind === "text" && text.trim()) this.#lastMessage = text;
    if (failed) return;
    for (const { path, change } of changes) {
      this.#fileChanges.set(path, combineChanges(this.#fileChanges.get(path), change));
    }
  }
}
