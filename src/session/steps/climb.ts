// Going up a ladder by one rung.
import type { ClimbStep } from "../../core/steps/step.ts";
import { concat } from "../../system/files.ts";
import { changesSoFar } from "../changes.ts";
import type { SessionContext } from "../context.ts";
import { copyCustodyOf } from "../custody/in_copy.ts";

export async function performClimb(context: SessionContext, step: ClimbStep): Promise<ClimbStep> {
  const { job, active, recorder } = context;
  const { rung, result } = step;
  if (!job.isReadOnly) {
    const { patches } = await changesSoFar(context);
    recorder.tryToStore(() => active.files.writeRungPatch(rung - 1, concat([patches.reported, patches.unreported])));
  }
  await copyCustodyOf(context).putBack(context);
  const { config, model = null, effort } = job.ladder!.rungs[rung - 1]!;
  const of = job.ladder!.rungs.length;
  recorder.emit({ type: "climb", rung, of, provider: config.name, model, effort, message: result.message });
  return { ...step, agent: { provider: config.name, model: model ?? undefined } };
}
