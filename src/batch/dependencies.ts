// How each job of a command stands, for those that need its program.
import { findOutput, joinOutputs, type MetNeed } from "../core/answers/outputs.ts";
import { refusal } from "../input/diagnostics.ts";
import type { Program } from "../program/program.ts";
import type { Store } from "../store/layout.ts";
import { shortHash } from "../system/digest.ts";
import { clip } from "../system/text.ts";
import { type Job, listUsedAnswers, type MetNeeds } from "../jobs/job.ts";

const LONGEST_ITEM_SUMMARY = 500;
const LONGEST_JOINT_SUMMARY = 50_000;

/** `session` is its last. Its answer is kept only where a job will be told it. */
export type DependencyState = { isUpToDate: boolean; session: string | null } & Partial<MetNeed>;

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
  /** For each program with a lock, what its first job was told. */
  readonly #firstTold = new Map<Program, MetNeeds>();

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
      const { session, summary, outputs, items, digest } = this.of(id) ?? {};
      return summary === undefined ? [] : [[id, { session: session ?? null, summary, outputs, items, digest }]];
    }));
  }

  /**
   * The same for a job that is about to run. Its line of a lock must speak of the needs as it is told them, though
   * another command may run them again meanwhile. So their digests are taken before the program's first job starts.
   */
  async toTell(store: Store, job: Job): Promise<MetNeeds> {
    const needs = this.needsOf(job);
    const { program, neededPrograms } = job;
    if (!program.lock || needs.size === 0) return needs;
    const { digestNeed } = await import("../freshness/lock/needs.ts");
    const withDigest = ([id, need]: [string, MetNeed]): [string, MetNeed] => {
      const needed = neededPrograms.find((other) => other.id === id)!;
      return [id, { ...need, digest: need.digest ?? digestNeed(store, job, needed, needs) }];
    };
    if (!this.#firstTold.has(program)) this.#firstTold.set(program, new Map([...needs].map(withDigest)));
    return this.#firstTold.get(program)!;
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
