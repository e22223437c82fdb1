// A copy of the project as the workspace of one session. It is made from the files as they are.
import { basename, dirname, join, resolve } from "node:path";
import type { Target } from "../../changes/apply.ts";
import { Authorship, type Writer } from "../../changes/authorship.ts";
import { type ChangeSet, pathsIn } from "../../changes/change_set.ts";
import { isRealFolder } from "../../changes/write/folder_writes.ts";
import type { Mergeable } from "../../changes/merge_plan.ts";
import type { FoundChanges } from "../../changes/record.ts";
import type { ReportedPaths } from "../../changes/reported_paths.ts";
import { fromProject, fromTop, type Tree, treeOf } from "../../changes/tree.ts";
import { type Checkpoint, Watch } from "../../changes/watch.ts";
import type { LeftBehind } from "../../core/files/left_behind.ts";
import { STORE_FOLDER } from "../../core/record.ts";
import type { CatchUpStep } from "../../core/steps/step.ts";
import { Store } from "../../store/layout.ts";
import { readLegacyCopy } from "../../store/legacy/copy.ts";
import { projectTarget } from "../../store/project_target.ts";
import { emptyCopy, loadCopy, saveCopy, type SavedCopy } from "../../store/saved_copy.ts";
import { ownerFileOf } from "../../store/state_folder.ts";
import { listFolder, lstat, makePrivateFolder, replaceFile } from "../../system/files.ts";
import { findRepository, type Repository } from "../../system/git/repository.ts";
import { lendObjects } from "../../system/git/shadow.ts";
import type { UsableGit } from "../../system/git/state.ts";
import { emptyFolder } from "../../system/large_trees.ts";
import { pathFromEnv, realPath } from "../../system/paths.ts";
import type { CommandLine } from "../../system/process/executable.ts";
import { findMountSupport } from "../../system/process/namespace.ts";
import type { CopyWishes, Entered, Guest, Workspace } from "../workspace.ts";
import { Entrance } from "./entry/entrance.ts";
import { fillCopy } from "./fill.ts";
import { furnishCopy } from "./furnish/furnish.ts";
import { above, listLevels, Neighbours } from "./furnish/neighbours.ts";
import type { Furnishings } from "./furnish/plan.ts";
import { hooksPathIn, repositoryAt } from "./git_folder.ts";
import { withoutSlash } from "./ignored.ts";
import { Mirror } from "./mirror.ts";
import { LIVE, type Original } from "./original.ts";
import { type CopyParts, inCopy, startMarkerOf } from "./parts.ts";
import { pinnedFolderOf } from "./pinned_objects.ts";
import { Relocation } from "./relocation.ts";
import { listBareFolders, readPermissions } from "./untold.ts";
import { Follower } from "./work/catch_up.ts";
import { packCommits, type PackedCommits } from "./work/commits.ts";
import { findChangesSince, findWork } from "./work/find.ts";
import { listChangedDependencies, listReportedSpecial, listUnfit } from "./work/left_behind.ts";
import { listGitChanges, stampOverlooked } from "./work/overlooked.ts";
import { findPrepared } from "./work/rebase.ts";
import { listAllStashes, restoreStashes, type Stashed } from "./work/stash.ts";
import { Strays } from "./work/strays.ts";
import { listChangedAbsent } from "./work/submodules.ts";
import { listFilled } from "./work/untold_changes.ts";
import { applyWhatFits, withLinksIntoCopy } from "./work/write.ts";

/** The user's shell may have reached the project through a link, and tools then write that path down. */
function relocationBetween(project: Tree, folder: string, copyTop: string): Relocation {
  const relocation = new Relocation();
  relocation.add({ original: project.root, copy: copyTop });
  const asTyped = pathFromEnv("PWD");
  const topAsTyped = asTyped && resolve(asTyped, fromProject(project, ""));
  const isOtherSpelling = topAsTyped && topAsTyped !== project.root && realPath(topAsTyped) === project.root;
  if (isOtherSpelling) relocation.add({ original: topAsTyped, copy: copyTop });
  for (const level of listLevels(folder, { original: project.root, copy: copyTop })) {
    relocation.addWayBack(above(level));
  }
  return relocation;
}

export class Copy implements Workspace {
  readonly isShared = false;
  readonly path: string;
  readonly git: UsableGit;
  readonly origin: Repository;
  /** The copy of the repository's work tree, which has the project's copy in it. */
  readonly tree: Tree;
  readonly parts: CopyParts;
  /** Both are there once it is prepared. */
  furnishings: Furnishings | undefined;
  entrance: Entrance | undefined;
  #neighbours: Neighbours | undefined;
  #follower: Follower | undefined;
  /** The files that the project's git did not track when they were copied. */
  #untracked = new Set<string>();
  #authorship: Authorship | undefined;
  readonly #guests = new Set<Guest["type"]>();
  #strays: Strays;
  #mirror: Mirror | undefined;
  readonly #seenStashes = new Set<string>();

  /** Nothing is written yet. With `saved`, it is a copy that another process has made. */
  constructor(
    projectRoot: string,
    readonly projectGit: UsableGit,
    readonly place: { folder: string; top: string },
    session: string,
    { saved, original = LIVE }: { saved?: SavedCopy; original?: Original } = {},
  ) {
    const { repository, settings } = projectGit;
    const project = treeOf(repository, projectRoot);
    const own = join(place.folder, "own");
    const state = saved ?? { ...emptyCopy(project.prefix), top: place.top };
    this.tree = { root: join(place.folder, place.top), prefix: state.prefix };
    this.path = resolve(this.tree.root, this.tree.prefix);
    this.origin = repository;
    const hooksPath = hooksPathIn(this.tree.root, repository, settings);
    this.git = { ...projectGit, settings: { ...settings, hooksPath }, repository: repositoryAt(this.tree.root) };
    this.parts = {
      project: new Watch(project, join(own, "project"), "tree"),
      copy: new Watch(this.tree, join(own, "copy"), "tree", state.mounts),
      original,
      session,
      settings,
      relocation: relocationBetween(project, place.folder, this.tree.root),
      saved: state,
      own,
      caveats: { withSetup: new Set(), namingCopy: new Set() },
    };
    this.#strays = new Strays(this.parts);
    if (saved) this.#lendObjects();
  }

  /** The copy of a session that has ended. Nothing if its agent had not begun. */
  static reopen(projectRoot: string, git: UsableGit, folder: string, session: string): Copy | undefined {
    const own = join(folder, "own");
    const saved = loadCopy(own) ?? readLegacyCopy(own, treeOf(git.repository, projectRoot));
    if (!saved) return undefined;
    for (const { settings } of saved.mounts) settings.executable = git.settings.executable;
    // The project's folder may have been renamed since.
    const top = saved.top ?? join("work", listFolder(join(folder, "work"))[0]?.name ?? basename(git.repository.root));
    return new Copy(projectRoot, git, { folder, top }, session, { saved });
  }

  /** `granted` are the folders outside the project that a sandbox may write to. */
  async prepare(wishes: CopyWishes, granted: string[], signal: AbortSignal): Promise<void> {
    const { parts, place: { folder } } = this;
    makePrivateFolder(dirname(folder));
    // This fails if another session has the folder.
    Deno.mkdirSync(folder, { mode: 0o700 });
    replaceFile(ownerFileOf(folder), parts.session);
    parts.saved.copiedAt = Deno.statSync(ownerFileOf(folder)).mtime?.getTime() ?? Date.now();
    const probing = findMountSupport(parts.project.tree.root);
    const filled = await fillCopy(parts, this.origin, signal);
    this.#follower = new Follower(parts, filled.snapshots);
    const untracked = [...filled.snapshots[0]!.indexed].filter(([, entry]) => entry === null);
    this.#untracked = new Set(untracked.map(([path]) => fromProject(this.tree, path)));
    this.#lendObjects();
    this.#neighbours = new Neighbours(folder, { original: this.origin.root, copy: this.tree.root }, granted);
    this.furnishings = await furnishCopy(parts, filled, wishes, signal);
    // The agent reports in the copy, so that no part of the project need be open to it.
    new Store(this.path).prepare();
    this.entrance = new Entrance(parts, this.furnishings, filled.repositories, await probing);
    await this.entrance.findNamedFiles(signal);
  }

  enter(line: CommandLine, guest: Guest): Entered {
    this.#guests.add(guest.type);
    const resources = new DisposableStack();
    resources.defer(() =>
      this.#neighbours!.handOver({ isConfined: Boolean(guest.confinement ?? guest.startsSandbox) })
    );
    const entered = resources.use(this.entrance!.enter(line, guest));
    return { line: entered.line, [Symbol.dispose]: () => resources.dispose() };
  }

  localize(text: string): string {
    return this.parts.relocation.toCopy(text);
  }

  /** `path` is from the top of the work tree. */
  has(path: string): boolean {
    return lstat(join(this.tree.root, path)) !== undefined;
  }

  async startWatching(signal: AbortSignal): Promise<void> {
    const { copy, saved, own } = this.parts;
    saved.start = await copy.checkpoint(signal);
    saved.prepared = findPrepared(this.parts);
    // So far, any guest was a setup command or a check before the agent.
    const wasPrepared = this.#guests.size > 0;
    if (wasPrepared) await this.#noteUntold(signal);
    this.#beginAuthorship();
    if (wasPrepared) this.#strays.afterSetup();
    Deno.writeTextFileSync(startMarkerOf(this.parts), "");
    saveCopy(own, saved);
  }

  async handTo(writer: Writer, signal: AbortSignal): Promise<void> {
    const authorship = this.#authorship;
    if (!authorship || authorship.writer === writer) return;
    await authorship.handTo(writer, signal);
    if (writer === "agent") this.#strays.beforeTurn(authorship.latest);
    else this.#strays.afterTurn(authorship.latest);
  }

  /** Keeps all of it as it is now, with what git ignores and the repository itself. */
  async keepState(signal: AbortSignal): Promise<void> {
    this.#mirror ??= new Mirror(this.tree.root, join(this.place.folder, "best"), this.tree.prefix + STORE_FOLDER);
    await this.#mirror.save(signal);
  }

  async restoreState(signal: AbortSignal): Promise<void> {
    await this.#mirror!.restore(signal);
  }

  /** Goes back to a state from before the first turn, and forgets who has written what since. */
  async putBack(signal: AbortSignal): Promise<void> {
    await this.restoreState(signal);
    this.#strays = new Strays(this.parts);
    this.#beginAuthorship();
  }

  #beginAuthorship(): void {
    const { copy, saved } = this.parts;
    this.#guests.clear();
    this.#authorship = new Authorship(copy, saved.start);
    this.#strays.beforeTurn(saved.start);
    stampOverlooked(this.parts);
  }

  checkpoint(signal: AbortSignal): Promise<Checkpoint> {
    return this.parts.copy.checkpoint(signal, this.parts.saved.start);
  }

  findChanges(reported: ReportedPaths, signal: AbortSignal, from?: Checkpoint): Promise<FoundChanges> {
    if (from) return findChangesSince(this.parts, reported, from, signal);
    const listOutput = (changes: ChangeSet, untracked: ReadonlySet<string>): string[] | undefined =>
      this.#authorship?.listOutput(changes, this.#untracked.union(untracked));
    return findWork(this.parts, reported, { isChecked: this.#guests.has("check"), listOutput }, signal);
  }

  /** Brings back what the agent has stashed since the last call. */
  async restoreStashed(isWanted: (path: string) => boolean, signal: AbortSignal): Promise<Stashed> {
    const stashes = listAllStashes(this.parts.copy).filter(({ commit }) => !this.#seenStashes.has(commit));
    const stashed = await restoreStashes(this.parts, stashes, isWanted, signal);
    for (const { commit } of stashes) this.#seenStashes.add(commit);
    return stashed;
  }

  /** What the agent has made and will not land, as of the end of its last turn. */
  async listLeftBehind(reported: string[], signal: AbortSignal): Promise<LeftBehind[]> {
    await this.handTo("commands", signal);
    const checkpoint = this.#authorship?.latest ?? await this.checkpoint(signal);
    // After a kill, nobody has seen the turn end.
    if (!this.#authorship) this.#strays.afterTurn(checkpoint);
    const unfit = [
      ...listUnfit(this.parts, checkpoint),
      ...listReportedSpecial(this.parts, reported),
      ...await listChangedAbsent(this.parts, signal),
      ...await listGitChanges(this.parts, signal),
      ...(this.#neighbours?.listLeft() ?? []).map((path): LeftBehind => ({ path, reason: "beside_project" })),
    ];
    return [...this.#strays.listUnreported(reported), ...new Map(unfit.map((file) => [file.path, file])).values()];
  }

  /** So that no check passes because of a file that the project will not get. */
  takeBackUnreported(reported: string[], signal: AbortSignal): Promise<void> {
    return this.#strays.takeBackUnreported(reported, signal);
  }

  /** `landing` are the paths of the work. */
  listChangedDependencies(landing: string[], signal: AbortSignal): Promise<LeftBehind[]> {
    const checkpoint = this.#authorship?.latest ?? this.parts.saved.start;
    return listChangedDependencies(this.parts, checkpoint, {
      landing,
      environment: this.furnishings?.environment?.path,
    }, signal);
  }

  packCommits(leftBehind: LeftBehind[], signal: AbortSignal): Promise<PackedCommits> {
    const odd = leftBehind.filter(({ reason }) => reason === "odd_name");
    return packCommits(this.parts, odd.map(({ path }) => fromTop(this.tree, path)), signal);
  }

  /** Puts an earlier session's work in. Returns the files that conflict, which stay as the project has them. */
  takeOver(work: Mergeable, signal: AbortSignal): Promise<string[]> {
    const { saved, own } = this.parts;
    saved.carried = [...saved.carried, ...pathsIn(work.files)];
    saveCopy(own, saved);
    // That work has what the same setup had made of these files.
    const givesWay = new Set([...pathsIn(saved.prepared), ...work.made_by_checks ?? []]);
    return applyWhatFits(this.parts, withLinksIntoCopy(this.parts, work), signal, (path) => givesWay.has(path));
  }

  /** Merges in what has changed in the project, so that the checks can run on that and the `work` together. */
  catchUp(work: ChangeSet, { mayMark }: { mayMark: boolean }, signal: AbortSignal): Promise<CatchUpStep["found"]> {
    return this.#follower!.catchUp(work, { isAgents: (path) => this.#authorship!.isAgents(path), mayMark }, signal);
  }

  get mergedPaths(): ReadonlySet<string> {
    return this.#follower?.mergedPaths ?? new Set();
  }

  /** They are most of a copy's files, and go sooner in this way than with the rest. Its work must have been stored. */
  async removeDependencies(): Promise<void> {
    const folders = this.parts.saved.dependencies.map(withoutSlash).filter((path) =>
      isRealFolder(this.tree.root, path)
    );
    for (const path of folders) await emptyFolder(inCopy(this.parts, path));
  }

  /** The project, to land in. */
  targetIn(store: Store, signal: AbortSignal): Target {
    return projectTarget(store, this.projectGit, this.parts.copy.git(signal), this.parts.own);
  }

  /** What a setup has done to folders and permissions is no more the work than what it has done to files. */
  async #noteUntold(signal: AbortSignal): Promise<void> {
    const { copy, saved } = this.parts;
    saved.bareFolders = await listBareFolders(copy, saved.start, signal);
    if (!saved.permissions) return;
    const prepared = pathsIn(saved.prepared).map((path) => fromTop(this.tree, path));
    const paths = [...(await listFilled(this.parts, signal)).keys(), ...prepared, ...saved.bareFolders];
    saved.permissions = await readPermissions(this.tree.root, paths, saved.permissions.usual, signal);
  }

  /** The project's objects are named anew each time, since it may have moved. The first shadow gets those of all. */
  #lendObjects(): void {
    const { project, copy } = this.parts;
    const lenders = copy.mounts.map(({ mount }, index) => {
      const repository = findRepository(resolve(this.origin.root, mount)) ?? this.origin;
      const pinned = [pinnedFolderOf(this.parts, index)].filter(lstat);
      return [repository.commonDir, ...pinned, project.shadowOf(index), join(this.tree.root, mount, ".git")];
    });
    const inner = [...lenders.keys()].slice(1).map((index) => copy.shadowOf(index));
    for (const [index, own] of lenders.entries()) {
      lendObjects(copy.shadowOf(index), index === 0 ? [...lenders.flat(), ...inner] : own);
    }
  }
}
