// How each job of a command stands, for those that need its program.
import { type Answer, findOutput, joinOutputs } from "../core/answers/outputs.ts";
import { refusal } from "../input/diagnostics.ts";
import { shortHash } from "../system/digest.ts";
import { clip } from "../system/text.ts";
import { type Job, listUsedAnswers, type MetNeeds } from "../jobs/job.ts";

const LONGEST_ITEM_SUMMARY = 500;
const LONGEST_JOINT_SUMMARY = 50_000;

/** `session` is its last. Its answer is kept only where a job will be told it. */
export type DependencyState = { isUpToDate: boolean; session: string | null; items?: string[] } & Partial<Answer>;

/** Summaries that `areAnswers` are the product of a read-only program, and stay whole. */
function joinItems(items: [item: string | undefined, DependencyState][], areAnswers: boolean): DependencyState {
  const sorted = items.toSorted(([one = ""], [other = ""]) => one < other ? -1 : 1);
  const [longest, longestInAll] = areAnswers ? [Infinity, Infinity] : [LONGEST_ITEM_SUMMARY, LONGEST_JOINT_SUMMARY];
  const lines = sorted.map(([item, { summary = "" }]) => `- ${item}: ${clip(summary, longest)}`);
  return {
    isUpToDate: items.every(([, { isUpToDate }]) => isUpToDate),
    session: `items ${shortHash(sorted.map(([, { session }]) => session).join())}`,
    items: sorted.map(([item = ""]) => item),
    summary: clip(lines.join("\n"), longestInAll),
    outputs: joinOutputs(sorted.map(([item = "", { outputs }]) => [item, outputs])),
  };
}

export class DependencyStates {
  readonly #byProgram = new Map<string, Map<string | undefined, DependencyState>>();
  /** Joining a program's items takes time, and each item of another program may ask. */
  readonly #joined = new Map<string, DependencyState>();

  readonly #readOnly: Set<string>;

  /** A program whose items are all gone has no job among the `jobs`, and counts as done. */
  constructor(jobs: readonly Job[]) {
    this.#readOnly = new Set(jobs.filter(({ isReadOnly }) => isReadOnly).map(({ program }) => program.id));
    const present = new Set(jobs.map(({ program }) => program.id));
    for (const { id, outputs } of new Set(jobs.flatMap(({ neededPrograms }) => neededPrograms))) {
      if (present.has(id)) continue;
      const empty = Object.fromEntries(outputs.map(({ name }) => [name, "{}"]));
      this.set({ key: { id } }, { isUpToDate: true, session: "no items", items: [], summary: "", outputs: empty });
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
    const state = items.get(undefined) ?? this.#joined.get(programId) ??
      joinItems([...items], this.#readOnly.has(programId));
    this.#joined.set(programId, state);
    return state;
  }

  /** Those of a job's needs that are known so far. */
  needsOf({ needs }: Job): MetNeeds {
    return new Map(needs.flatMap((id) => {
      const { session, summary, outputs, items } = this.of(id) ?? {};
      return summary === undefined ? [] : [[id, { session: session ?? null, summary, outputs, items }]];
    }));
  }

  /** No agent may be given a placeholder for a value. */
  refuseIfLackingFor(job: Job): void {
    for (const { name, output } of listUsedAnswers(job)) {
      if (output === undefined || findOutput(this.of(name)?.outputs, output) !== undefined) continue;
      const { file } = job.neededPrograms.find(({ id }) => id === name)!.source;
      throw refusal(
        `the output ${output} of "${name}" is needed, and its last success has none`,
        `Apply ${file} again.`,
      );
    }
  }
}
