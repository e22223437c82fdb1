// Which sessions a `cf commit` takes.
import type { LeftOut } from "../../core/batch/commits.ts";
import type { HistoryRecord } from "../../core/record.ts";
import { findWorkOf } from "../../freshness/taken_back.ts";
import { refusal } from "../../input/diagnostics.ts";
import { newestFirst } from "../../store/history/read.ts";
import { isUnlanded, readSessionOf, type StoredState } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { arrivalOf } from "../batch/arrived.ts";
import { batchIdOfRunning, type FoundBatch } from "../batch/find.ts";
import { diffOf, type SessionDiff } from "../diff.ts";
import { refuseIfSuperseded } from "../find_held.ts";
import { refuseRunningBatch } from "../run/begin_batch.ts";
import { findUndone } from "../undo/plan.ts";
import { type Chain, chainOf, findEarlierTries } from "./earlier_tries.ts";

export type Selection = { chains: Chain[]; left: LeftOut[] };

/** `committed` has the commit of each session that the branch has already. */
export type Circumstances = { committed: ReadonlyMap<string, string>; isCheckedOut: boolean };

async function isGone(store: Store, session: StoredState): Promise<boolean> {
  if (findUndone(store, session)) return true;
  const work = await findWorkOf(store, session);
  return work?.id === session.id && work.isTakenBack;
}

/** The earlier sessions whose changes are in the project. Held work that was taken over is in the follow-up's own. */
function listContinued(store: Store, record: HistoryRecord, isTaken: (id: string) => boolean): SessionDiff[] {
  const diffs: SessionDiff[] = [];
  let later = record;
  for (const earlier of record.continued ? newestFirst(store) : []) {
    if (earlier.session_id !== later.subject) continue;
    const session = readSessionOf(store, earlier);
    const stands = !isUnlanded(store, earlier) && !findUndone(store, session) && !isTaken(session.id);
    const hasChanges = earlier.files_total > 0 || session.files.changes()?.unreported.length;
    if (stands && hasChanges) diffs.unshift(diffOf(earlier, session, { forUndo: true }));
    later = earlier;
    if (!later.continued) return diffs;
  }
  if (!later.continued) return diffs;
  throw refusal(
    `session ${later.subject}, which ${later.session_id} continues, has been pruned`,
    "A commit would lack its changes, so make it with git.",
  );
}

/** A session is in one chain at most, and in none if the branch has it already. */
function chainsOf(store: Store, diffs: SessionDiff[], { committed, isCheckedOut }: Circumstances): Chain[] {
  const taken = new Set(committed.keys());
  const tries = findEarlierTries(store, diffs.map(({ record }) => record));
  return diffs.map((diff) => {
    const continued = listContinued(store, diff.record, (id) => taken.has(id));
    const open = tries.get(diff.session.id)?.filter(({ session_id }) => !taken.has(session_id ?? "")) ?? [];
    const chain = chainOf(store, diff, { continued, tries: open }, isCheckedOut);
    for (const { session } of chain.links) taken.add(session.id);
    return chain;
  });
}

export async function selectSession(store: Store, diff: SessionDiff, circumstances: Circumstances): Promise<Selection> {
  const { record, session } = diff;
  const { id } = session;
  const { committed, isCheckedOut } = circumstances;
  if (record.kind !== "apply") throw refusal(`session ${id} is of "cf ${record.kind}"`, "Name an apply.");
  if (committed.has(id)) {
    throw refusal(
      `session ${id} is on this branch already, in commit ${committed.get(id)!.slice(0, 12)}`,
      "Nothing is left to do.",
    );
  }
  if (isUnlanded(store, record)) {
    refuseIfSuperseded(session);
    if (session.landing === "discarded") {
      throw refusal(`the work of session ${id} was discarded`, "Apply the program anew.");
    }
    if (isCheckedOut && session.landing !== null) {
      throw refusal(`the work of session ${id} is held`, `Land it first with "cf land ${id}", or give --branch.`);
    }
  } else if (findUndone(store, session)) {
    throw refusal(`session ${id} was undone`, `"cf history" lists the other sessions.`);
  } else if (isCheckedOut && await isGone(store, session)) {
    throw refusal(`the changes of session ${id} are no longer in the files`, "Bring them back, or give --branch.");
  }
  return { chains: chainsOf(store, [diff], circumstances), left: [] };
}

async function findObstacle(
  store: Store,
  record: HistoryRecord,
  session: StoredState,
  { committed, isCheckedOut }: Circumstances,
): Promise<LeftOut["why"] | undefined> {
  if (committed.has(session.id)) return "committed";
  if (record.landing === "held") return isCheckedOut ? "held" : undefined;
  const isUndone = isCheckedOut ? await isGone(store, session) : findUndone(store, session);
  return isUndone ? "undone" : undefined;
}

/** The successes, in the order in which they reached the project. */
export async function selectBatch(store: Store, batch: FoundBatch, circumstances: Circumstances): Promise<Selection> {
  const [running] = batch.running;
  if (running) refuseRunningBatch(batchIdOfRunning(running));
  const successes = batch.records.toReversed().filter(({ kind, status, landing, overtaken }) =>
    kind === "apply" && status === "success" && !overtaken && landing !== "continued" && landing !== "discarded"
  );
  const diffs: SessionDiff[] = [];
  const left: LeftOut[] = [];
  for (const record of successes) {
    const session = readSessionOf(store, record);
    const why = await findObstacle(store, record, session, circumstances);
    if (why) left.push({ name: session.id, why });
    else if (session.files.changes()) diffs.push(diffOf(record, session, { forUndo: true }));
  }
  diffs.sort((one, other) => arrivalOf(one) - arrivalOf(other));
  return { chains: chainsOf(store, diffs, circumstances), left };
}
