// What is done at the bounds of a round: finding its changes, keeping or reverting them, and storing the figures.
import { fstatSync } from "node:fs";
import { join } from "node:path";
import { coverageOf } from "../../changes/reported_paths.ts";
import type { Checkpoint } from "../../changes/watch.ts";
import type { FileChange } from "../../core/activity.ts";
import type { Round } from "../../core/rounds.ts";
import { roundsOf } from "../../core/steps/queries.ts";
import type { RoundEndStep, RoundStartStep } from "../../core/steps/step.ts";
import { appendEntry } from "../../store/journal.ts";
import { saveRounds } from "../../store/rounds/table.ts";
import { concat, orNothing, stat } from "../../system/files.ts";
import { neverAborted } from "../../system/process/abort.ts";
import { describeMetric } from "../begin.ts";
import { findChanges, watchedOf } from "../changes.ts";
import type { RoundKeeper, SessionContext } from "../context.ts";
import { copyCustodyOf } from "../custody/in_copy.ts";
import { lastRoundPlanned } from "../policies/rounds_policy.ts";

const STDOUT = 1;
const STDERR = 2;

/** A run whose output goes to a file in the project, directly or through `tee`, changes that file in every round. */
function isLog(path: string): boolean {
  const info = stat(path);
  const outputs = [STDOUT, STDERR].map((descriptor) => orNothing(() => fstatSync(descriptor)));
  return path.endsWith(".log") || outputs.some((output) => output?.isFile() && output.ino === info?.ino);
}

/** The best state is held at once, so that nothing which happens in a later round can cost it. A stop waits for that. */
async function keep(context: SessionContext, { outcome }: Round): Promise<void> {
  const hasWork = outcome === "kept" || context.chain?.heldBy !== undefined;
  if (hasWork) await copyCustodyOf(context).hold(context, neverAborted());
  else appendEntry(context.active.files, { type: "work", place: "empty" });
}

const isBest = ({ outcome }: Round): boolean => outcome === "kept" || outcome === "baseline";

export class Keeper implements RoundKeeper {
  #round: { number: number; start: Checkpoint | undefined } | undefined;

  async start({ job, workspace, recorder, signal }: SessionContext, { round }: RoundStartStep): Promise<void> {
    recorder.emit({ type: "round_started", round, of: lastRoundPlanned(job, recorder.steps) });
    this.#round = { number: round, start: await workspace.checkpoint(signal) };
  }

  async look(context: SessionContext, reported: readonly FileChange[]): Promise<number> {
    const { active, recorder, workspace, signal } = context;
    const { number, start } = this.#round!;
    const { record, patches } = await findChanges(watchedOf(context), reported, signal, start);
    if (record.not_compared === null) {
      recorder.tryToStore(() => active.files.writeRoundPatch(number, concat([patches.reported, patches.unreported])));
    }
    // Of what git cannot see, only the agent's word for this round counts.
    const unseen = record.untracked.filter(({ path }) =>
      path.startsWith("../") || coverageOf(reported.map((file) => file.path))({ path })
    );
    const unreportedWork = record.unreported.filter(({ path }) => !isLog(join(workspace.path, path)));
    return record.files.length + unreportedWork.length + unseen.length;
  }

  async end(context: SessionContext, { round }: RoundEndStep): Promise<void> {
    if (isBest(round)) await keep(context, round);
  }

  async afterEnd(context: SessionContext, { round }: RoundEndStep): Promise<void> {
    const { job, active, recorder, commandSignal } = context;
    const about = { title: job.id, metric: describeMetric(job) };
    recorder.tryToStore(() => saveRounds(active.files, roundsOf(recorder.steps), about));
    recorder.emit({ type: "round", ...round });
    // After Ctrl+C nothing more is measured or landed, and the best state is stored already.
    if (round.outcome === "done" || commandSignal.aborted) return;
    const copy = copyCustodyOf(context).workspace;
    await (isBest(round) ? copy.keepState(commandSignal) : copy.restoreState(commandSignal));
  }
}
