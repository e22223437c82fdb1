// What a session does before its first step: the workspace is made ready, and whatever would stop it is found.
import type { LeftOut } from "../agent/prompts/going_on.ts";
import { originalsIn, type TurnSetting } from "../agent/request.ts";
import { type FailedResult, resultOfStop } from "../core/result.ts";
import type { Protection } from "./steps/protect.ts";
import { saveSetup } from "../freshness/setup.ts";
import { isSystemError, messageOf } from "../system/errors.ts";
import { notTracked } from "../system/git/state.ts";
import { stopOf } from "../system/process/abort.ts";
import type { Copy } from "../workspace/copy/copy.ts";
import type { Baseline, OpenSession } from "./context.ts";
import { runPreflight } from "./preflight.ts";
import { SourceWatch } from "./source_watch.ts";

export type Ready = { type: "ready"; setting: TurnSetting; leftOut?: LeftOut; protection?: Protection };

type Readiness = Ready | { type: "failed"; result: FailedResult };

export type Beginning = { start: Baseline; sources: SourceWatch; readiness: Readiness };

/** Work that is stopped often ends in a throw. */
export function resultOfThrow(error: unknown, signal: AbortSignal): FailedResult {
  const stop = stopOf(signal);
  if (stop) return resultOfStop(stop);
  const fix = isSystemError(error) ? "Check that the project can be written to and that the disk has room." : undefined;
  return { type: "crashed", message: messageOf(error), fix };
}

const failedBy = (error: unknown, { signal }: OpenSession): Readiness => ({
  type: "failed",
  result: resultOfThrow(error, signal),
});

/** Stores what `cf continue` needs, before anything can go wrong. */
async function storeSetup(
  { kind, job, needs, inherited, earlierRounds, active, recorder }: OpenSession,
): Promise<void> {
  if (kind !== "apply") return;
  try {
    if (earlierRounds?.length) active.files.write("rounds", { rounds: earlierRounds });
    if (inherited) active.files.write("conversation", inherited);
    await saveSetup(job, active.files, { needs, copy: active.copyName });
  } catch (error) {
    recorder.warn(`what "cf continue" needs could not be stored: ${messageOf(error)}`);
  }
}

async function beginProtection(
  { kind, job, workspace, active, unmended = {}, signal }: OpenSession,
): Promise<Protection | undefined> {
  if (kind !== "apply" || job.program.protect.length === 0) return undefined;
  // The library for patterns takes a while to load.
  const { Protection } = await import("./steps/protect.ts");
  const protection = await Protection.begin(job, workspace.path, unmended, signal);
  if (job.limits.attempts > 1) protection.keepOriginals(originalsIn(active.folder.scratch));
  return protection;
}

async function prepareInPlace(session: OpenSession): Promise<Readiness> {
  const preflight = await runPreflight(session);
  return preflight.type === "failed" ? preflight : { ...preflight, protection: await beginProtection(session) };
}

async function beginInPlace(session: OpenSession): Promise<Beginning> {
  const { active, workspace, signal } = session;
  // The first two wait for other processes, so all are done at once.
  const [start, readiness, sources] = await Promise.all([
    workspace.checkpoint(active.folder.scratch, signal),
    prepareInPlace(session).catch((error) => failedBy(error, session)),
    SourceWatch.begin(session),
    storeSetup(session),
  ]);
  return { start, sources, readiness };
}

async function prepareCopy(session: OpenSession, copy: Copy): Promise<Readiness> {
  const { fillCopy, setUpCopy, takeOverHeld } = await import("./isolation/prepare.ts");
  const filled = await fillCopy(session, copy);
  if (filled.type === "failed") return filled;
  const preflight = await runPreflight(session);
  if (preflight.type === "failed") return preflight;
  const setUp = await setUpCopy(session, copy, preflight.setting.policy);
  if (setUp.type === "failed") return setUp;
  // This comes first, so that held work is judged by the project's protected files too.
  const protection = await beginProtection(session);
  return { ...preflight, protection, leftOut: await takeOverHeld(session, copy) };
}

async function beginInCopy(session: OpenSession, copy: Copy): Promise<Beginning> {
  // The sources are read first, so that an edit which the copy has missed makes the program out of date.
  const [sources] = await Promise.all([SourceWatch.begin(session), storeSetup(session)]);
  const readiness = await prepareCopy(session, copy).catch((error) => failedBy(error, session));
  return { start: { type: "copy", copy }, sources, readiness };
}

/** For a session that is only there to be recorded. */
export async function failToBegin(session: OpenSession, result: FailedResult): Promise<Beginning> {
  const [sources] = await Promise.all([SourceWatch.begin(session), storeSetup(session)]);
  return { start: notTracked("the session did not get so far"), sources, readiness: { type: "failed", result } };
}

export function begin(session: OpenSession): Promise<Beginning> {
  const { job, copy, workspace: { git }, signal } = session;
  // An isolated session never falls back on working in place.
  if (job.isolation !== null && git.type === "not_tracked") {
    const result = resultOfThrow(new Error(`working in a copy needs git: ${git.reason}`), signal);
    return failToBegin(session, { ...result, fix: `Check that "git status" works here.` });
  }
  return copy ? beginInCopy(session, copy) : beginInPlace(session);
}
