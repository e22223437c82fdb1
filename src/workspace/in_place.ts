// The project's own folder as a workspace. A session can run without git, so no failure of git is thrown here.
import { join, resolve } from "node:path";
import { Authorship, type Writer } from "../changes/authorship.ts";
import { pathsIn } from "../changes/change_set.ts";
import type { FileDiff } from "../changes/diff.ts";
import { findGitChange } from "../changes/git_change.ts";
import { findCreatedFolders, findMovedFromFolders, findOnlyCopies, type Period } from "../changes/origins.ts";
import type { FoundChanges } from "../changes/record.ts";
import { coverageOf, findUnchanged, type ReportedPaths } from "../changes/reported_paths.ts";
import { fromProject, treeOf } from "../changes/tree.ts";
import { type Checkpoint, type Unseen, Watch } from "../changes/watch.ts";
import { STORE_FOLDER } from "../core/record.ts";
import { lstat, orNothing, readText, replaceFile } from "../system/files.ts";
import { listIgnoredFolders } from "../system/git/ignored_folders.ts";
import {
  compareRepository,
  isStillAt,
  type Position,
  readPosition,
  type RepositoryChange,
} from "../system/git/position.ts";
import type { Snapshot } from "../system/git/snapshot.ts";
import { type GitState, type NotTracked, notTracked, tryGit, type UsableGit } from "../system/git/state.ts";
import type { EntryPair } from "../system/git/status.ts";
import { parseWithCollections, stringifyWithCollections } from "../system/json.ts";
import type { CommandLine } from "../system/process/executable.ts";
import { type Entered, enterInPlace, type Guest, type Workspace, type WorkspaceInfo } from "./workspace.ts";

/**
 * `since` is by the clock of the file system. `inIgnoredFolders` are some of the files that were in such folders. It is
 * saved, for whoever finds the session dead.
 */
type Outset = { start: Snapshot; since: number; inIgnoredFolders: string[] };

/** There is no `position` for a session that was killed, since anyone may have used git after that. */
type Watching = Outset & {
  type: "watching";
  git: UsableGit;
  watch: Watch;
  authorship: Authorship;
  position?: Position;
};

const OUTSET_FILE = "outset.json";
const WATCH_FOLDER = "git";

/** An entry whose object git never has. */
const LOST_ENTRY = `0 ${"0".repeat(40)}`;

/** What has been staged, committed or checked out since the start. */
async function compareGit(
  { git, watch, start }: Watching,
  position: Position,
  signal: AbortSignal,
): Promise<RepositoryChange> {
  if (isStillAt(git.repository, position)) {
    return { before: position.head, after: position.head, hasBranchMoved: false, staged: [] };
  }
  const scratch = Deno.makeTempDirSync({ dir: watch.shadowOf(0) });
  const change = await compareRepository({ ...git, scratch }, position, watch.git(signal), signal);
  // A path that was unmerged, or only announced by `git add -N`, had a state that one entry cannot bring back.
  const hadNoPlainEntry = (pair: EntryPair): boolean => pair.before !== null && start.indexed.get(pair.path) === null;
  const staged = change.staged.map((pair) => hadNoPlainEntry(pair) ? { ...pair, before: LOST_ENTRY } : pair);
  return { ...change, staged };
}

/** The changed files that may hold what has gone from where git does not look. */
function listOnlyCopies(
  watching: Watching,
  period: Period,
  { diffs, contents }: { diffs: FileDiff[]; contents: Map<string, Uint8Array> },
  reported: ReportedPaths,
  hidden: Unseen[],
): string[] {
  const { watch: { tree }, start, inIgnoredFolders } = watching;
  const findGone = (paths: string[]): string[] => paths.filter((path) => !lstat(join(period.folder, path)));
  const shown = (paths: string[]): string[] => paths.map((path) => fromProject(tree, path));

  const unread = [...start.skipped].filter(([, { stamp }]) => stamp !== "").map(([path]) => path);
  const known = shown([...start.ignored, ...unread].filter((path) => !path.endsWith("/")));
  const claimed = hidden.map(({ path }) => path).filter((path) => reported.inside.get(path) !== "created");
  const lostCount = new Set(findGone([...known, ...claimed])).size;

  const isReported = coverageOf(reported.inside.keys());
  const created = diffs.filter(({ change }) => change === "created").map((diff) => ({
    path: diff.path,
    isReported: isReported(diff),
  }));
  const fromFolders = created.length > 0
    ? findMovedFromFolders(period, created, findGone(shown(inIgnoredFolders)))
    : [];
  const deltas = diffs.map(({ delta }) => delta);
  return [
    ...new Set([...findOnlyCopies(period, deltas, lostCount, contents), ...fromFolders]),
  ];
}

async function findChangesSince(
  watching: Watching,
  from: Checkpoint,
  reported: ReportedPaths,
  signal: AbortSignal,
): Promise<FoundChanges> {
  const { watch, authorship, since, position } = watching;
  const period = { folder: resolve(watch.tree.root, watch.tree.prefix), since };
  const [{ checkpoint, changes, unseen, untracked }, repository] = await Promise.all([
    watch.since(from, signal),
    // The files can be compared even if the agent has broken the repository's own index.
    position && compareGit(watching, position, signal).catch(() => undefined),
  ]);
  const [diffs, contents, hidden] = await Promise.all([
    watch.diff(changes, signal),
    watch.readContents(changes, signal),
    watch.explainUnseen(findUnchanged(reported.inside.keys(), pathsIn(changes)), [from, checkpoint], signal),
  ]);
  const origins = {
    created_folders: findCreatedFolders(period, changes),
    only_copies: listOnlyCopies(watching, period, { diffs, contents }, reported, hidden),
    staged: repository?.staged ?? [],
    made_by_checks: authorship.listOutput(changes, untracked),
  };
  const git = repository && findGitChange(watch.tree.root, period.folder, repository);
  return { type: "found", diffs, unpatched: [], contents, unseen, hidden, origins, git };
}

export class InPlace implements Workspace {
  readonly isShared = true;
  readonly path: string;
  readonly git: GitState;
  #state: Watching | NotTracked = notTracked("the session did not get so far");

  /** `scratch` is a folder for its own files, which no agent can write to. */
  constructor({ path, git }: WorkspaceInfo, private readonly scratch: string) {
    this.path = path;
    this.git = git;
  }

  /** The workspace of a session that was killed. Nothing if it had not begun to watch, or git cannot be used now. */
  static reopen(place: WorkspaceInfo, scratch: string): InPlace | undefined {
    const { git, path } = place;
    const saved = readText(join(scratch, OUTSET_FILE));
    if (saved === undefined || git.type !== "usable") return undefined;
    const { start, since, inIgnoredFolders } = parseWithCollections(saved) as Outset;
    const watch = new Watch(treeOf(git.repository, path), Deno.makeTempDirSync({ dir: scratch }), "project");
    watch.takeOver(join(scratch, WATCH_FOLDER, "0"), { mount: "", settings: git.settings }, git.repository);
    const workspace = new InPlace(place, scratch);
    const authorship = new Authorship(watch, [start]);
    workspace.#state = { type: "watching", git, watch, authorship, start, since, inIgnoredFolders };
    return workspace;
  }

  enter(line: CommandLine, guest: Guest): Entered {
    return enterInPlace(this.path, line, guest);
  }

  localize(text: string): string {
    return text;
  }

  async startWatching(signal: AbortSignal): Promise<void> {
    const { git } = this;
    this.#state = git.type === "not_tracked" ? git : await tryGit(signal, async (limited): Promise<Watching> => {
      const { repository, settings } = git;
      const position = readPosition(repository, settings);
      const watch = new Watch(treeOf(repository, this.path), join(this.scratch, WATCH_FOLDER), "project");
      const start = await watch.add({ mount: "", settings }, repository, limited);
      const since = Deno.statSync(watch.shadowOf(0)).mtime?.getTime() ?? Date.now();
      const ignored = [...start.ignored].filter((path) => !path.startsWith(`${watch.tree.prefix}${STORE_FOLDER}/`));
      const outset: Outset = { start, since, inIgnoredFolders: listIgnoredFolders(repository.root, ignored) };
      orNothing(() => replaceFile(join(this.scratch, OUTSET_FILE), stringifyWithCollections(outset), 0o600));
      return { type: "watching", git, watch, authorship: new Authorship(watch, [start]), position, ...outset };
    });
  }

  async handTo(writer: Writer, signal: AbortSignal): Promise<void> {
    await this.#withWatch(signal, async ({ authorship }, limited) => {
      await authorship.handTo(writer, limited);
      return { type: "handed" };
    });
  }

  async checkpoint(signal: AbortSignal): Promise<Checkpoint | undefined> {
    const taken = await this.#withWatch(signal, async ({ watch, start }, limited) => (
      { type: "taken", checkpoint: await watch.checkpoint(limited, [start]) } as const
    ));
    return taken.type === "taken" ? taken.checkpoint : undefined;
  }

  findChanges(reported: ReportedPaths, signal: AbortSignal, from?: Checkpoint): Promise<FoundChanges | NotTracked> {
    return this.#withWatch(
      signal,
      (state, limited) => findChangesSince(state, from ?? [state.start], reported, limited),
    );
  }

  /** A stamp for each file as it was at the start, by path. Two listings tell which files changed between them. */
  listFiles(signal: AbortSignal): Promise<{ type: "listing"; stamps: Record<string, string> } | NotTracked> {
    return this.#withWatch(signal, async ({ watch, start }, limited) => (
      { type: "listing", stamps: await watch.listFiles([start], limited) } as const
    ));
  }

  async #withWatch<T extends { type: string }>(
    signal: AbortSignal,
    work: (watching: Watching, signal: AbortSignal) => Promise<T>,
  ): Promise<T | NotTracked> {
    const state = this.#state;
    return state.type === "not_tracked" ? state : await tryGit(signal, (limited) => work(state, limited));
  }
}
