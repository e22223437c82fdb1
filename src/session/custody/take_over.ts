// Putting the held work of an earlier session into the copy of the one that continues it.
import { type FileDelta, pathsIn } from "../../changes/change_set.ts";
import { withoutLines } from "../../changes/lock/lines.ts";
import { listDisplaced } from "../../core/journal.ts";
import type { TakeOverStep } from "../../core/steps/step.ts";
import { readSessionById } from "../../store/journal.ts";
import { listSome } from "../../system/text.ts";
import type { Copy } from "../../workspace/copy/copy.ts";
import type { OpenSession } from "../context.ts";
import { findLandedEarlier, listUnsettled, loadWork } from "./held_work.ts";

export async function takeOver(session: OpenSession, copy: Copy, heldBy: string): Promise<TakeOverStep> {
  const { project: { store }, job: { redactor: { redact } }, recorder, signal } = session;
  const held = readSessionById(store, heldBy);
  if (!held) throw new Error(`the work of session ${heldBy} is gone`);
  const work = await loadWork(store, copy.targetIn(store, signal), held);
  // These would merge cleanly, and take out the changes that were stashed.
  const displaced = listDisplaced(held);
  const isSound = (delta: FileDelta): boolean => !pathsIn([delta]).some((path) => displaced.includes(redact(path)));
  const unfit = await copy.takeOver({ ...work, files: withoutLines(work.files).filter(isSound) }, signal);
  const conflicts = [...displaced, ...unfit.map(redact)];
  if (conflicts.length > 0) {
    const paths = listSome(conflicts);
    recorder.warn(`the held changes to ${paths} conflict with the project, so the agent is asked to redo them`);
  }
  const landings = findLandedEarlier(store, recorder.steps).map(({ lastWriter }) => lastWriter!);
  const marked = listUnsettled(held, work).map(redact).filter((path) => !conflicts.includes(path));
  return { type: "take_over", from: held.id, conflicts, landings, ...marked.length > 0 && { marked } };
}
