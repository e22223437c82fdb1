// A copy of the project as the workspace of one session. It is made from the files as they are.
import { basename, dirname, join, resolve } from "node:path";
import { type Applied, applyChanges, type Target } from "../../changes/apply.ts";
import { Authorship, type Writer } from "../../changes/authorship.ts";
import { type ChangeSet, compose, type FileDelta, isChange, pathOfDelta, pathsIn } from "../../changes/change_set.ts";
import type { Contents } from "../../changes/contents.ts";
import { holds, readState } from "../../changes/file_state.ts";
import { type FoundChanges, NO_ORIGINS } from "../../changes/record.ts";
import { findUnchanged, groupReported, type ReportedPaths } from "../../changes/reported_paths.ts";
import { fromTop, type Tree, treeOf } from "../../changes/tree.ts";
import { type Checkpoint, type Difference, type Unseen, Watch } from "../../changes/watch.ts";
import { STORE_FOLDER } from "../../core/record.ts";
import type { CatchUpStep } from "../../core/steps/step.ts";
import type { LoadedChanges } from "../../store/change_sets.ts";
import { Store } from "../../store/layout.ts";
import { readLegacyCopy } from "../../store/legacy/copy.ts";
import { projectTarget } from "../../store/project_target.ts";
import { loadCopy, saveCopy, type SavedCopy } from "../../store/saved_copy.ts";
import { ownerFileOf } from "../../store/state_folder.ts";
import { listFolder, lstat, makePrivateFolder, replaceFile } from "../../system/files.ts";
import { findRepository, type Repository } from "../../system/git/repository.ts";
import { lendObjects } from "../../system/git/shadow.ts";
import type { UsableGit } from "../../system/git/state.ts";
import { attributesOf } from "../../system/stamp.ts";
import type { Workspace } from "../workspace.ts";
import { fillCopy } from "./fill.ts";
import { repositoryAt } from "./git_folder.ts";
import { copyIncluded } from "./included.ts";
import { listStashes, readStash } from "./stash.ts";
import { type BothSides, captureUpdates, captureWork } from "./unseen_files.ts";

const isAboveProject = (delta: FileDelta): boolean => pathOfDelta(delta).startsWith("../");

/** The files whose earlier changes were `restored` or are `lost`, and those whose changes the agent has `abandoned`. */
type Stashed = { restored: string[]; lost: string[]; abandoned: string[] };

export class Copy implements Workspace {
  readonly isShared = false;
  readonly path: string;
  readonly git: UsableGit;
  readonly origin: Repository;
  /** The copy of the repository's work tree, which has the project's copy in it. */
  readonly tree: Tree;
  /** For our own files about the copy. */
  readonly #own: string;
  readonly #watch: Watch;
  readonly #projectWatch: Watch;
  readonly #saved: SavedCopy;
  /** The project as the copy knows it, and what that has gained since it was copied. */
  #followed: Checkpoint = [];
  #merged: ChangeSet = [];
  #authorship: Authorship | undefined;
  readonly #seenStashes = new Set<string>();

  /** Nothing is written yet. With `saved`, it is a copy that another process has made. */
  constructor(
    projectRoot: string,
    readonly projectGit: UsableGit,
    readonly folder: string,
    private readonly session: string,
    saved?: SavedCopy,
  ) {
    const project = treeOf(projectGit.repository, projectRoot);
    // Some tools name things after the folder that they run in. The project's may have been renamed since.
    const name = (saved && listFolder(join(folder, "work"))[0]?.name) ?? basename(project.root);
    this.#saved = saved ?? { prefix: project.prefix, mounts: [], start: [], given: new Map(), carried: [] };
    this.tree = { root: join(folder, "work", name), prefix: this.#saved.prefix };
    this.path = resolve(this.tree.root, this.tree.prefix);
    this.origin = projectGit.repository;
    // The project's hooks are not the copy's, unless they lie among its files.
    const settings = { ...projectGit.settings, hooksPath: undefined };
    this.git = { ...projectGit, settings, repository: repositoryAt(this.tree.root) };
    this.#own = join(folder, "own");
    this.#watch = new Watch(this.tree, join(this.#own, "copy"), "tree", this.#saved.mounts);
    this.#projectWatch = new Watch(project, join(this.#own, "project"), "tree");
    if (saved) this.#lendObjects();
  }

  /** The copy of a session that has ended. Nothing if its agent had not begun. */
  static reopen(projectRoot: string, git: UsableGit, folder: string, session: string): Copy | undefined {
    const own = join(folder, "own");
    const saved = loadCopy(own) ?? readLegacyCopy(own, treeOf(git.repository, projectRoot));
    for (const { settings } of saved?.mounts ?? []) settings.executable = git.settings.executable;
    return saved && new Copy(projectRoot, git, folder, session, saved);
  }

  async prepare(signal: AbortSignal): Promise<void> {
    makePrivateFolder(dirname(this.folder));
    // This fails if another session has the folder.
    Deno.mkdirSync(this.folder, { mode: 0o700 });
    replaceFile(ownerFileOf(this.folder), this.session);
    const filling = { project: this.#projectWatch, copy: this.#watch, snapshots: [], given: this.#saved.given };
    await fillCopy(filling, { mount: "", settings: this.projectGit.settings }, this.origin, signal);
    await copyIncluded(filling, signal);
    this.#followed = filling.snapshots;
    this.#lendObjects();
    // The agent reports in the copy, so that no part of the project need be open to it.
    new Store(this.path).prepare();
  }

  async startWatching(signal: AbortSignal): Promise<void> {
    this.#saved.start = await this.#watch.checkpoint(signal);
    this.#authorship = new Authorship(this.#watch, this.#saved.start);
    saveCopy(this.#own, this.#saved);
  }

  async handTo(writer: Writer, signal: AbortSignal): Promise<void> {
    await this.#authorship?.handTo(writer, signal);
  }

  checkpoint(signal: AbortSignal): Promise<Checkpoint> {
    return this.#watch.checkpoint(signal, this.#saved.start);
  }

  async findChanges(reported: ReportedPaths, signal: AbortSignal, from = this.#saved.start): Promise<FoundChanges> {
    const { changes, unseen, untracked } = await this.#compare(reported, from, signal);
    const captured = captureWork(this.#sides, unseen);
    const above = changes.filter(isAboveProject);
    const diffs = await this.#watch.diff(changes.filter((delta) => !isAboveProject(delta)), signal);
    return {
      type: "found",
      diffs: diffs.map((diff) => ({ ...diff, delta: this.#forProject(diff.delta) })),
      unpatched: [...above, ...captured.changes].map((delta) => this.#forProject(delta)),
      contents: new Map([
        ...captured.contents,
        ...await this.#watch.readContents([...changes, ...captured.changes], signal),
      ]),
      unseen: [
        ...above.map((delta): Unseen => ({ path: pathOfDelta(delta), reason: "above_project" })),
        ...captured.unseen,
      ],
      hidden: [],
      origins: { ...NO_ORIGINS, made_by_checks: this.#authorship?.listOutput(changes, untracked) },
    };
  }

  /**
   * Brings back what the agent has stashed since the last call, since the stash goes with the copy. Of most files, that
   * is the user's changes alone. Those of held work, and any that are `isWanted`, come back as they were.
   */
  async restoreStashed(isWanted: (path: string) => boolean, signal: AbortSignal): Promise<Stashed> {
    const stashes = listStashes(this.tree.root).filter((stash) => !this.#seenStashes.has(stash));
    if (stashes.length === 0) return { restored: [], lost: [], abandoned: [] };
    for (const stash of stashes) this.#seenStashes.add(stash);
    const changes = await Array.fromAsync(stashes, (stash) => readStash(this.#watch, stash, signal));
    const isOurs = (delta: FileDelta): boolean => pathOfDelta(delta).startsWith(`${STORE_FOLDER}/`);
    const stashed = new Map(
      changes.flat().filter((delta) => !isOurs(delta)).map((delta) => [pathOfDelta(delta), delta]),
    );

    const carried = new Set(this.#saved.carried);
    const wanted = [...stashed].filter(([path]) => carried.has(path) || isWanted(path)).map(([, delta]) => delta);
    const unpopped = await this.#applyWhatFits(wanted, await this.#watch.readContents(wanted, signal), signal);
    for (const path of pathsIn(wanted).filter((path) => !unpopped.includes(path))) stashed.delete(path);

    // An ignored file is looked at only if it is named.
    const named = groupReported([...stashed.keys()].map((path) => ({ path, change: "modified" })));
    const { diffs, unpatched, contents } = await this.findChanges(named, signal);
    const work = compose([], [...diffs.map(({ delta }) => delta), ...unpatched]);
    const given = new Map(work.map((delta) => [pathOfDelta(delta), delta.before]));
    const ofUser = [...stashed].filter(([path]) => given.has(path))
      .map(([path, { before }]) => ({ before, after: given.get(path)! }))
      .filter(isChange);
    const all = new Map([...contents, ...await this.#watch.readContents(ofUser, signal)]);
    const lost = await this.#applyWhatFits(ofUser, all, signal);

    const abandoned = [...stashed].filter(([path, { after }]) => {
      const present = readState(this.tree.root, fromTop(this.tree, path), this.git.settings);
      return after && !unpopped.includes(path) && after.id !== given.get(path)?.id && !holds(present, after);
    });
    const restored = pathsIn(ofUser).filter((path) => !lost.includes(path));
    return { restored, lost: [...new Set([...lost, ...unpopped])], abandoned: abandoned.map(([path]) => path) };
  }

  /** Puts an earlier session's work in. Returns the files that conflict, which stay as the project has them. */
  takeOver({ files, contents }: LoadedChanges, signal: AbortSignal): Promise<string[]> {
    this.#saved.carried = pathsIn(files);
    saveCopy(this.#own, this.#saved);
    return this.#applyWhatFits(files, contents, signal);
  }

  /** Merges in what has changed in the project, so that the checks can run on that and the `work` together. */
  async catchUp(work: ChangeSet, signal: AbortSignal): Promise<CatchUpStep["found"]> {
    const { checkpoint, changes, unseen, untracked } = await this.#projectWatch.since(this.#followed, signal);
    // The copy has the only earlier version of a file that git did not store, unless the agent has changed it.
    const contested = new Set(pathsIn(work)).intersection(new Set(unseen.map(({ path }) => path)));
    if (contested.size > 0) return { type: "conflicts", paths: [...contested] };
    const captured = captureUpdates(this.#sides, unseen);
    const updates = [...changes, ...captured.changes];
    if (updates.length === 0) return { type: "unchanged" };

    const contents = new Map([...captured.contents, ...await this.#watch.readContents(changes, signal)]);
    const applied = await this.#apply(updates, contents, signal);
    if (applied.type !== "applied") return applied;
    this.#followed = checkpoint;
    this.#merged = compose(this.#merged, updates);
    return {
      type: "merged",
      paths: pathsIn(updates),
      areUntracked: pathsIn(changes).every((path) => untracked.has(path)),
    };
  }

  /** The files in which the copy has gained changes of the project's. */
  get mergedPaths(): string[] {
    return pathsIn(this.#merged);
  }

  /** The project, to land in. */
  targetIn(store: Store, signal: AbortSignal): Target {
    return projectTarget(store, this.projectGit, this.#watch.git(signal), this.#own);
  }

  get #sides(): BothSides {
    const { sealed, given } = this.#saved;
    const copy = { ...this.tree, root: sealed?.root ?? this.tree.root };
    return { copy, project: this.#projectWatch.tree, sha256: this.git.settings.sha256, given };
  }

  /** The changes that git sees, and the files that may have changed although it does not. */
  async #compare(
    reported: ReportedPaths,
    from: Checkpoint,
    signal: AbortSignal,
  ): Promise<Omit<Difference, "checkpoint">> {
    const { sealed, carried } = this.#saved;
    if (sealed) return { changes: compose([], sealed.changes), unseen: sealed.unseen, untracked: new Set() };
    const { changes, unseen, untracked } = await this.#watch.since(from, signal);
    const seen = [...pathsIn(changes), ...unseen.map(({ path }) => path)];
    const claimed = findUnchanged([...reported.inside.keys(), ...carried], seen);
    const hidden = await this.#watch.explainUnseen(claimed, [from], signal);
    // A folder of sources is not reported for the build output in it.
    return {
      changes,
      untracked,
      unseen: [...unseen, ...hidden.filter(({ reason }) => reason !== "has_ignored_files")],
    };
  }

  /** A new file keeps its permissions, but never the copy's owner. Any other has those that it has in the project. */
  #forProject({ before, after }: FileDelta): FileDelta {
    const { tree } = this.#projectWatch;
    const deleted = before && !after ? lstat(join(tree.root, fromTop(tree, before.path))) : undefined;
    const created = before ? undefined : after?.attributes;
    return {
      before: before && { ...before, attributes: deleted && attributesOf(deleted) },
      after: after && { ...after, attributes: created && { ...created, uid: null, gid: null } },
    };
  }

  #apply(changes: ChangeSet, contents: Contents, signal: AbortSignal): Promise<Applied> {
    const git = this.#watch.git(signal);
    const { sha256 } = this.git.settings;
    const target = { ...this.tree, sha256, git, scratch: this.#own, folder: this.#own, hasCommitted: () => false };
    return applyChanges(target, changes, contents, { cause: { session: this.session }, signal });
  }

  /** Returns the paths that conflict, and are left out. */
  async #applyWhatFits(changes: ChangeSet, contents: Contents, signal: AbortSignal): Promise<string[]> {
    const applied = await this.#apply(changes, contents, signal);
    if (applied.type === "failed") throw new Error(applied.message);
    if (applied.type === "applied") return [];
    const conflicts = new Set(applied.paths);
    const rest = changes.filter((delta) => !pathsIn([delta]).some((path) => conflicts.has(path)));
    return [...conflicts, ...await this.#applyWhatFits(rest, contents, signal)];
  }

  /** The project's objects are named anew each time, since it may have moved. The first shadow gets those of all. */
  #lendObjects(): void {
    const lenders = this.#saved.mounts.map(({ mount }, index) => {
      const repository = findRepository(resolve(this.origin.root, mount)) ?? this.origin;
      return [repository.commonDir, this.#projectWatch.shadowOf(index), join(this.tree.root, mount, ".git")];
    });
    const inner = [...lenders.keys()].slice(1).map((index) => this.#watch.shadowOf(index));
    for (const [index, own] of lenders.entries()) {
      lendObjects(this.#watch.shadowOf(index), index === 0 ? [...lenders.flat(), ...inner] : own);
    }
  }
}
