// The sessions that have failed, and whose changes are still in the project.
import type { Check } from "../../core/checks/check.ts";
import { findPrecheck } from "../../core/checks/findings.ts";
import type { HistoryRecord } from "../../core/record.ts";
import { prechecksOf } from "../../core/steps/queries.ts";
import { findWorkOf, isAnyChangeLeft } from "../../freshness/taken_back.ts";
import { readLatest } from "../../store/history/latest.ts";
import { newestFirst } from "../../store/history/read.ts";
import { isUnlanded, readSessionById, readSessionOf, type StoredState } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { groupByProgram, type ProgramRef, selectRecords } from "../../store/namesakes.ts";

/** A session names those whose debts it has found, so a long batch need not look back to its start. */
const MOST_LOOKED_AT = 20;

const stands = async (store: Store, success: StoredState): Promise<boolean> =>
  !(await findWorkOf(store, success))?.isTakenBack;

/** Those of one job, since its last success that still stands. The newest comes first. */
export async function listOwnFailures(store: Store, key: ProgramRef): Promise<StoredState[]> {
  // This spares each new item a walk through the whole history.
  if (!readLatest(store, key).last) return [];
  const isOfProgram = selectRecords(store, key);
  const isOwn = (record: HistoryRecord): boolean =>
    record.kind === "apply" && record.item === (key.item ?? null) && isOfProgram(record);
  const failures: StoredState[] = [];
  for (const record of newestFirst(store).filter(isOwn)) {
    if (isUnlanded(store, record)) continue;
    const session = readSessionOf(store, record);
    if (record.status === "success" && await stands(store, session)) break;
    if (record.status === "failure" && await isAnyChangeLeft(store, session)) failures.push(session);
  }
  return failures;
}

/** A success makes up for a failure whose changes it has run the `check` on, and so not for one that was stashed. */
async function isMadeUpFor(store: Store, failure: string, later: HistoryRecord[], check: Check): Promise<boolean> {
  for (const record of later) {
    const success = readSessionOf(store, record);
    const precheck = findPrecheck(success.steps, check);
    const hasSeenIt = precheck?.baseline?.debts?.some(({ session }) => session === failure) ?? precheck !== undefined;
    if (hasSeenIt && await stands(store, success)) return true;
  }
  return false;
}

function listDebtors({ steps }: StoredState): string[] {
  const debts = prechecksOf(steps).flatMap(({ baseline }) => baseline?.debts ?? []);
  return debts.filter(({ tests }) => tests.length > 0).map(({ session }) => session);
}

/** Those among the project's latest applies, of any job, and the older ones whose debts these have found. */
async function listRecentFailures(store: Store, check: Check): Promise<StoredState[]> {
  const failures: StoredState[] = [];
  const successes: HistoryRecord[] = [];
  const seen = new Set<string>();
  for (const record of newestFirst(store).filter(({ kind }) => kind === "apply").take(MOST_LOOKED_AT)) {
    if (isUnlanded(store, record)) continue;
    if (record.status === "success") {
      successes.push(record);
      continue;
    }
    const failed = readSessionOf(store, record);
    const debtors = listDebtors(failed).flatMap((id) => seen.has(id) ? [] : readSessionById(store, id) ?? []);
    for (const session of [failed, ...debtors].filter(({ id }) => !seen.has(id))) {
      seen.add(session.id);
      if (await isAnyChangeLeft(store, session) && !await isMadeUpFor(store, session.id, successes, check)) {
        failures.push(session);
      }
    }
  }
  return failures;
}

/** All whose harm to the tests of a `check` the job's next session must mend. */
export async function listFailuresFor(store: Store, key: ProgramRef, check: Check): Promise<StoredState[]> {
  const all = [...await listRecentFailures(store, check), ...await listOwnFailures(store, key)];
  return [...new Map(all.map((failure) => [failure.id, failure])).values()];
}

/** The failed sessions that must not be pruned. Without their records, a test that they broke would pass for one that always failed. */
export async function listUnsettledFailures(store: Store): Promise<Set<string>> {
  const programOf = groupByProgram(store);
  const succeeded = new Set<string>();
  const unsettled = new Set<string>();
  for (const record of newestFirst(store).filter(({ kind }) => kind === "apply")) {
    if (isUnlanded(store, record) || succeeded.has(programOf(record))) continue;
    if (record.status === "success") {
      succeeded.add(programOf(record));
      continue;
    }
    const session = readSessionOf(store, record);
    if (prechecksOf(session.steps).length > 0 && await isAnyChangeLeft(store, session)) unsettled.add(session.id);
  }
  return unsettled;
}
