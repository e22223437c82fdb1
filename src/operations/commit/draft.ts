// From the work of sessions to commits, on a tree in memory.
import { versionOf } from "../../changes/change_set.ts";
import type { Edits, GitTree } from "../../changes/commit/git_tree.ts";
import type { TreeMerger, Work } from "../../changes/commit/merge_onto.ts";
import { fromProject, fromTop, type Tree } from "../../changes/tree.ts";
import type { PlannedCommit } from "../../core/batch/commits.ts";
import type { ChangedFile } from "../../core/changes.ts";
import { jobName } from "../../core/record.ts";
import { decisiveSteps, latestChecks, latestVerdict } from "../../core/steps/queries.ts";
import { type DiagnosticError, refusal } from "../../input/diagnostics.ts";
import { NOTHING_CHANGED } from "../../store/project_target.ts";
import type { NewCommit } from "../../system/git/commit/write.ts";
import { SUBMODULE_MODE } from "../../system/git/status.ts";
import { foldersAbove } from "../../system/git/unseen.ts";
import { listSome, shellQuote } from "../../system/text.ts";
import { messageOf, type MessageParts, subjectOf } from "./message.ts";
import type { Stage } from "./rounds.ts";
import type { SessionWork } from "./work.ts";

export type Draft = PlannedCommit & NewCommit;

export type StagedWork = SessionWork & { stages: Stage[] };

/** Says whether a program has other successes, which a wider commit would take too. */
type HasMore = (programId: string) => boolean;

function conflictError(chain: SessionWork[], paths: string[], hasMore: HasMore): DiagnosticError {
  const { session, record } = chain.at(-1)!.diff;
  const unreported = chain.flatMap(({ left }) => left).filter(({ why }) => why === "unreported").map(({ name }) =>
    name
  );
  const wider = `If they are this program's, "cf commit --batch ${
    shellQuote(record.program_id)
  }" takes all of its sessions.`;
  return refusal(
    `the changes of session ${session.id} cannot be told apart from other changes to the same lines: ${
      listSome(paths, 20)
    }`,
    unreported.some((name) => paths.includes(name))
      ? `${NOTHING_CHANGED} An earlier session of this job changed that without reporting it, and --unreported takes it too.`
      : `${NOTHING_CHANGED} Commit the earlier changes to those files first, or pick the lines yourself with "git add -p".` +
        (hasMore(record.program_id) ? ` ${wider}` : ""),
  );
}

function partsOfEnd({ diff: { record, session } }: SessionWork, sessions: string[]): MessageParts {
  const { steps, files } = session;
  const subject = subjectOf(latestVerdict(decisiveSteps(steps))?.message, jobName(record));
  return { subject, summary: files.text("summary"), checks: latestChecks(steps), sessions };
}

export class Drafter {
  readonly drafts: Draft[] = [];
  /** What each path that has changed since the last draft was then. */
  #wayBack: Edits = new Map();

  constructor(
    private readonly project: Tree,
    private readonly tree: GitTree,
    private readonly merger: TreeMerger,
    private readonly hasMore: HasMore,
  ) {}

  /** The chain's last session gives the message. Throws a refusal for a conflict. */
  async add(chain: StagedWork[]): Promise<void> {
    let sessions: string[] = [];
    for (const of of chain) {
      sessions.push(of.diff.session.id);
      const whole = await this.merger.merge(this.tree, of.work);
      this.#refuseIfInSubmodule(of, whole.conflicts);
      if (whole.conflicts.length > 0) {
        throw conflictError(chain.slice(0, chain.indexOf(of) + 1), whole.conflicts, this.hasMore);
      }
      if (await this.#addEarlyRounds(of, sessions)) sessions = [of.diff.session.id];
      this.#apply(whole.edits);
    }
    const hasRounds = chain.some(({ stages }) => stages.length > 0);
    this.#close(partsOfEnd(chain.at(-1)!, sessions), hasRounds ? [] : chain.flatMap(({ shown }) => shown));
  }

  #refuseIfInSubmodule({ diff: { session } }: SessionWork, paths: string[]): void {
    const isSubmodule = (folder: string): boolean => versionOf(folder, this.tree.get(folder))?.mode === SUBMODULE_MODE;
    const inside = paths.filter((path) => foldersAbove(fromTop(this.project, path)).some(isSubmodule));
    if (inside.length === 0) return;
    throw refusal(
      `session ${session.id} has changed files of a submodule, which has commits of its own: ${listSome(inside, 20)}`,
      `${NOTHING_CHANGED} Commit them in the submodule with git, and then the rest.`,
    );
  }

  /** The last round is the session's end. One that cannot be merged by itself goes with the next. */
  async #addEarlyRounds({ diff: { record }, stages }: StagedWork, sessions: string[]): Promise<boolean> {
    const merges = await Array.fromAsync(stages.slice(0, -1), ({ work }) => this.merger.merge(this.tree, work));
    const count = this.drafts.length;
    let toStart: Edits = new Map();
    for (const [index, { edits, conflicts }] of merges.entries()) {
      if (conflicts.length > 0) continue;
      this.#apply(toStart);
      toStart = this.#apply(edits);
      const subject = subjectOf(stages[index]!.round.message, jobName(record));
      const { round, note } = stages[index]!.round;
      const named = this.drafts.length === count ? sessions : sessions.slice(-1);
      this.#close({ subject, summary: `Round ${round}, ${note}`, checks: [], sessions: [...named] }, []);
    }
    this.#apply(toStart);
    return this.drafts.length > count;
  }

  #apply(edits: Edits): Edits {
    const wayBack = this.tree.apply(edits);
    this.#wayBack = new Map([...wayBack, ...this.#wayBack]);
    return wayBack;
  }

  /** Makes a draft of all that has changed since the last, if anything has. `known` are files with their counts. */
  #close(parts: MessageParts, known: ChangedFile[]): void {
    const changed = [...this.#wayBack].filter(([path, earlier]) => this.tree.get(path) !== earlier);
    this.#wayBack = new Map();
    if (changed.length === 0) return;
    const edits = new Map(changed.map(([path]) => [path, this.tree.get(path)]));
    const byPath = Map.groupBy(known, ({ path }) => path);
    const renamed = new Set(known.flatMap(({ from }) => from ?? []));
    const files = changed.flatMap(([inTree, earlier]): ChangedFile[] => {
      const path = fromProject(this.project, inTree);
      if (byPath.get(path)?.length === 1) return byPath.get(path)!;
      // One session has renamed it, and a later one has edited it.
      const rename = byPath.get(path)?.find(({ from }) => from !== undefined);
      if (rename && earlier === null) return [{ ...rename, insertions: null, deletions: null }];
      if (renamed.has(path) && edits.get(inTree) === null) return [];
      const change = earlier === null ? "created" : edits.get(inTree) === null ? "deleted" : "modified";
      return [{ path, change, insertions: null, deletions: null }];
    });
    this.drafts.push({ subject: parts.subject, sessions: parts.sessions, files, message: messageOf(parts), edits });
  }
}

/** The work of all the sessions, in their order. */
export const listWorks = (chains: SessionWork[][]): Work[] => chains.flat().map(({ work }) => work);
