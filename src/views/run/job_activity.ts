// What a running job is busy with, for its status line.
import { type Activity, type ActivityKind, OpenActivities } from "../../core/activity.ts";
import type { ErrorCause } from "../../core/provider_error.ts";
import { workIn } from "../../core/report_writing.ts";
import type { UsageTotals } from "../../core/usage.ts";
import { commandLine } from "../terminal/sanitize.ts";

/** Of the activities in progress, the one whose kind comes first here gets the status line. Other kinds never get it. */
const KINDS_BY_RANK: ActivityKind[] = ["command", "file_change", "search", "fetch", "tool", "plan"];

type Shown = { rank: number; text: string; startedAt: number };

function describeActivity({ kind, text, changes = [] }: Activity): string {
  switch (kind) {
    case "command":
      return text;
    case "file_change":
      return `edit ${changes.map(({ path }) => path).join(", ")}`;
    case "plan":
      return "update plan";
    case "tool":
      return `use ${text}`;
    default:
      return `${kind} ${text}`;
  }
}

export class JobActivity {
  readonly startedAt = performance.now();
  spent: UsageTotals | undefined;
  /** While it waits for a usage limit or an outage to end. `until` is in seconds since 1970. */
  wait: { provider: string; cause: ErrorCause; until: number } | undefined;
  #inProgress = new OpenActivities<Shown>();

  /** An activity that is started again takes the new text and keeps its time. */
  start(item: Activity): void {
    const rank = KINDS_BY_RANK.indexOf(item.kind);
    if (rank === -1) return;
    const work = workIn(item);
    const startedAt = this.#inProgress.get(item.id)?.startedAt ?? performance.now();
    this.#inProgress.set(item.id, {
      rank,
      text: work ? commandLine(describeActivity(work)) : "write the report",
      startedAt,
    });
  }

  end(item: Activity): void {
    this.#inProgress.delete(item.id);
  }

  endAll(): void {
    this.#inProgress.clear();
    this.wait = undefined;
  }

  findForemost(): Shown | undefined {
    const byRank = [...this.#inProgress.values()].sort((a, b) => a.rank - b.rank);
    return byRank[0];
  }
}
