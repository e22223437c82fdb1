// What a running job is busy with, for its status line.
import { type Item, type ItemKind, OpenItems } from "../../core/item.ts";
import { workIn } from "../../core/report_writing.ts";
import type { UsageTotals } from "../../core/usage.ts";
import { commandLine } from "../terminal/sanitize.ts";

/** Of the items in progress, the one whose kind comes first here gets the status line. Other kinds never get it. */
const KINDS_BY_RANK: ItemKind[] = ["command", "file_change", "search", "fetch", "tool", "plan"];

type Activity = { rank: number; text: string; startedAt: number };

function describeActivity({ kind, text, changes = [] }: Item): string {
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
  /** While it waits for a usage limit to end. `until` is in seconds since 1970. */
  wait: { provider: string; until: number } | undefined;
  #inProgress = new OpenItems<Activity>();

  /** An item that is started again takes the new text and keeps its time. */
  start(item: Item): void {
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

  end(item: Item): void {
    this.#inProgress.delete(item.id);
  }

  endAll(): void {
    this.#inProgress.clear();
    this.wait = undefined;
  }

  findForemost(): Activity | undefined {
    const byRank = [...this.#inProgress.values()].sort((a, b) => a.rank - b.rank);
    return byRank[0];
  }
}
