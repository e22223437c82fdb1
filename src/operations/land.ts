// Landing held work, as a session of its own.
import { noChanges, pathsOf } from "../core/changes.ts";
import { startActingOn } from "../core/outcome.ts";
import type { HeldWork } from "../core/reports.ts";
import { DiagnosticError, refusal } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import { ActiveSession } from "../store/active_session.ts";
import { SessionFiles } from "../store/session_files.ts";
import { relativeTo } from "../system/paths.ts";
import { listSome } from "../system/text.ts";
import { land, lockLanding } from "../workspace/copy/landing.ts";
import { type Placement, planLanding } from "../workspace/copy/landing_plan.ts";
import { removeSpareCopies } from "../workspace/copy/remove.ts";
import { fromProject, type Work } from "../workspace/copy/work.ts";
import { findHeld, loadWorkToLand } from "./held.ts";
import { NOTHING_CHANGED } from "./undo/guards.ts";
import { openTarget } from "./undo/target.ts";

/** Throws a refusal at a conflict. `paths` are those that it will change, relative to the project. */
async function planFor(
  project: Project,
  id: string | null,
  work: Work,
): Promise<{ placements: Placement[]; paths: string[] }> {
  using target = await openTarget(project, "a landing");
  const { root } = target.git.repository;
  const prefix = relativeTo(root, project.root).replace(/(?<=.)$/, "/");
  const plan = await planLanding({ root, prefix, git: target.shadow, scratch: target.scratch }, work);
  if (plan.type === "conflicts") {
    const message = `the project has changed in the same places as session ${id}: ${listSome(plan.paths, 20)}`;
    const fix = `${NOTHING_CHANGED} "cf continue --session ${id}" has the agent redo those changes.`;
    throw new DiagnosticError([{ message, fix }], "conflict");
  }
  return { placements: plan.placements, paths: plan.placements.map(({ path }) => fromProject(prefix, path)) };
}

/** Works out a landing and proves that it applies. It changes nothing. */
export async function prepareLanding(project: Project, sessionName: string | undefined): Promise<HeldWork> {
  const record = findHeld(project, sessionName);
  const { paths } = await planFor(project, record.session_id, loadWorkToLand(project, record));
  const changes = SessionFiles.of(project.store, record).changes() ?? noChanges(null);
  const inPatch = new Set(changes.files.flatMap(pathsOf));
  return { record, files: changes.files, others: paths.filter((path) => !inPatch.has(path)) };
}

/** Says whether it landed, which it has not if a signal came while another session was landing. */
export async function performLanding(
  project: Project,
  { record, files }: HeldWork,
  signal: AbortSignal,
): Promise<boolean> {
  const { store } = project;
  const id = record.session_id!;
  using lock = await lockLanding(store, signal);
  if (!lock) return false;
  // The history and the files may have changed while the question stood.
  const { placements } = await planFor(project, id, loadWorkToLand(project, record));

  using active = await ActiveSession.begin(store, startActingOn(record, "land"), { hasSecrets: false });
  const landed = land(store, id, SessionFiles.of(store, record), placements);
  if (landed.type === "failed") {
    await active.finish({ steps: [], result: { type: "failure", message: landed.message }, changes: noChanges(null) });
    const fix = `${NOTHING_CHANGED} Check that the project can be written to and that its disk has room.`;
    throw refusal(`the work could not be landed: ${landed.message}`, fix);
  }
  await removeSpareCopies(store);
  const summary = `Landed session ${id}`;
  active.folder.releaseReserve();
  active.files.write("summary", `${summary}\n`);
  await active.finish({ steps: [], result: { type: "success" }, changes: { ...noChanges(null), files } }, summary);
  return true;
}
