import { loadBatchDiff } from "../../../operations/batch/diff.ts";
import { listGaps } from "../../../operations/batch/beyond.ts";
import { findBatch } from "../../../operations/batch/find.ts";
import { loadDiff } from "../../../operations/diff.ts";
import { resolveSessionName } from "../../../operations/session_name.ts";
import { concat } from "../../../system/files.ts";
import { diffNotices, paintPatchLine, unreportedNotice } from "../../../views/commands/diff.ts";
import { type Context, noteIfOneOfSeveral, openProject } from "../../context.ts";
import { EXIT } from "../../exit_codes.ts";

async function printOfBatch(
  { project, printer }: Context,
  word: string | undefined,
  unreported: boolean,
): Promise<void> {
  const batch = await findBatch(project, word);
  const diff = await loadBatchDiff(project, batch, unreported);
  if (printer.json) {
    const patch = new TextDecoder().decode(diff.patch);
    return printer.report({ type: "diff", batch_id: batch.id ?? null, ...diff, patch }, () => []);
  }
  printer.pass(diff.patch, paintPatchLine);
  printer.notices(listGaps(project.store, batch));
  if (diff.unreported.length > 0) return printer.notices([unreportedNotice(diff.unreported)]);
  if (diff.patch.length > 0) return;
  const hasHeldWork = batch.records.some(({ landing }) => landing === "held");
  const fix = hasHeldWork
    ? `Its work is held. "cf history --batch" lists the sessions, for "cf diff SESSION".`
    : undefined;
  printer.notices([{ message: `${batch.name} has no changes in the project`, fix }]);
}

async function printOfSession(context: Context, word: string | undefined, unreported: boolean): Promise<void> {
  const { project, printer } = context;
  const { record, changes, patches } = await loadDiff(
    project,
    await resolveSessionName(project, word, ["apply", "land"]),
  );
  const patch = unreported ? concat([patches.reported, patches.unreported]) : patches.reported;
  if (printer.json) {
    const text = new TextDecoder().decode(patch);
    return printer.report({ type: "diff", session_id: record.session_id, changes, patch: text }, () => []);
  }
  printer.pass(patch, paintPatchLine);
  printer.notices(diffNotices(record, changes, { showsUnreported: unreported }));
  noteIfOneOfSeveral(context, record);
}

export async function run(
  word: string | undefined,
  flags: { unreported?: true; batch?: true; json?: true },
): Promise<number> {
  await (flags.batch ? printOfBatch : printOfSession)(await openProject(flags), word, flags.unreported ?? false);
  return EXIT.success;
}
