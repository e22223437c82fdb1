// How far a command has got through its items.
import { isOutcome, type ItemsEvent, type JobResult } from "../core/events.ts";
import { addTotals, totalUsage } from "../core/usage.ts";
import type { Job } from "../jobs/job.ts";

/** By then the fault is not the item's, and the others would only fail in the same way. */
const MOST_PROVIDER_ERRORS_IN_A_ROW = 3;

const isItem = ({ key }: Job): boolean => key.item !== undefined;

export class ItemTally {
  readonly #total: number;
  #startedAt: number | undefined;
  #done = 0;
  #failed = 0;
  #sessions = 0;
  #providerErrorsInARow = 0;
  #hasGivenUp = false;
  #spent = totalUsage([]);

  constructor(jobs: readonly Job[], private readonly isCounted = isItem) {
    this.#total = jobs.filter(isCounted).length;
  }

  get hasGivenUp(): boolean {
    return this.#hasGivenUp;
  }

  /** There is an event only for the first item. */
  begin(job: Job): ItemsEvent | undefined {
    if (!this.isCounted(job) || this.#startedAt !== undefined) return undefined;
    this.#startedAt = performance.now();
    return this.#describe();
  }

  /** There is an event for each item that was not skipped. */
  end(job: Job, event: JobResult["event"]): ItemsEvent | undefined {
    if (!this.isCounted(job) || event.result === "skipped") return undefined;
    this.#done++;
    if (!isOutcome(event)) return this.#describe();
    this.#sessions++;
    if (event.status === "failure") this.#failed++;
    this.#providerErrorsInARow = event.result === "provider_error" ? this.#providerErrorsInARow + 1 : 0;
    this.#hasGivenUp ||= this.#providerErrorsInARow >= MOST_PROVIDER_ERRORS_IN_A_ROW;
    this.#spent = addTotals(this.#spent, event);
    return this.#describe();
  }

  #describe(): ItemsEvent {
    const elapsedMs = performance.now() - (this.#startedAt ?? 0);
    const leftMs = this.#sessions > 0 ? Math.round(elapsedMs / this.#sessions * (this.#total - this.#done)) : null;
    return {
      type: "items",
      done: this.#done,
      failed: this.#failed,
      total: this.#total,
      left_ms: leftMs,
      ...this.#spent,
    };
  }
}
