// Telling later sessions which protected files this one leaves changed in the project.
import { pathsIn } from "../../changes/change_set.ts";
import type { Redactor } from "../../core/redactor.ts";
import type { ProtectStartStep, ProtectStep, Step } from "../../core/steps/step.ts";
import type { ProtectedSet } from "../../jobs/sources.ts";
import { matcherOf } from "../../sources/read.ts";
import type { ActiveSession } from "../../store/active_session.ts";
import { loadChanges } from "../../store/change_sets.ts";
import { withHistoryLock } from "../../store/history/write.ts";
import { appendEntry, type StoredState } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { leftChangedBy, updateProtectedFiles } from "../../store/protected_files.ts";
import { neverAborted } from "../../system/process/abort.ts";
import { compare, listAddedIn, readDigests, startOf } from "./protect.ts";

/** For a look without the session's job. */
function setInProject({ projectRoot }: Store, { patterns, values, lock }: ProtectStartStep): ProtectedSet {
  return { root: projectRoot, patterns, values: new Map(Object.entries(values)), lock };
}

/** Without a `set`, the patterns are those of the steps. `isOthers` tells a file that it cannot have changed. */
type Looker = {
  store: Store;
  active: ActiveSession;
  redactor: Redactor;
  steps: readonly Step[];
  set?: ProtectedSet;
  isOthers?(path: string): boolean;
};

/** Tells later sessions what this one leaves changed in the project, and what its checks have added. It never throws. */
export async function takeLastLook(
  { store, active, redactor, steps, set: given, isOthers }: Looker,
  signal: AbortSignal,
): Promise<void> {
  const set = given ?? setInProject(store, startOf(steps)!);
  try {
    // Work in a copy takes its changes along, and the session that takes it over sees them there.
    const present = active.marker.opening.isolated ? undefined : await readDigests(set, redactor, signal);
    const changed = present && compare(steps, present).filter(({ path }) => !isOthers?.(path));
    const look: ProtectStep | undefined = changed && { type: "protect", changed };
    const isProtected = matcherOf(set);
    await withHistoryLock(store, () =>
      updateProtectedFiles(store, ({ leftChanged, addedByChecks }) => {
        for (const path of listAddedIn(steps)) addedByChecks.push(path);
        if (!look) return;
        const earlier = new Map(leftChanged);
        for (const path of earlier.keys().filter(isProtected)) leftChanged.delete(path);
        for (const [path, file] of leftChangedBy(active.id, [...steps, look])) {
          leftChanged.set(path, earlier.get(path)?.left === file.left ? earlier.get(path)! : file);
        }
      }));
    if (look) appendEntry(active.files, look);
  } catch {
    // The session must still be recorded.
  }
}

/** Held work may land although it has changed protected files. They then count as left changed. It never throws. */
export async function noteLanded(store: Store, session: StoredState, redactor: Redactor | undefined): Promise<void> {
  const { id, steps } = session;
  const start = startOf(steps);
  if (!start || !redactor) return;
  const set = setInProject(store, start);
  try {
    // Any other file that differs from the copy's is the user's doing.
    const written = new Set(pathsIn(loadChanges(store, session, session.departures)?.files ?? []));
    const present = await readDigests(set, redactor, neverAborted());
    const changed = compare(steps, present).filter(({ path }) => written.has(path));
    await withHistoryLock(store, () =>
      updateProtectedFiles(store, ({ leftChanged }) => {
        for (const [path, file] of leftChangedBy(id, [...steps, { type: "protect", changed }])) {
          leftChanged.set(path, file);
        }
      }));
  } catch {
    // The landing must still be recorded.
  }
}
