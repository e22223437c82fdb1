import type { HistoryRecord } from "../../../core/record.ts";
import type { Project } from "../../../jobs/project.ts";
import { stopBatch, stopSession } from "../../../operations/running/stop.ts";
import { findBatchTarget, findSessionTarget } from "../../../operations/running/target.ts";
import { stopOnSignals } from "../../../system/process/abort.ts";
import { steeringLine, stoppedLine } from "../../../views/commands/running.ts";
import { openProject } from "../../context.ts";
import { EXIT, unlessSignalled } from "../../exit_codes.ts";

type Stopped = { records?: HistoryRecord[]; hadEnded?: boolean };

async function stop(
  project: Project,
  word: string | undefined,
  isBatch: boolean,
  signal: AbortSignal,
): Promise<Stopped> {
  if (isBatch) return { records: await stopBatch(project, await findBatchTarget(project, word), signal) };
  const target = await findSessionTarget(project, word);
  if (target.type === "ended") return { records: [target.record], hadEnded: true };
  return { records: await stopSession(project, target.session, signal) };
}

export async function run(word: string | undefined, flags: { batch?: true; json?: true }): Promise<number> {
  const { project, printer } = await openProject(flags);
  using stopper = stopOnSignals();
  const { records, hadEnded = false } = await stop(project, word, flags.batch ?? false, stopper.signal);
  if (!records) return unlessSignalled(stopper.signal, EXIT.success);
  for (const record of records) {
    printer.report({ type: "session", ...record }, () => [stoppedLine(record, { hadEnded })]);
  }
  if (flags.batch && records[0]?.kind === "trial") printer.say(["The trial has ended."]);
  else if (flags.batch) printer.say([`The batch has ended. "cf continue --batch" goes on with what is left of it.`]);
  else if (records[0]?.result === "cancelled" && records[0].kind === "apply") printer.say([steeringLine(records[0])]);
  return EXIT.success;
}
