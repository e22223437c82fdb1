// Whether so many of a command's jobs have failed that it should stop, or that the user should think of that.
import { causeOf } from "../core/batch/causes.ts";
import { asFailed, rowOfResult } from "../core/batch/summary.ts";
import { isOutcome, type JobResult } from "../core/events.ts";
import type { Job } from "../jobs/job.ts";
import { plural } from "../system/text.ts";

const FIRST_ITEMS = 5;

export class FailureTally {
  #failures = 0;
  /** The causes of the first items that had a session. A success has none. */
  readonly #firstCauses: (string | undefined)[] = [];

  constructor(private readonly mostFailures: number | undefined, private readonly jobCount: number) {}

  /** Why no further job is to start, if none is. */
  get obstacle(): string | undefined {
    const isReached = this.mostFailures !== undefined && this.#failures >= this.mostFailures;
    return isReached ? `--max-failures was reached, with ${plural(this.mostFailures!, "failure")}` : undefined;
  }

  /** Returns a notice for the user, at most once. A job that the user has stopped has not failed. */
  add(job: Job, event: JobResult["event"]): string | undefined {
    if (!isOutcome(event) || event.result === "cancelled") return undefined;
    if (event.status === "failure") this.#failures++;
    if (job.key.item === undefined || this.#firstCauses.length === FIRST_ITEMS) return undefined;
    const failed = asFailed(rowOfResult({ jobId: job.id, event }));
    const causes = this.#firstCauses;
    causes.push(failed && causeOf(failed));
    const areAlike = causes.length === FIRST_ITEMS &&
      causes.every((cause) => cause !== undefined && cause === causes[0]);
    if (!areAlike || this.mostFailures !== undefined || this.jobCount <= FIRST_ITEMS) return undefined;
    return `the first ${FIRST_ITEMS} items have all failed alike. Ctrl+C stops the rest, and --max-failures N would do that for you.`;
  }
}
