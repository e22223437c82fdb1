// Making commits of the work of a session or of a batch. It changes no file of the project, and leaves no record of its
// own: git has it, in each commit's trailer.
import { pathOfDelta, pathsIn } from "../../changes/change_set.ts";
import { type Edits, GitTree } from "../../changes/commit/git_tree.ts";
import { TreeMerger, type Work } from "../../changes/commit/merge_onto.ts";
import { fromTop } from "../../changes/tree.ts";
import { type CommitsPreview, type LeftOut, SESSION_TRAILER } from "../../core/batch/commits.ts";
import { DiagnosticError, refusal } from "../../input/diagnostics.ts";
import type { Project } from "../../jobs/project.ts";
import { newestFirst } from "../../store/history/read.ts";
import { NOTHING_CHANGED, type OpenProject, openProjectTarget } from "../../store/project_target.ts";
import { describeError } from "../../system/errors.ts";
import { listTrailers, listTree, moveRef } from "../../system/git/commit/branches.ts";
import { Conversions } from "../../system/git/commit/conversions.ts";
import { type Committer, openUserGit, readCommitter } from "../../system/git/commit/user_git.ts";
import { writeCommits } from "../../system/git/commit/write.ts";
import { type Git, nulJoined } from "../../system/git/git.ts";
import { setEntries } from "../../system/git/status.ts";
import { neverAborted } from "../../system/process/abort.ts";
import { listSome } from "../../system/text.ts";
import { arrivalOf } from "../batch/arrived.ts";
import type { FoundBatch } from "../batch/find.ts";
import type { SessionDiff } from "../diff.ts";
import { type Destination, findDestination } from "./destination.ts";
import { type Draft, Drafter, listWorks } from "./draft.ts";
import { listStages } from "./rounds.ts";
import { selectBatch, type Selection, selectSession } from "./select.ts";
import { planIndex } from "./staged.ts";
import { loadChainWork, refuseIfSecret, type SessionWork, withoutFiles, withoutShared } from "./work.ts";

export type CommitRequest = {
  subject: { type: "session"; diff: SessionDiff } | { type: "batch"; batch: FoundBatch };
  branch?: string;
  takesUnreported: boolean;
  /** Whether a question stands between the preview and the commits. */
  asks: boolean;
};

type Plan = {
  preview: CommitsPreview;
  git: Git;
  destination: Destination;
  committer: Committer;
  drafts: Draft[];
  blobs: ReadonlyMap<string, Uint8Array>;
  index?: { edits: Edits; wayBack: Edits };
};

/** A file that the branch has is not ignored, whatever the patterns say. */
async function withoutIgnored(
  { target }: OpenProject,
  git: Git,
  tree: ReadonlyMap<string, string>,
  chains: SessionWork[][],
): Promise<SessionWork[][]> {
  const names = chains.flat().flatMap(({ work }) => work.files.filter(({ after }) => after).map(pathOfDelta));
  const unknown = [...new Set(names)].map((path) => fromTop(target, path)).filter((path) => !tree.has(path));
  // With `./` before it, git does not read a name that starts with a colon as a special pathspec.
  const input = nulJoined(unknown.map((path) => `./${path}`));
  const found = unknown.length === 0
    ? []
    : await git.fields(["check-ignore", "--no-index", "-z", "--stdin"], { input, accept: [1] });
  const ignored = new Set(found.map((path) => path.slice("./".length)));
  return chains.map((chain) =>
    chain.map((of) => withoutFiles(of, "ignored", (path) => ignored.has(fromTop(target, path))))
  );
}

const withoutRepeats = (left: LeftOut[]): LeftOut[] => [...new Map(left.map((one) => [one.name, one])).values()];

/** The files that the commits may have only in part, or not at all, although the sessions have dealt with them. */
function listSuspects({ chains: selected }: Selection, chains: SessionWork[][]): LeftOut[] {
  // The agent has reported these, and found them as they are.
  const unchanged = chains.flat().flatMap(({ diff }) => diff.changes.unchanged);
  const partlyReported = chains.flatMap((chain) => {
    const taken = new Set(chain.flatMap(({ shown }) => shown.map(({ path }) => path)));
    return chain.flatMap(({ left }) => left).filter(({ name, why }) => why === "unreported" && taken.has(name));
  });
  return [
    ...unchanged.map((name): LeftOut => ({ name, why: "uncommitted" })),
    ...selected.flatMap(({ edited }) => edited).map((name): LeftOut => ({ name, why: "edited" })),
    ...partlyReported,
  ];
}

/** Those of the files that the commits will not have as they are now. */
async function listUncommitted(
  { target }: OpenProject,
  merger: TreeMerger,
  tree: GitTree,
  suspects: LeftOut[],
): Promise<LeftOut[]> {
  const left: LeftOut[] = [];
  for (const { name, why } of withoutRepeats(suspects)) {
    const path = fromTop(target, name);
    const present = await merger.readFromWorkTree(path, tree.get(path));
    if (present !== null && present !== tree.get(path)) left.push({ name, why });
  }
  return left;
}

function nothingError({ subject }: CommitRequest, left: LeftOut[]): DiagnosticError {
  const name = subject.type === "batch" ? subject.batch.name : `session ${subject.diff.session.id}`;
  const namesOf = (why: LeftOut["why"]): string =>
    listSome(left.filter((one) => one.why === why).map(({ name }) => name));
  const advice = [
    namesOf("unreported") && `With --unreported, it takes ${namesOf("unreported")}.`,
    namesOf("held") && `With --branch, it takes the held work of ${namesOf("held")}.`,
    namesOf("undone") && `The work of ${namesOf("undone")} was undone, or is no longer in the files.`,
    namesOf("uncommitted") &&
    `These were as they are before it began, so commit them with git: ${namesOf("uncommitted")}.`,
    namesOf("edited") && `These were edited after an earlier session, so commit them with git: ${namesOf("edited")}.`,
    namesOf("shared") && `Any of several items may have changed ${namesOf("shared")}, so commit that with git.`,
    namesOf("ignored") && `Git ignores ${namesOf("ignored")}.`,
  ];
  return refusal(`${name} has nothing left to commit`, advice.filter(Boolean).join("\n") || NOTHING_CHANGED);
}

async function findCommitter(git: Git): Promise<Committer> {
  return await readCommitter(git).catch(() => {
    throw refusal("git does not know who you are", `Set user.name and user.email with "git config".`);
  });
}

async function select(
  { store }: Project,
  { subject }: CommitRequest,
  git: Git,
  destination: Destination,
): Promise<Selection> {
  const committed = await listTrailers(git, destination.parent, SESSION_TRAILER);
  const circumstances = { committed, isCheckedOut: destination.place === "checked_out" };
  return subject.type === "batch"
    ? await selectBatch(store, subject.batch, circumstances)
    : await selectSession(store, subject.diff, circumstances);
}

type Drafted = { drafts: Draft[]; tree: GitTree; works: Work[] };

/** Other items may have built on what a job changed before it failed. Its commit then has to come where it began. */
async function draftInEitherOrder(
  chains: SessionWork[][],
  draftInOrder: (chains: SessionWork[][]) => Promise<Drafted>,
): Promise<Drafted> {
  try {
    return await draftInOrder(chains);
  } catch (error) {
    const byStart = chains.toSorted(([one], [other]) => arrivalOf(one!.diff) - arrivalOf(other!.diff));
    if (!(error instanceof DiagnosticError) || byStart.every((chain, index) => chain === chains[index])) throw error;
    return await draftInOrder(byStart);
  }
}

async function planCommits(project: Project, open: OpenProject, request: CommitRequest): Promise<Plan> {
  const { store } = project;
  const { target, git: { repository, settings } } = open;
  const git = openUserGit(settings.executable, repository, neverAborted());
  const destination = await findDestination(open.git, git, request.branch);
  const selection = await select(project, request, git, destination);
  const entries = await listTree(git, destination.parent);

  const together = new Set(selection.chains.flatMap(({ links }) => links).map(({ session }) => session.id));
  const choice = { takesUnreported: request.takesUnreported, together };
  const loaded = await Array.fromAsync(selection.chains, ({ links }) => loadChainWork(store, target, links, choice));
  const chains = await withoutIgnored(open, git, entries, withoutShared(loaded));
  chains.flat().forEach(refuseIfSecret);

  const paths = [...new Set(listWorks(chains).flatMap(({ files }) => pathsIn(files)))].map((path) =>
    fromTop(target, path)
  );
  const gits = { user: git, shadow: target.git, scratch: target.scratch, autocrlf: settings.autocrlf };
  const merger = new TreeMerger(target, await Conversions.read(gits, paths));
  const isOfOneBatch = request.subject.type === "session" || request.subject.batch.id !== undefined;
  const hasMore = (programId: string): boolean =>
    isOfOneBatch &&
    newestFirst(store).some(({ program_id, kind, status, session_id }) =>
      program_id === programId && kind === "apply" && status === "success" && !together.has(session_id ?? "")
    );
  async function draftInOrder(ordered: SessionWork[][]): Promise<Drafted> {
    const tree = new GitTree(entries);
    const drafter = new Drafter(target, tree, merger, hasMore);
    for (const chain of ordered) {
      await drafter.add(
        await Array.fromAsync(chain, async (of) => ({ ...of, stages: await listStages(store, target, of) })),
      );
    }
    return { drafts: drafter.drafts, tree, works: listWorks(ordered) };
  }
  const { drafts, tree, works } = await draftInEitherOrder(chains, draftInOrder);

  const taken = new Set(chains.flat().flatMap(({ shown }) => shown.map(({ path }) => path)));
  const found = await listUncommitted(open, merger, tree, listSuspects(selection, chains));
  const left = [
    ...selection.left,
    ...found,
    ...chains.flat().flatMap(({ left }) => left).filter(({ name }) => !taken.has(name)),
  ];
  if (drafts.length === 0) throw nothingError(request, left);
  const committer = await findCommitter(git);
  const index = destination.place === "checked_out"
    ? await planIndex(target, merger, works, { before: entries, after: tree })
    : undefined;
  const preview: CommitsPreview = {
    branch: destination.branch,
    place: destination.place,
    author: committer.author.replace(/> .*$/, ">"),
    signs: committer.signs,
    commits: drafts.map(({ subject, sessions, files }) => ({ subject, sessions, files })),
    left: withoutRepeats(left),
    failed: chains.map((chain) => chain.at(-1)!.diff).filter(({ record }) => record.status !== "success").map((
      { session },
    ) => session.id),
  };
  return { preview, git, destination, committer, drafts, blobs: merger.blobs, index };
}

/**
 * One move of the ref makes all the commits count. The index goes first, so a kill between the two leaves the work
 * staged, and the same command can be run again.
 */
async function carryOut({ git, destination, committer, drafts, blobs, index }: Plan): Promise<string[]> {
  const { ref, tip, parent } = destination;
  // The other contents have only been merged with, and may be the user's uncommitted work.
  const entries = [...drafts.map(({ edits }) => edits), ...index ? [index.edits] : []].flatMap((
    edits,
  ) => [...edits.values()]);
  const needed = [...new Set(entries.map((entry) => entry?.split(" ")[1] ?? ""))].flatMap((id) => blobs.get(id) ?? []);
  const commits = await writeCommits(git, committer, parent, drafts, needed);
  await setEntries(git, [...index?.edits ?? []]);
  try {
    await moveRef(git, ref, tip, commits.at(-1)!, `cf commit: ${drafts.at(-1)!.subject}`);
  } catch (error) {
    await setEntries(git, [...index?.wayBack ?? []]);
    throw error;
  }
  return commits;
}

function refuseWith(error: unknown): never {
  if (error instanceof DiagnosticError) throw error;
  throw refusal(`nothing was committed: ${describeError(error)}`, "Mend that, and run the same command again.");
}

/** `approve` is shown the commits, and says whether to make them. Returns their ids, and what was made. */
export async function commit(
  project: Project,
  request: CommitRequest,
  approve: (preview: CommitsPreview) => Promise<boolean>,
): Promise<{ ids: string[]; preview: CommitsPreview } | undefined> {
  async function plan(): Promise<Plan> {
    using open = await openProjectTarget(project.store, "a commit");
    return await planCommits(project, open, request).catch(refuseWith);
  }
  const shown = await plan();
  if (!await approve(shown.preview)) return undefined;
  // The branch and the index may have changed while the question stood.
  const fresh = request.asks ? await plan() : shown;
  if (JSON.stringify(fresh.preview) !== JSON.stringify(shown.preview)) {
    throw refusal(
      "nothing was committed, since the project has changed after the preview",
      "Run the same command again.",
    );
  }
  return { ids: await carryOut(fresh).catch(refuseWith), preview: fresh.preview };
}
