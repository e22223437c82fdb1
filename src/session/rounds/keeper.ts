// What is done at the bounds of a round: finding its changes, keeping or reverting them, and storing the figures.
import { fstatSync } from "node:fs";
import { join } from "node:path";
import type { FileChange } from "../../core/activity.ts";
import { noChanges } from "../../core/changes.ts";
import { STORE_FOLDER } from "../../core/record.ts";
import { reportedChanges, type RoundEndStep, roundsOf, type RoundStartStep, type Step } from "../../core/step.ts";
import { saveRounds } from "../../store/rounds.ts";
import { concat, discard, orNothing, stat } from "../../system/files.ts";
import { neverAborted } from "../../system/process/abort.ts";
import { type Changes, collectChanges } from "../../workspace/change_record.ts";
import type { Copy } from "../../workspace/copy/copy.ts";
import { Mirror } from "../../workspace/copy/mirror.ts";
import { recordWork } from "../../workspace/copy/work_record.ts";
import type { RoundKeeper, SessionContext } from "../context.ts";
import { describeCopy, holdWork } from "../isolation/hold.ts";
import { changeStoreOf } from "../store_changes.ts";

const STDOUT = 1;
const STDERR = 2;

type FindChanges = (reported: readonly FileChange[]) => Promise<Changes>;

/** A run whose output goes to a file in the project, directly or through `tee`, changes that file in every round. */
function isLog(path: string): boolean {
  const info = stat(path);
  const outputs = [STDOUT, STDERR].map((descriptor) => orNothing(() => fstatSync(descriptor)));
  return path.endsWith(".log") || outputs.some((output) => output?.isFile() && output.ino === info?.ino);
}

async function markStart({ job, active, workspace, copy, signal }: SessionContext): Promise<FindChanges> {
  const { redactor } = job;
  if (copy) {
    const findSince = await copy.mark(signal);
    return async (reported) => recordWork(await findSince(reported), { reported, redactor });
  }
  const scratch = join(active.folder.scratch, "round");
  discard(scratch);
  const start = await workspace.checkpoint(scratch, signal);
  return (reported) => collectChanges(workspace, start, { reported, redactor, overlapped: [] }, signal);
}

export class Keeper implements RoundKeeper {
  #round: { number: number; findChanges: FindChanges } | undefined;
  #best: { mirror: Mirror; restoreProtection?: () => void } | undefined;

  async start(context: SessionContext, { round }: RoundStartStep): Promise<void> {
    const { job, earlierRounds = [], recorder } = context;
    recorder.emit({ type: "round_started", round, of: (earlierRounds.at(-1)?.round ?? 0) + job.limits.rounds! });
    this.#round = { number: round, findChanges: await markStart(context) };
  }

  async look({ active, recorder, workspace }: SessionContext, reported: readonly FileChange[]): Promise<number> {
    const { number, findChanges } = this.#round!;
    const changes = await findChanges(reported);
    if (changes.type === "compared") {
      const patch = concat([changes.patches.reported, changes.patches.unreported]);
      recorder.tryToStore(() => active.files.writeRoundPatch(number, patch));
    }
    const { files, unreported, untracked } = changes.record;
    // Of what git cannot see, only the agent's word for this round counts.
    const unseen = untracked.filter(({ path }) => reported.some((change) => change.path === path));
    const unreportedWork = unreported.filter(({ path }) => !isLog(join(workspace.path, path)));
    return files.length + unreportedWork.length + unseen.length;
  }

  async end(context: SessionContext, steps: readonly Step[], { round }: RoundEndStep): Promise<void> {
    const { job, earlierRounds = [], active, recorder, copy, commandSignal } = context;
    if (copy && (round.outcome === "kept" || round.outcome === "baseline")) await this.#keep(context, copy, steps);
    const rounds = job.redactor.redactAll([...earlierRounds, ...roundsOf(steps), round]);
    const metric = job.metric && job.redactor.redact(`${job.metric.run} (${job.metric.better} is better)`);
    recorder.tryToStore(() => saveRounds(active.files, rounds, { title: job.id, metric }));
    recorder.emit({ type: "round", ...round });
    // After Ctrl+C nothing more is measured or landed, and the best state is stored already.
    if (round.outcome !== "reverted" || commandSignal.aborted) return;
    await this.#best!.mirror.restore(commandSignal);
    this.#best!.restoreProtection?.();
  }

  /** The best state is held at once, so that nothing which happens in a later round can cost it. A stop waits for that. */
  async #keep(context: SessionContext, copy: Copy, steps: readonly Step[]): Promise<void> {
    const { active, held, protection } = context;
    const { root, best } = copy.location;
    const isBaseline = this.#best === undefined;
    const mirror = this.#best?.mirror ?? new Mirror(root, best, copy.prefix + STORE_FOLDER);
    const reported = reportedChanges(steps);
    const work = isBaseline && !held ? undefined : await copy.findWork(reported, neverAborted());
    // Without stored changes, whoever finds this session dead reads the copy, which is in this very state.
    active.files.forgetChanges();
    if (work) holdWork(describeCopy(context, copy), work, reported, changeStoreOf(context));
    else active.files.write("changes", noChanges(null));
    await mirror.save(context.commandSignal);
    this.#best = { mirror, restoreProtection: protection?.remember() };
  }
}
