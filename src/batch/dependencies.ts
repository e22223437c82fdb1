// How each job of a command stands, for those that need its program.
import { shortHash } from "../system/digest.ts";
import { clip } from "../system/text.ts";
import type { Job, MetNeeds } from "../jobs/job.ts";

const LONGEST_ITEM_SUMMARY = 500;
const LONGEST_JOINT_SUMMARY = 50_000;

/** `session` is its last. The `summary` is kept only where a job will be told it. */
export type DependencyState = { isUpToDate: boolean; session: string | null; summary?: string };

function joinItems(items: [item: string | undefined, DependencyState][]): DependencyState {
  const sorted = items.toSorted(([one = ""], [other = ""]) => one < other ? -1 : 1);
  const lines = sorted.map(([item, { summary = "" }]) => `- ${item}: ${clip(summary, LONGEST_ITEM_SUMMARY)}`);
  return {
    isUpToDate: items.every(([, { isUpToDate }]) => isUpToDate),
    session: `items ${shortHash(sorted.map(([, { session }]) => session).join())}`,
    summary: clip(lines.join("\n"), LONGEST_JOINT_SUMMARY),
  };
}

export class DependencyStates {
  readonly #byProgram = new Map<string, Map<string | undefined, DependencyState>>();
  /** Joining a program's items takes time, and each item of another program may ask. */
  readonly #joined = new Map<string, DependencyState>();

  /** A program whose items are all gone has no job among the `jobs`, and counts as done. */
  constructor(jobs: readonly Job[]) {
    const present = new Set(jobs.map(({ program }) => program.id));
    for (const id of new Set(jobs.flatMap(({ needs }) => needs)).difference(present)) {
      this.set({ key: { id } }, { isUpToDate: true, session: "no items", summary: "" });
    }
  }

  set({ key }: Pick<Job, "key">, state: DependencyState): void {
    const items = this.#byProgram.get(key.id) ?? new Map<string | undefined, DependencyState>();
    this.#byProgram.set(key.id, items.set(key.item, state));
    this.#joined.delete(key.id);
  }

  /** A program with items stands as they all do together. */
  of(programId: string): DependencyState | undefined {
    const items = this.#byProgram.get(programId);
    if (!items) return undefined;
    const state = items.get(undefined) ?? this.#joined.get(programId) ?? joinItems([...items]);
    this.#joined.set(programId, state);
    return state;
  }

  /** Those of a job's needs that are known so far. */
  needsOf({ needs }: Job): MetNeeds {
    return new Map(needs.flatMap((id) => {
      const { session, summary } = this.of(id) ?? {};
      return summary === undefined ? [] : [[id, { session: session ?? null, summary }]];
    }));
  }
}
