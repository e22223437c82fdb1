// Landing held work, as a session of its own.
import { pathOfDelta } from "../changes/change_set.ts";
import { type Conflicts, planMerge } from "../changes/merge_plan.ts";
import { noChanges, pathsOf } from "../core/changes.ts";
import { listDisplaced, listUnwritten, type SessionState } from "../core/journal.ts";
import { withoutLines } from "../changes/lock/lines.ts";
import { startActingOn } from "../core/outcome.ts";
import type { HistoryRecord } from "../core/record.ts";
import type { HeldWork } from "../core/reports.ts";
import { describeHindrance, resultOfSetback } from "../core/setback.ts";
import { hasBegunLanding, hasKeptRound, latestChecks, ownSteps, stepsSinceAuthor } from "../core/steps/queries.ts";
import type { Hindrance, Setback } from "../core/steps/step.ts";
import { findWorkOf } from "../freshness/taken_back.ts";
import { DiagnosticError, refusal } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import { resultOfThrow } from "../session/begin.ts";
import {
  findEarlierInTheWay,
  findUnsettled,
  landWork,
  loadWork,
  recallRedactor,
} from "../session/custody/held_work.ts";
import { noteLanded } from "../session/steps/protect_last_look.ts";
import { ActiveSession, finishActing } from "../store/active_session.ts";
import type { LoadedChanges } from "../store/change_sets.ts";
import { findOvertaker } from "../store/history/overtaken.ts";
import { readSessionOf, type StoredState } from "../store/journal.ts";
import type { Store } from "../store/layout.ts";
import { NOTHING_CHANGED, type OpenProject, openProjectTarget } from "../store/project_target.ts";
import { describeError } from "../system/errors.ts";
import { neverAborted } from "../system/process/abort.ts";
import { listSome } from "../system/text.ts";
import { findHindrance } from "../workspace/copy/hindrance.ts";
import { findHeld, refuseIfSuperseded, withWorkStored } from "./find_held.ts";

type Landing = { session: StoredState; work: LoadedChanges; hindrance?: Hindrance };

async function refuseIfNothingToLand(store: Store, record: HistoryRecord, session: StoredState): Promise<void> {
  const { id, landing, undone, work } = session;
  refuseIfSuperseded(session);
  if (landing === "discarded") throw refusal(`the work of session ${id} was discarded`, "Apply the program again.");
  if (landing === null && record.landing === "held" && work === "none") {
    throw refusal(`the work of session ${id} is gone`, `"cf show ${id}" lists the files that it changed.`);
  }
  if (record.kind === "trial" || (record.read_only && landing === null)) {
    throw refusal(
      `the work of session ${id} was thrown away, so it has nothing to land`,
      `"cf history" marks those that are held.`,
    );
  }
  if (landing === null) {
    const predicate = record.isolated ? "changed nothing" : "did not work in a copy";
    throw refusal(`session ${id} ${predicate}, so it has nothing to land`, `"cf history" marks those that are held.`);
  }
  const isInProject = landing === "landed" && !undone && !(await findWorkOf(store, session))?.isTakenBack;
  if (isInProject) throw refusal(`session ${id} has landed already`, `"cf undo ${id}" takes it back.`);
}

function setbackError(setback: Setback, session?: string): DiagnosticError {
  const { message, fix } = resultOfSetback(setback, session);
  return new DiagnosticError([{ message, fix: `${NOTHING_CHANGED} ${fix}` }], "conflict");
}

/** Another branch is no obstacle. A rebase or merge that has begun since is one, as aborting it would delete the work. */
async function findLanding(store: Store, { target, git }: OpenProject, record: HistoryRecord): Promise<Landing> {
  const session = await withWorkStored(store, readSessionOf(store, record));
  await refuseIfNothingToLand(store, record, session);
  const began = session.opened?.copy;
  const hindrance = await findHindrance(git, began?.head, neverAborted());
  if (hindrance?.type === "operation" && hindrance.operation !== began?.operation) {
    throw new DiagnosticError([{
      message: describeHindrance(hindrance),
      fix: `${NOTHING_CHANGED} Finish or abort it first.`,
    }], "conflict");
  }
  const work = await loadWork(store, target, session).catch((error) => {
    throw refusal(
      `the work of session ${session.id} cannot be read whole: ${describeError(error)}`,
      `"cf diff ${session.id}" shows what is left of it.`,
    );
  });
  const setback = findUnsettled(session, work) ?? await findEarlierInTheWay(store, session, work.files);
  if (setback) throw setbackError(setback, session.id);
  const files = record.status === "success" ? work.files : withoutLines(work.files);
  return { session, work: { ...work, files }, hindrance };
}

function conflictError(id: string, conflicts: Conflicts): DiagnosticError {
  const { paths, areOccupied } = conflicts;
  if (areOccupied) return setbackError(conflicts);
  const message = `the project has changed in the same places as session ${id}: ${listSome(paths, 20)}`;
  const fix = `${NOTHING_CHANGED} "cf continue --session ${id}" has the agent redo those changes.`;
  return new DiagnosticError([{ message, fix }], "conflict");
}

/** With a metric, the work is that of the last round that was kept, whatever ended the session. */
function judgeChecks({ status, result }: HistoryRecord, { steps }: SessionState): HeldWork["checks"] {
  if (status === "success" || hasKeptRound(ownSteps(steps))) return "passed";
  const hasFailed = latestChecks(steps).some(({ passed, exit_code }) => exit_code !== null && !passed);
  if (result === "check_failed" || (result === "conflict" && hasFailed)) return "failed";
  return result === "conflict" || hasBegunLanding(stepsSinceAuthor(steps)) ? "passed" : "not_run";
}

/** Works out a landing and proves that it applies. It changes none of the project's files. */
export async function prepareLanding(project: Project, sessionName: string | undefined): Promise<HeldWork> {
  const record = await findHeld(project, sessionName);
  using open = await openProjectTarget(project.store, "a landing");
  const { session, work, hindrance } = await findLanding(project.store, open, record);
  const plan = await planMerge(open.target, work).catch((error) => {
    throw refusal(`the work could not be landed: ${describeError(error)}`, NOTHING_CHANGED);
  });
  if (plan.type === "conflicts") throw conflictError(session.id, plan);

  const { files = [], left_behind } = session.files.changes() ?? {};
  const inPatch = new Set(files.flatMap(pathsOf));
  // A name that holds a secret is among the files in its redacted form.
  const isListed = (path: string): boolean =>
    inPatch.has(path) || inPatch.has(recallRedactor(session)?.redact(path) ?? path);
  const others = work.files.map(pathOfDelta).filter((path) => !isListed(path));
  const overtakenBy = findOvertaker(project.store, record);
  const displaced = listDisplaced(session);
  return {
    record,
    files,
    others,
    left_behind,
    displaced,
    checks: judgeChecks(record, session),
    hindrance,
    overtakenBy,
  };
}

/** Nothing if a signal came while another session was writing. The project had the `unwritten` changes already. */
export async function performLanding(
  project: Project,
  { record, files }: HeldWork,
  signal: AbortSignal,
): Promise<{ unwritten: string[] } | undefined> {
  const { store } = project;
  using open = await openProjectTarget(store, "a landing");
  // The history and the files may have changed while the question stood.
  const { session, work } = await findLanding(store, open, record);
  using active = await ActiveSession.begin(store, startActingOn(record, "land"));
  const landed = await landWork(store, open.target, session, work, { by: active.id, signal }).catch((error) =>
    resultOfThrow(error, signal)
  );
  if (landed.type === "applied") {
    const now = readSessionOf(store, record);
    await noteLanded(store, now, recallRedactor(now));
    const unwritten = listUnwritten(now);
    await finishActing(active, `Landed session ${session.id}`, files.filter(({ path }) => !unwritten.includes(path)));
    return { unwritten };
  }
  const result = landed.type === "conflicts" || landed.type === "failed" ? resultOfSetback(landed) : landed;
  await active.finish({
    steps: [],
    result: landed.type === "failed" ? { ...result, type: "failure" } : result,
    changes: noChanges(null),
  });
  if (signal.aborted) return undefined;
  throw landed.type === "conflicts"
    ? conflictError(session.id, landed)
    : refusal(result.message, result.fix ?? NOTHING_CHANGED);
}
