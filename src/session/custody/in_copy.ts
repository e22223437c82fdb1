// The work of a session in a copy, from the held work that it takes over until the copy is deleted.
import { join, resolve } from "node:path";
import { pathsIn } from "../../changes/change_set.ts";
import { coverageOf, groupReported } from "../../changes/reported_paths.ts";
import { type ChangeRecord, noChanges } from "../../core/changes.ts";
import type { CopyRef } from "../../core/journal.ts";
import { isUnreported, spoilsSuccess } from "../../core/files/left_behind.ts";
import type { LandingState } from "../../core/record.ts";
import { redactPaths } from "../../core/redact.ts";
import type { FailedResult } from "../../core/result.ts";
import { hasBegunLanding, latestVerdict, listMarked, reportedChanges, wasToldOf } from "../../core/steps/queries.ts";
import type { Step } from "../../core/steps/step.ts";
import { wishesOf } from "../../jobs/copy_wishes.ts";
import { higherRungsOf, type Job, orInPlace } from "../../jobs/job.ts";
import type { ActiveSession } from "../../store/active_session.ts";
import { loadChanges } from "../../store/change_sets.ts";
import { appendEntry, readSession, readSessionById, type StoredState } from "../../store/journal.ts";
import { Store } from "../../store/layout.ts";
import { NOTHING_CHANGED } from "../../store/project_target.ts";
import { ProtocolFolder } from "../../store/protocol_folder.ts";
import { type PlacedCopy, removeCopy } from "../../store/state_folder.ts";
import { describeError, messageOf } from "../../system/errors.ts";
import { orNothing } from "../../system/files.ts";
import { readPosition } from "../../system/git/position.ts";
import type { UsableGit } from "../../system/git/state.ts";
import { waitForLock } from "../../system/lock.ts";
import { isInside } from "../../system/paths.ts";
import { neverAborted } from "../../system/process/abort.ts";
import { listSome } from "../../system/text.ts";
import { Copy } from "../../workspace/copy/copy.ts";
import { pointInstallationsBack } from "../../workspace/copy/entry/ways_back.ts";
import type { Original } from "../../workspace/copy/original.ts";
import { noteFailedCheck, takeBackPrecheckWrites } from "../../workspace/copy/work/precheck_writes.ts";
import type { Guest } from "../../workspace/workspace.ts";
import { changesSoFar, recognizeByproducts } from "../changes.ts";
import { type Aftermath, type Custody, type OpenSession, refuseIfStranded, type SourceConclusion } from "../context.ts";
import { holdWork, listUnsettled, placesOf } from "./held_work.ts";
import { holdAndLandLine, holdWithLine } from "./held_line.ts";
import { withLackNamed, withRemains } from "./remains.ts";
import { restoreStashed } from "./stashed.ts";
import { takeOver } from "./take_over.ts";
import { commandsOf, WaysBack } from "./ways_back.ts";

export const listReported = (
  steps: readonly Step[],
): string[] => [...groupReported(reportedChanges(steps)).inside.keys()];

/** Git may ignore such a file, and the job is there to work on it all the same. */
function listLandedByNeeds({ project: { store, root }, needs }: OpenSession): string[] {
  const sessions = [...needs.values()].flatMap(({ session }) => readSessionById(store, session ?? undefined) ?? []);
  const untracked = sessions.flatMap(({ files }) => files.changes()?.untracked ?? []);
  return untracked.map(({ path }) => resolve(root, path));
}

export function readOwn({ active }: OpenSession): StoredState {
  return { id: active.id, files: active.files, ...readSession(active.files) };
}

/** For the steps that land or restore. */
export function copyCustodyOf({ custody }: OpenSession): CopyCustody {
  if (custody instanceof CopyCustody) return custody;
  throw new Error("this step needs a copy");
}

export class CopyCustody implements Custody {
  readonly copy: CopyRef;
  readonly workspace: Copy;
  /** One session lands at a time. It holds this also while its checks run again. */
  #landingLock: Disposable | undefined;

  readonly #waysBack: WaysBack;
  readonly #warnedOf = new Set<string>();

  constructor(
    projectRoot: string,
    git: UsableGit,
    { top, ...place }: PlacedCopy,
    session: string,
    original?: Original,
  ) {
    const { head } = readPosition(git.repository, git.settings);
    this.copy = { ...place, head };
    this.workspace = new Copy(projectRoot, git, { folder: place.folder, top }, session, { original });
    this.#waysBack = new WaysBack(this.workspace);
  }

  protocolFor({ id }: ActiveSession): ProtocolFolder {
    return new ProtocolFolder(new Store(this.workspace.path), id, () => true);
  }

  async prepare(session: OpenSession): Promise<FailedResult | undefined> {
    const { project, job, recorder, signal } = session;
    recorder.emit({ type: "copy", stage: "copying" });
    try {
      const wishes = await wishesOf(project.root, job, signal);
      const inputs = [...wishes.inputs, ...listLandedByNeeds(session)];
      await this.workspace.prepare({ ...wishes, inputs }, job.sandbox.allowWrite, signal);
      await this.#waysBack.warnFirst(session);
      return undefined;
    } catch (error) {
      signal.throwIfAborted();
      const fix = `${NOTHING_CHANGED} Check that there is room for it at ${this.workspace.path}, ` +
        `which XDG_STATE_HOME can move${orInPlace(job)}.`;
      return { type: "crashed", message: `the copy could not be made: ${describeError(error)}`, fix };
    }
  }

  async beforePrechecks({ job, recorder, signal }: OpenSession): Promise<() => Promise<string[]>> {
    const { parts } = this.workspace;
    const start = await parts.copy.checkpoint(signal);
    return () => takeBackPrecheckWrites(parts, start, recognizeByproducts(recorder.steps, job.redactor), signal);
  }

  /** From here on there may be work in the copy. */
  async begin(session: OpenSession): Promise<void> {
    await this.putStartInPlace(session);
    appendEntry(session.active.files, { type: "work", place: "in_copy" });
  }

  /** A higher rung begins with the held work only if that has passed before. Else it is a failed rung's. */
  protected async putStartInPlace(session: OpenSession): Promise<void> {
    const { job, chain, recorder, signal } = session;
    const mayClimb = higherRungsOf(job).length > 0;
    if (mayClimb && !chain?.hasHeldSuccess) await this.workspace.keepState(signal);
    if (chain?.heldBy !== undefined) recorder.addStep(await takeOver(session, this.workspace, chain.heldBy));
    if (mayClimb && chain?.hasHeldSuccess) await this.workspace.keepState(signal);
  }

  /** A half-reverted copy must not be held as work, so the journal calls it empty meanwhile, and a stop has to wait. */
  async putBack(session: OpenSession): Promise<void> {
    const { files } = session.active;
    const { work } = readOwn(session);
    if (work !== "none") appendEntry(files, { type: "work", place: "empty" });
    await this.workspace.putBack(neverAborted());
    if (work !== "none") appendEntry(files, { type: "work", place: "in_copy" });
  }

  /** Work that has come back from its landing was stored, and is about to change. */
  beforeTurn({ active, recorder }: OpenSession): void {
    if (hasBegunLanding(recorder.steps)) appendEntry(active.files, { type: "work", place: "in_copy" });
  }

  /** It comes before the checks, so that they see the files as they will land. */
  async afterTurn(session: OpenSession, steps: readonly Step[]): Promise<Aftermath> {
    const { job: { redactor }, signal } = session;
    const displaced = await restoreStashed(session, this.workspace, { isCutOff: false }, signal);
    const reported = listReported(steps);
    const isReport = recognizeByproducts(steps, redactor);
    const leftBehind = (await this.workspace.listLeftBehind(reported, signal)).filter(({ path }) => !isReport(path));
    if (wasToldOf("left_behind", steps)) await this.workspace.takeBackUnreported(reported, signal);
    const isReported = coverageOf(reportedChanges(steps).map(({ path }) => path));
    const unfit = leftBehind.filter((file) => spoilsSuccess(file, (path) => isReported({ path })));
    const unreported = leftBehind.filter(isUnreported).map(({ path }) => redactor.redact(path));
    const unsettled = listMarked(steps).length > 0 ? await this.#listUnsettled(session) : [];
    return {
      ...unsettled.length > 0 && { unsettled },
      ...displaced.length > 0 && { displaced },
      ...unreported.length > 0 && { unreported },
      ...unfit.length > 0 && { unfit: redactPaths(unfit, redactor) },
    };
  }

  admit(session: OpenSession, guest: Guest, script?: string): Promise<Guest> {
    return this.#waysBack.admit(session, guest, script);
  }

  async afterCommand(session: OpenSession, guest: Guest, failure?: string): Promise<{ runsAgain: boolean }> {
    // With the copy shown at the project's path, that is where the checks of parallel copies must find it.
    const isShown = this.workspace.entrance!.canShowCopy(guest) && !guest.needsRights;
    if (guest.type === "setup" && isShown) this.pointInstallationsBack(session);
    if (failure !== undefined) noteFailedCheck(this.workspace.parts);
    return { runsAgain: failure !== undefined && await this.#waysBack.giveUpMounts(session, guest, failure) };
  }

  toProject(text: string): string {
    return this.workspace.parts.relocation.toProject(text);
  }

  explain(result: FailedResult, job: Job): FailedResult {
    return withLackNamed(result, this.workspace, job);
  }

  /** Stores the work as it is now, in the place of any that was stored before. */
  async hold(session: OpenSession, signal: AbortSignal, toLock?: SourceConclusion): Promise<void> {
    const { project: { store }, job: { redactor }, recorder } = session;
    await this.workspace.handTo("commands", signal);
    const found = { changes: await changesSoFar(session, signal), reported: listReported(recorder.steps), redactor };
    const changes = await withRemains(store, readOwn(session), this.workspace, found, signal);
    // A file above the project's folder is still in the copy, and lands with the rest.
    const landing = pathsIn([...changes.patched, ...changes.unpatched]);
    const inProject = new Set(landing.map((path) => resolve(store.projectRoot, path)));
    const outside = changes.record.outside.filter((path) =>
      !isInside(this.workspace.tree.root, path) && !inProject.has(path)
    )
      .map(this.workspace.parts.relocation.toProject);
    this.#warnOfCaveats(session, landing);
    const work = { ...changes, record: { ...changes.record, outside } };
    refuseIfStranded(session);
    holdWork(store, readOwn(session), work, redactor);
    if (toLock) await holdWithLine(session, toLock, work);
  }

  async storeLine(session: OpenSession, toLock: SourceConclusion): Promise<ChangeRecord> {
    await holdAndLandLine(session, toLock, this.workspace);
    return session.active.files.changes() ?? noChanges(null);
  }

  /** One landing at a time. The one before may be running its checks, so the wait uses none of the time limit. */
  async takeLandingLock({ project, recorder, pause, signal }: OpenSession): Promise<void> {
    if (this.#landingLock) return;
    recorder.emit({ type: "copy", stage: "waiting_to_land" });
    using _paused = pause();
    this.#landingLock = await waitForLock(join(project.store.history, "landing.lock"), Infinity, signal);
    signal.throwIfAborted();
  }

  releaseLandingLock(): void {
    this.#landingLock?.[Symbol.dispose]();
    this.#landingLock = undefined;
  }

  /** Work that cannot be stored stays in the copy. */
  async store(session: OpenSession, signal: AbortSignal, toLock?: SourceConclusion): Promise<ChangeRecord> {
    const { job, active, recorder } = session;
    this.releaseLandingLock();
    try {
      if (readOwn(session).work === "in_copy" || (toLock && job.isolation === "hold")) {
        // A stop can also come between a verdict and the look at the stash that follows it.
        const isCutOff = !latestVerdict(recorder.steps);
        const paths = await restoreStashed(session, this.workspace, { isCutOff }, signal);
        if (paths.length > 0) appendEntry(active.files, { type: "displaced", paths });
        await this.hold(session, signal, toLock);
      }
      return active.files.changes() ?? noChanges(null);
    } catch (error) {
      return noChanges(job.redactor.redact(describeError(error)));
    }
  }

  /** The agent has not seen what was merged into the copy, so a file that has both changes is not among them. */
  listOwnPaths(session: OpenSession): Set<string> {
    const work = loadChanges(session.project.store, readOwn(session))?.files ?? [];
    return new Set(pathsIn(work)).difference(this.workspace.mergedPaths);
  }

  /** Deletes the copy, unless the work could not be stored. */
  async end(session: OpenSession): Promise<{ landing: LandingState | null; keptAt?: string }> {
    const { project: { store }, chain, recorder } = session;
    const own = readOwn(session);
    const { work, landing, id } = own;
    this.pointInstallationsBack(session);
    // A full-access agent may have cleaned the journal away, and the copy is then all that is left of the work.
    const hasBegun = recorder.steps.some(({ type }) => type === "ready");
    if (work === "in_copy" || (work === "none" && hasBegun)) return { landing: "held", keptAt: this.workspace.path };

    const taken = recorder.steps.findLast((step) => step.type === "take_over");
    const hasAllHeldWork = work !== "none" && taken?.from === chain?.heldBy && taken?.conflicts.length === 0;
    const held = hasAllHeldWork ? readSessionById(store, chain?.heldBy) : undefined;
    if (held) recorder.tryToStore(() => appendEntry(held.files, { type: "taken_over", by: id }));
    await this.clearAway(session, own);
    return { landing };
  }

  protected async clearAway({ project: { store }, recorder }: OpenSession, own: StoredState): Promise<void> {
    await this.workspace.removeDependencies();
    await removeCopy(placesOf(store, own), own.id).catch((error) =>
      recorder.warn(`the copy at ${this.copy.folder} could not be cleared away: ${messageOf(error)}`)
    );
  }

  async #listUnsettled(session: OpenSession): Promise<string[]> {
    const { patched, unpatched, contents } = await changesSoFar(session);
    const work = { files: [...patched, ...unpatched], contents };
    return listUnsettled(readOwn(session), work).map(session.job.redactor.redact);
  }

  protected pointInstallationsBack({ job }: OpenSession): void {
    orNothing(() => pointInstallationsBack(this.workspace.parts, commandsOf(job)));
  }

  #warnOfCaveats({ recorder, job: { redactor } }: OpenSession, landing: string[]): void {
    const { withSetup, namingCopy } = this.workspace.parts.caveats;
    const listNew = (paths: Set<string>): string => {
      const unnamed = landing.filter((path) => paths.has(path) && !this.#warnedOf.has(path));
      for (const path of unnamed) this.#warnedOf.add(path);
      return listSome(unnamed.map(redactor.redact));
    };
    const [mixed, naming] = [withSetup, namingCopy].map(listNew);
    if (mixed) {
      recorder.warn(`the setup and the agent changed the same lines, so the work has the changes of both: ${mixed}`);
    }
    if (naming) {
      recorder.warn(`the path of the copy, which is soon gone, stays in ${naming}. Make that anew in the project.`);
    }
  }
}
