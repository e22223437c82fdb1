import type { Undo } from "../../../core/reports.ts";
import { DiagnosticError } from "../../../input/diagnostics.ts";
import { listGaps } from "../../../operations/batch/beyond.ts";
import { findBatch } from "../../../operations/batch/find.ts";
import { describeCommitted } from "../../../operations/commit/committed.ts";
import { resolveSessionName } from "../../../operations/session_name.ts";
import { performUndo, prepareUndo, undoBatch } from "../../../operations/undo/undo.ts";
import { stopOnSignals } from "../../../system/process/abort.ts";
import { isInteractive } from "../../../system/terminal.ts";
import { batchUndoLines, listLeftByAll, offerLines, undoLines, undoneLine } from "../../../views/commands/undo.ts";
import { confirm } from "../../../views/questions.ts";
import { confirmOrRefuse, type Context, noteIfOneOfSeveral, openProject } from "../../context.ts";
import { EXIT, unlessSignalled } from "../../exit_codes.ts";

async function carryOut({ project, printer }: Context, undo: Undo): Promise<void> {
  const undone = await performUndo(project, undo);
  const { warnings } = undone;
  const { record, files, left, kept, beside, untracked, git } = undo;
  const result = { type: "result", subject: record.session_id, files, left, kept, beside, untracked, git };
  // The result is the last line of JSON, and people read a warning best at the end.
  if (printer.json) printer.notices(warnings);
  printer.report(result, (style) => [undoneLine(undone, style)]);
  if (!printer.json) printer.notices(warnings);
}

/** The undo that was asked for has succeeded, so a rest that cannot be reverted is only a notice. */
async function offerTheRest(context: Context, { record }: Undo, signal: AbortSignal): Promise<void> {
  const { project, printer } = context;
  let rest: Undo;
  try {
    rest = await prepareUndo(project, record.session_id ?? undefined, "take");
  } catch (error) {
    if (!(error instanceof DiagnosticError)) throw error;
    return printer.notices(error.diagnostics.map(({ message }) => ({ message })));
  }
  printer.say(offerLines(rest, printer.style));
  if (await confirm(signal, { question: "Revert those too?", ifDeclined: "They stay." })) await carryOut(context, rest);
}

type Flags = { unreported?: true; batch?: true; yes?: true; json?: true };

async function runForBatch(
  { project, printer }: Context,
  word: string | undefined,
  flags: Flags,
  signal: AbortSignal,
): Promise<number> {
  const batch = await findBatch(project, word);
  let approved: Undo[] = [];
  async function approve(undos: Undo[]): Promise<boolean> {
    approved = undos;
    printer.say(batchUndoLines(batch.name, undos, printer.style));
    printer.notices([...listGaps(project.store, batch), ...await describeCommitted(project.store, undos)]);
    return !signal.aborted && await confirmOrRefuse(flags, signal);
  }
  const undone = await undoBatch(
    project,
    batch,
    { takesUnreported: flags.unreported ?? false, asks: !flags.yes },
    approve,
  );
  if (!undone) return unlessSignalled(signal, EXIT.success);
  const reverting = approved.filter(({ files }) => files.length > 0);
  const subjects = reverting.map(({ record }) => record.session_id);
  const [files, left] = [reverting.flatMap(({ files }) => files), listLeftByAll(approved)];
  printer.notices(undone.warnings);
  printer.report({ type: "result", subjects, files, left }, (style) => [undoneLine(undone, style)]);
  return EXIT.success;
}

export async function run(word: string | undefined, flags: Flags): Promise<number> {
  const context = await openProject(flags);
  const { project, printer } = context;
  using stopper = stopOnSignals();
  const { signal } = stopper;
  if (flags.batch) return await runForBatch(context, word, flags, signal);
  const sessionName = await resolveSessionName(project, word, ["apply", "land"]);
  const mayOffer = isInteractive() && !flags.yes;
  const withoutFlag = mayOffer ? "if_alone" : "leave";
  const undo = await prepareUndo(project, sessionName, flags.unreported ? "take" : withoutFlag);
  printer.say(undoLines(undo, printer.style));
  printer.notices(await describeCommitted(project.store, [undo]));
  noteIfOneOfSeveral(context, undo.record);
  if (signal.aborted || !await confirmOrRefuse(flags, signal)) return unlessSignalled(signal, EXIT.success);

  await carryOut(context, undo);
  if (mayOffer && undo.left.length > 0 && !signal.aborted) await offerTheRest(context, undo, signal);
  return EXIT.success;
}
