// The things that an agent says and does, in the same form for every provider.
import { listSome } from "../system/text.ts";

export type FileChange = { path: string; change: "created" | "modified" | "deleted" };

export type ActivityKind =
  | "reasoning"
  | "text"
  | "command"
  | "file_change"
  | "search"
  | "fetch"
  | "plan"
  | "tool"
  | "unknown";

export type Activity = {
  /** The provider's own, which pairs a start with its end. Empty for something that has no start. */
  id: string;
  kind: ActivityKind;
  /** The message, command, query, address or tool. */
  text: string;
  output?: string;
  failed?: boolean;
  exit_code?: number;
  changes?: FileChange[];
};

/** What two changes to one file come to. A file that was made and then edited is still new. */
export function combineChanges(
  earlier: FileChange["change"] | undefined,
  later: FileChange["change"],
): FileChange["change"] {
  return earlier === "created" && later === "modified" ? "created" : later;
}

const MOST_OPEN_ACTIVITIES = 512;

/** Remembers something for each activity in progress. It forgets the oldest, so activities that never end cannot fill the memory. */
export class OpenActivities<T> extends Map<string, T> {
  override set(id: string, value: T): this {
    if (this.size >= MOST_OPEN_ACTIVITIES && !this.has(id)) {
      const [oldest] = this.keys();
      this.delete(oldest!);
    }
    return super.set(id, value);
  }

  take(id: string): T | undefined {
    const value = this.get(id);
    this.delete(id);
    return value;
  }
}

/** `a.js (modified), b.js (created)` */
export function describeChanges(changes: readonly FileChange[]): string {
  return listSome(changes.map(({ path, change }) => `${path} (${change})`), 20);
}
