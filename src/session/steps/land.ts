// The steps that take a session's work from its copy into the project.
import { withoutLines } from "../../changes/lock/lines.ts";
import { redactMessage } from "../../core/redact.ts";
import type { Redactor } from "../../core/redactor.ts";
import type { CatchUpStep, LandStep, Setback } from "../../core/steps/step.ts";
import { loadChanges } from "../../store/change_sets.ts";
import { describeError } from "../../system/errors.ts";
import type { Copy } from "../../workspace/copy/copy.ts";
import { findHindrance } from "../../workspace/copy/hindrance.ts";
import type { OpenSession, SessionContext } from "../context.ts";
import { findEarlierInTheWay, findUnsettled, finishLanding, landWork, loadWork } from "../custody/held_work.ts";
import { type CopyCustody, copyCustodyOf, readOwn } from "../custody/in_copy.ts";

type CatchUpOptions = { mayMark: boolean };

function redactSetback(setback: Setback, redactor: Redactor): Setback {
  if (setback.type === "conflicts" || setback.type === "unsettled") {
    return { ...setback, paths: setback.paths.map(redactor.redact) };
  }
  if (setback.type === "other_branch") return { ...setback, branch: redactor.redact(setback.branch) };
  return setback.type === "failed" ? redactMessage(setback, redactor) : setback;
}

async function catchUp(
  session: SessionContext,
  custody: CopyCustody,
  { mayMark }: CatchUpOptions,
): Promise<CatchUpStep["found"]> {
  const copy = custody.workspace;
  const { project: { store }, job, signal } = session;
  // With a metric the work was stored when its round was kept, and the copy is back in that state.
  // After a merge it is stored anew, since the checks that have passed since may have regenerated files.
  const toLock = job.program.lock ? session.sources : undefined;
  if (readOwn(session).work === "in_copy" || copy.mergedPaths.size > 0 || toLock) {
    await custody.hold(session, signal, toLock);
  }
  const own = readOwn(session);
  if (own.work === "empty") return { type: "unchanged" };
  await custody.takeLandingLock(session);
  const hindrance = await findHindrance(copy.projectGit, own.opened?.copy?.head, signal);
  // With no check to run again, the landing itself finds any conflict.
  const hasMetConflict = session.recorder.steps.at(-1)?.type === "land";
  if (hindrance || (job.program.checks.length === 0 && !hasMetConflict)) return hindrance ?? { type: "unchanged" };
  return await copy.catchUp(withoutLines(loadChanges(store, own)?.files ?? []), { mayMark }, signal);
}

/** A failure of git or of the disk leaves the project as it is, and the work held. */
function asSetback(error: unknown, { signal }: OpenSession): Setback {
  signal.throwIfAborted();
  return { type: "failed", message: describeError(error), isRolledBack: true };
}

export async function performCatchUp(session: SessionContext, options: CatchUpOptions): Promise<CatchUpStep> {
  const { job: { redactor }, recorder } = session;
  const found = await catchUp(session, copyCustodyOf(session), options).catch((error) => asSetback(error, session));
  if (found.type === "unchanged") return { type: "catch_up", found };
  if (found.type !== "merged") return { type: "catch_up", found: redactSetback(found, redactor) };
  const paths = found.paths.map(redactor.redact);
  const marked = found.marked?.map(redactor.redact);
  recorder.emit({ type: "merged", paths, conflicts: marked });
  return { type: "catch_up", found: { ...found, paths, marked } };
}

async function land(session: OpenSession, copy: Copy): Promise<LandStep["end"]> {
  const { project: { store }, signal } = session;
  const own = readOwn(session);
  if (own.work === "empty") {
    finishLanding(store, own);
    return { type: "applied" };
  }
  const target = copy.targetIn(store, signal);
  const work = await loadWork(store, target, own);
  const hindrance = await findHindrance(copy.projectGit, own.opened?.copy?.head, signal);
  return hindrance ?? findUnsettled(own, work) ?? await findEarlierInTheWay(store, own, work.files) ??
    await landWork(store, target, own, work, { by: own.id, signal });
}

export async function performLand(session: OpenSession): Promise<LandStep> {
  const custody = copyCustodyOf(session);
  const end = await land(session, custody.workspace).catch((error) => asSetback(error, session));
  // A conflict may go back to the agent, and the session keeps its turn for that.
  if (end.type !== "conflicts") custody.releaseLandingLock();
  return { type: "land", end: end.type === "applied" ? end : redactSetback(end, session.job.redactor) };
}
