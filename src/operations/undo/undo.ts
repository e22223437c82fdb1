// Reverting the changes of one session, or of a whole batch. Each undo is a session of its own.
import { planInTurn } from "../../changes/merge_in_turn.ts";
import type { Undo, Undone } from "../../core/reports.ts";
import { DiagnosticError, refusal } from "../../input/diagnostics.ts";
import type { Project } from "../../jobs/project.ts";
import type { Store } from "../../store/layout.ts";
import { NOTHING_CHANGED, type OpenProject, openProjectTarget } from "../../store/project_target.ts";
import { describeError } from "../../system/errors.ts";
import { listSome } from "../../system/text.ts";
import { listArrived } from "../batch/arrived.ts";
import { batchIdOfRunning, type FoundBatch } from "../batch/find.ts";
import { loadDiff } from "../diff.ts";
import { refuseRunningBatch } from "../run/begin_batch.ts";
import { conflictOf, writeUndos } from "./write.ts";
import { findUndone, isEmptyUndo, nothingToUndo, planUndo, type UndoPlan, type UnreportedChoice } from "./plan.ts";

/** Turns a failure of git, or of reading a file, into a refusal. */
function refuseWith(error: unknown): never {
  if (error instanceof DiagnosticError) throw error;
  throw refusal(`the undo could not be worked out: ${describeError(error)}`, NOTHING_CHANGED);
}

/** Refuses a conflict. Says whether there is anything to write. */
async function tryOut({ target }: OpenProject, plans: UndoPlan[]): Promise<{ isVoid: boolean }> {
  const merge = await planInTurn(target, plans.map(({ reversed }) => reversed)).catch(refuseWith);
  if (merge.type === "conflicts") throw conflictOf(plans, merge);
  const { writes, folders = [], respellings = [] } = merge;
  const hasWrites = writes.length + folders.length + respellings.length > 0;
  return { isVoid: !hasWrites && plans.every(({ indexEntries }) => indexEntries.length === 0) };
}

const VOID_WARNING = {
  message: "these changes were no longer in the files, and now count as undone",
  fix: "If they are in a stash or on another branch, they are still there.",
};

/** One with nothing to write is recorded too, since only that lets landed work land again. */
async function write(store: Store, open: OpenProject, plans: UndoPlan[], isVoid: boolean): Promise<Undone> {
  const undone = await writeUndos(store, open, plans);
  return isVoid ? { ...undone, isVoid, warnings: [...undone.warnings, VOID_WARNING] } : undone;
}

async function planOne(project: Project, name: string | undefined, choice: UnreportedChoice): Promise<Planned> {
  const { store } = project;
  const diff = await loadDiff(project, name, { forUndo: true });
  using resources = new DisposableStack();
  const open = resources.use(await openProjectTarget(store, "an undo"));
  const plan = await planUndo(store, open, diff, choice).catch(refuseWith);
  if (isEmptyUndo(plan)) throw nothingToUndo(store, plan.undo, findUndone(store, diff.session));
  const { isVoid } = await tryOut(open, [plan]);
  resources.move();
  return { open, plans: [plan], isVoid, [Symbol.dispose]: () => open[Symbol.dispose]() };
}

type Planned = { open: OpenProject; plans: UndoPlan[]; isVoid: boolean } & Disposable;

/** Works out an undo and proves that it applies. It changes nothing. */
export async function prepareUndo(project: Project, name: string | undefined, choice: UnreportedChoice): Promise<Undo> {
  using planned = await planOne(project, name, choice);
  return planned.plans[0]!.undo;
}

/** Carries an undo out. The program is then no longer up to date. */
export async function performUndo(project: Project, { record, takesUnreported }: Undo): Promise<Undone> {
  // The history and the files may have changed while the question stood.
  using planned = await planOne(project, record.session_id ?? undefined, takesUnreported ? "take" : "leave");
  return await write(project.store, planned.open, planned.plans, planned.isVoid);
}

function nothingInBatch({ name }: FoundBatch, plans: UndoPlan[]): DiagnosticError {
  const left = [...new Set(plans.flatMap(({ undo }) => undo.left))];
  const advice = left.length > 0 ? `With --unreported, it reverts ${listSome(left)}.` : NOTHING_CHANGED;
  return refusal(`${name} has no changes in the project that are left to undo`, advice);
}

/**
 * Undoes all of a batch or nothing. `approve` is shown the undos, the latest first, and says whether to go on. Among
 * them are those that have nothing to revert, but leave something.
 */
export async function undoBatch(
  { store }: Project,
  batch: FoundBatch,
  { takesUnreported, asks }: { takesUnreported: boolean; asks: boolean },
  approve: (undos: Undo[]) => Promise<boolean>,
): Promise<Undone | undefined> {
  const [running] = batch.running;
  if (running) refuseRunningBatch(batchIdOfRunning(running));
  const diffs = (await listArrived(store, batch)).reverse();
  const together = new Set(batch.records.map(({ session_id }) => session_id ?? ""));
  const choice = takesUnreported ? "take" : "leave";
  async function planAll(open: OpenProject): Promise<{ all: UndoPlan[]; plans: UndoPlan[] }> {
    const all = await Array.fromAsync(diffs, (diff) => planUndo(store, open, diff, choice, together)).catch(refuseWith);
    const plans = all.filter((plan) => !isEmptyUndo(plan));
    if (plans.length === 0) throw nothingInBatch(batch, all);
    return { all, plans };
  }

  using first = await openProjectTarget(store, "an undo");
  const { all, plans } = await planAll(first);
  const { isVoid } = await tryOut(first, plans);
  if (!await approve(all.map(({ undo }) => undo))) return undefined;
  if (!asks) return await write(store, first, plans, isVoid);
  // The question may have stood for longer than git's time limit, and the index may have changed meanwhile.
  using second = await openProjectTarget(store, "an undo");
  return await write(store, second, (await planAll(second)).plans, isVoid);
}
