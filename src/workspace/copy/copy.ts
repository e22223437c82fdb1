// A copy of the project for one session: made from the files as they are, and landed as a whole or not at all.
import { dirname, join, resolve } from "node:path";
import { makeFoldersAbove, writeState } from "../../changes/file_state.ts";
import type { FileChange } from "../../core/activity.ts";
import { pathsOf } from "../../core/changes.ts";
import { STORE_FOLDER } from "../../core/record.ts";
import { Store } from "../../store/layout.ts";
import type { SessionFiles } from "../../store/session_files.ts";
import { discard, lstat, makePrivateFolder, readText, replaceFile } from "../../system/files.ts";
import type { UsableGit } from "../../system/git/state.ts";
import { relativeTo } from "../../system/paths.ts";
import { copyEntry } from "../../system/trees.ts";
import type { ChangeEvidence, ComparedChanges } from "../change_record.ts";
import { workspaceAt } from "../in_place.ts";
import type { Workspace } from "../workspace.ts";
import { type CatchUp, ProjectFollower } from "./catch_up.ts";
import { fillCopy, type Source } from "./fill.ts";
import { repositoryAt } from "./git_folder.ts";
import { copyIncluded } from "./included.ts";
import { land, type LandingResult, lockLanding } from "./landing.ts";
import { planLanding } from "./landing_plan.ts";
import type { CopyLocation } from "./location.ts";
import { TreeWatch } from "./tree_watch.ts";
import { findWork, type FoundWork, fromProject, type Origin, withoutPaths, type Work } from "./work.ts";
import { recordWork } from "./work_record.ts";

const ownerFileOf = ({ own }: CopyLocation): string => join(own, "owner");
const originFileOf = ({ own }: CopyLocation): string => join(own, "origin.json");
const watchFolderOf = ({ own }: CopyLocation): string => join(own, "copy");

/** Whether the folder is not another session's. One that has no owner yet was left by a kill. */
export const isOwnedBy = (location: CopyLocation, session: string): boolean =>
  (readText(ownerFileOf(location)) || session) === session;

/** The work in the copy of a session that was killed. There is none if its agent had not begun. */
export async function findAbandonedWork(
  location: CopyLocation,
  reported: readonly FileChange[],
  signal: AbortSignal,
): Promise<FoundWork | undefined> {
  const watch = TreeWatch.load(watchFolderOf(location));
  const origin = readText(originFileOf(location));
  return watch && origin ? await findWork(watch, JSON.parse(origin), reported, signal) : undefined;
}

export class Copy implements Disposable {
  readonly workspace: Workspace;
  /** Where the agent reports. It is in the copy, so that no part of the project need be open to the agent. */
  readonly store: Store;
  /** The way from the top of the work tree to the project: empty, or with a final slash. */
  readonly prefix: string;
  readonly #project: TreeWatch;
  readonly #own: TreeWatch;
  readonly #follower: ProjectFollower;
  #sources: Source[] = [];
  #origin: Origin;
  #sealed: FoundWork | undefined;
  #lock: Disposable | undefined;

  /** Nothing is written yet. */
  constructor(
    private readonly projectStore: Store,
    private readonly git: UsableGit,
    readonly location: CopyLocation,
    private readonly session: string,
  ) {
    const { root } = git.repository;
    this.prefix = relativeTo(root, projectStore.projectRoot).replace(/(?<=.)$/, "/");
    const except = this.prefix + STORE_FOLDER;
    // The project's hooks are not the copy's, unless they lie among its files.
    const settings = { ...git.settings, hooksPath: undefined };
    const ownGit = { ...git, settings, repository: repositoryAt(location.root) };
    this.workspace = workspaceAt(location.workspace, ownGit, git.repository);
    this.store = new Store(location.workspace);
    this.#project = new TreeWatch(root, except, join(location.own, "project"));
    this.#own = new TreeWatch(location.root, except, watchFolderOf(location));
    this.#follower = new ProjectFollower(this.#project, {
      root: location.root,
      prefix: this.prefix,
      scratch: location.own,
    });
    this.#origin = { root, prefix: this.prefix, since: 0, included: [], carried: [] };
  }

  /** Whether the agent may have begun, so that there can be work in the copy. */
  get isWatched(): boolean {
    return lstat(originFileOf(this.location)) !== undefined && isOwnedBy(this.location, this.session);
  }

  async fill(signal: AbortSignal): Promise<void> {
    const { location, prefix } = this;
    makePrivateFolder(dirname(location.folder));
    // This fails if another session has the folder.
    Deno.mkdirSync(location.folder, { mode: 0o700 });
    replaceFile(ownerFileOf(location), this.session);
    const since = Deno.statSync(ownerFileOf(location)).mtime?.getTime() ?? Date.now();
    this.#sources = await fillCopy({ mount: "", ...this.git }, location.root, this.#project, signal);
    if (this.#project.ignores(prefix)) throw new Error("git ignores this folder");
    const { root } = this.#origin;
    const places = { root, prefix: prefix.slice(0, -1), copyRoot: location.root };
    const included = await copyIncluded(this.#project.git(signal), places, signal);
    this.#origin = { root, prefix, since, included, carried: [] };
    this.store.prepare();
  }

  /** What changes from now on is the session's work. */
  async watch(signal: AbortSignal): Promise<void> {
    for (const { mount, repository, settings } of this.#sources) {
      const copied = repositoryAt(resolve(this.location.root, mount));
      await this.#own.add(
        { mount, repository: copied, settings, lender: join(repository.commonDir, "objects") },
        signal,
      );
    }
    this.#own.save();
    replaceFile(originFileOf(this.location), JSON.stringify(this.#origin));
  }

  /** Puts an earlier session's work into the copy. Returns the files that conflict, which stay as the project has them. */
  async takeOver(work: Work, signal: AbortSignal): Promise<string[]> {
    const { root, own } = this.location;
    const destination = { root, prefix: this.prefix, git: this.#own.git(signal), scratch: own };
    const plan = await planLanding(destination, work, this.#origin.root);
    if (plan.type === "conflicts") {
      const rest = withoutPaths(work, this.prefix, new Set(plan.paths));
      return [...plan.paths, ...await this.takeOver(rest, signal)];
    }
    this.#origin = { ...this.#origin, carried: work.wholeFiles.map(({ path }) => path) };
    replaceFile(originFileOf(this.location), JSON.stringify(this.#origin));
    for (const { path, state } of plan.placements) {
      if (state.type === "copy_of") {
        makeFoldersAbove(root, path);
        discard(join(root, path));
        copyEntry(state.source, join(root, path));
      } else {
        writeState(root, { path, state });
      }
    }
    return [];
  }

  async describeWork({ reported, redactor }: ChangeEvidence, signal: AbortSignal): Promise<ComparedChanges> {
    const work = this.#sealed ?? await this.findWork(reported, signal);
    return recordWork(work, { reported, redactor });
  }

  /** The work as it is now. The session may go on changing it. */
  findWork(reported: readonly FileChange[], signal: AbortSignal): Promise<FoundWork> {
    return findWork(this.#own, this.#origin, reported, signal);
  }

  /** Gives a function that finds the work done from now on. */
  async mark(signal: AbortSignal): Promise<(reported: readonly FileChange[]) => Promise<FoundWork>> {
    const { pairs } = await this.#own.compare(signal);
    return (reported) => findWork(this.#own, this.#origin, reported, signal, pairs);
  }

  /** The session's work, once it is over. */
  get sealed(): FoundWork | undefined {
    return this.#sealed;
  }

  /** The paths of the sealed work, relative to the project. */
  listChangedPaths(): string[] {
    const { diffs = [], wholeFiles = [] } = this.#sealed ?? {};
    return [...diffs.flatMap(pathsOf), ...wholeFiles.map(({ path }) => fromProject(this.prefix, path))];
  }

  /** Ends the session's work. What happens in the copy afterwards is no part of it. */
  async seal(reported: readonly FileChange[], signal: AbortSignal): Promise<FoundWork> {
    this.#sealed ??= await this.findWork(reported, signal);
    return this.#sealed;
  }

  /** Waits until no other session is landing, and keeps the others out from then on. Says whether it got there. */
  async takeTurnToLand(signal: AbortSignal): Promise<boolean> {
    this.#lock ??= await lockLanding(this.projectStore, signal);
    return this.#lock !== undefined;
  }

  /** Merges into the copy what has changed in the project. `work` is the sealed work. */
  catchUp(work: Work, signal: AbortSignal): Promise<CatchUp> {
    return this.#follower.catchUp(new Set(work.wholeFiles.map(({ path }) => path)), signal);
  }

  async land(
    work: Work,
    files: SessionFiles,
    signal: AbortSignal,
  ): Promise<LandingResult | { type: "conflicts"; paths: string[] }> {
    const destination = { ...this.#origin, git: this.#project.git(signal), scratch: this.location.own };
    const plan = await planLanding(destination, work);
    return plan.type === "conflicts" ? plan : land(this.projectStore, this.session, files, plan.placements);
  }

  /** Lets the next session land. */
  [Symbol.dispose](): void {
    this.#lock?.[Symbol.dispose]();
    this.#lock = undefined;
  }
}
