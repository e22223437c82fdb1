// How far a run has got through its items.
import type { ItemsEvent } from "../../core/events.ts";
import { formatDuration } from "../../input/duration.ts";
import { describeUsageBriefly } from "../format.ts";
import { SEPARATOR } from "./line.ts";

const BAR_WIDTH = 16;

/** `12/300 done | 1 failed | 1.2M tokens, $3.10 | about 25m left`. `sinceMs` is how old the event is. */
export function describeItems(event: ItemsEvent, sinceMs = 0): string {
  const { done, total, failed, left_ms } = event;
  const parts = [`${done}/${total} done`];
  if (failed > 0) parts.push(`${failed} failed`);
  const spent = describeUsageBriefly(event);
  if (spent) parts.push(spent);
  if (left_ms !== null && done < total) {
    const seconds = Math.max(1, Math.round((left_ms - sinceMs) / 1000));
    parts.push(`about ${formatDuration(seconds * 1000)} left`);
  }
  return parts.join(SEPARATOR);
}

export function barOf({ done, total }: ItemsEvent): string {
  const filled = Math.floor(BAR_WIDTH * done / total);
  return "█".repeat(filled) + "░".repeat(BAR_WIDTH - filled);
}

export function describeJudging({ done, total }: { done: number; total: number }): string {
  return `finding out what is up to date: ${done}/${total}`;
}
