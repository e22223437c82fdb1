// Getting a session's copy ready for the agent.
import type { LeftOut } from "../../agent/prompts/going_on.ts";
import { fixForBlocks } from "../../core/block.ts";
import { type FailedResult, resultOfInterruption } from "../../core/result.ts";
import type { SandboxPolicy } from "../../sandbox/policy.ts";
import type { ActiveSession } from "../../store/active_session.ts";
import { messageOf } from "../../system/errors.ts";
import type { UsableGit } from "../../system/git/state.ts";
import { listSome } from "../../system/text.ts";
import { Copy } from "../../workspace/copy/copy.ts";
import { locateCopy } from "../../workspace/copy/location.ts";
import type { OpenSession, SessionOrder } from "../context.ts";
import { runCommand } from "../run_command.ts";

export type Preparation = { type: "ready" } | { type: "failed"; result: FailedResult };

/** Nothing is written yet. */
export function planCopy({ project }: SessionOrder, git: UsableGit, active: ActiveSession): Copy {
  return new Copy(project.store, git, locateCopy(project.root, active.copyName ?? active.id), active.id);
}

export async function fillCopy({ recorder, signal }: OpenSession, copy: Copy): Promise<Preparation> {
  recorder.emit({ type: "copy", stage: "copying" });
  try {
    await copy.fill(signal);
    return { type: "ready" };
  } catch (error) {
    if (signal.aborted) throw error;
    const [reason] = messageOf(error).split("\n");
    const fix =
      `Nothing was changed. Check that there is room for it at ${copy.location.folder}, or set XDG_STATE_HOME.`;
    return { type: "failed", result: { type: "crashed", message: `the copy could not be made: ${reason}`, fix } };
  }
}

/** Runs the setup commands. What changes afterwards is the work of the session. */
export async function setUpCopy(session: OpenSession, copy: Copy, policy: SandboxPolicy): Promise<Preparation> {
  const { job, signal } = session;
  for (const command of job.program.setup) {
    const { check, ending, blocks, interruption } = await runCommand(session, policy, command, { setup: true });
    if (interruption) return { type: "failed", result: resultOfInterruption(interruption) };
    if (check.passed) continue;
    const fix = blocks.length > 0 ? fixForBlocks(blocks) : undefined;
    return {
      type: "failed",
      result: { type: "check_failed", message: `the setup command "${command}" ${ending}`, fix },
    };
  }
  await copy.watch(signal);
  return { type: "ready" };
}

/** Puts in the work of the session that is continued, and returns what of it does not fit. */
export async function takeOverHeld({ held, recorder, signal }: OpenSession, copy: Copy): Promise<LeftOut | undefined> {
  const paths = held ? await copy.takeOver(held.work, signal) : [];
  if (!held || paths.length === 0) return undefined;
  recorder.warn(`the held changes to ${listSome(paths)} conflict with the project, so the agent is asked to redo them`);
  return { paths, patch: held.files.path("patch") };
}
