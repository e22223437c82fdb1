// What a provider's events have said so far in one turn.
import { type Activity, combineChanges, type FileChange } from "../core/activity.ts";
import { type Block, distinctBlocks } from "../core/block.ts";
import { CONVERSATION_ID } from "../core/journal.ts";
import type { ProviderError } from "../core/provider_error.ts";
import { workIn } from "../core/report_writing.ts";
import type { Turn } from "../core/steps/step.ts";
import type { ErrorFields, FinalEvent, ProviderEvent } from "../providers/events.ts";
import { type Metering, UsageMeter } from "./usage_meter.ts";

const KEPT_COMMANDS = 15;

/** It keeps no event, so its size does not grow with their number. */
export class TurnLog {
  #conversationId: string | undefined;
  #lastMessage: string | undefined;
  #commands: string[] = [];
  #hasActivities = false;
  #hasHitCap = false;
  #errorFields: ErrorFields = {};
  #likelyCause: ProviderError | undefined;
  #finalEvent: FinalEvent | undefined;
  #blocks: Block[] = [];
  readonly #fileChanges = new Map<string, FileChange["change"]>();

  readonly meter: UsageMeter;

  constructor(metering: Metering) {
    this.meter = new UsageMeter(metering);
  }

  get conversationId(): string | undefined {
    return this.#conversationId;
  }

  /** Whether the provider says that it stopped at a cap on its cost, which may be ours or the user's own. */
  get hasHitCap(): boolean {
    return this.#hasHitCap;
  }

  /** The provider's final event, once it has sent one. The first that has an error stands. */
  get finalEvent(): FinalEvent | undefined {
    return this.#finalEvent;
  }

  get likelyCause(): ProviderError | undefined {
    return this.#likelyCause;
  }

  /** An error as the provider's fields class it. Its words count only where those are silent. */
  classify(error: ProviderError): ProviderError {
    const { cause = error.cause, resetsAt = error.resetsAt } = this.#errorFields;
    // An account that has run out of credit gets the same code as a plan's limit, and no wait mends that.
    if (cause === "usage_limit" && error.cause === "billing") return error;
    return { ...error, cause, resetsAt: cause === "usage_limit" ? resetsAt : undefined };
  }

  add(event: ProviderEvent): void {
    switch (event.type) {
      case "conversation":
        if (CONVERSATION_ID.test(event.id)) this.#conversationId = event.id;
        break;
      case "completed":
        this.#addActivity(event.item);
        break;
      case "usage":
        this.meter.setSum(event, this.#conversationId);
        break;
      case "response":
        this.meter.addResponse(event);
        break;
      case "allowance_spent":
        this.#hasHitCap = true;
        break;
      case "error_fields":
        this.#errorFields = event.fields;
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
    const spent = this.meter.read({ wasCutShort: this.#finalEvent === undefined });
    const hasUncountedWork = !spent.usage && (this.#hasActivities || end.type === "completed");
    return {
      end,
      conversationId: this.#conversationId,
      lastMessage: this.#lastMessage,
      commands: this.#commands,
      fileChanges: [...this.#fileChanges].map(([path, change]) => ({ path, change })),
      likelyCause: this.#likelyCause,
      blocks: this.#blocks,
      ...spent,
      isPartial: spent.isPartial || hasUncountedWork,
    };
  }

  #addActivity(item: Activity): void {
    const { kind, text, changes = [], failed } = item;
    this.#hasActivities = true;
    const command = kind === "command" ? workIn(item) : undefined;
    if (command) this.#commands = [...this.#commands, command.text].slice(-KEPT_COMMANDS);
    if (kind === "text" && text.trim()) this.#lastMessage = text;
    if (failed) return;
    for (const { path, change } of changes) {
      this.#fileChanges.set(path, combineChanges(this.#fileChanges.get(path), change));
    }
  }
}
