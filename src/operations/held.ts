// Finding work that is held.
import type { HistoryRecord } from "../core/record.ts";
import { refusal } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import { findSessionOfWork } from "../store/history/query.ts";
import { newestFirst } from "../store/history/read.ts";
import { loadLanding, withPresentLanding } from "../store/landing.ts";
import { SessionFiles } from "../store/session_files.ts";
import { locateKeptCopy } from "../workspace/copy/location.ts";
import { loadHeldWork } from "../workspace/copy/stored_work.ts";
import type { Work } from "../workspace/copy/work.ts";

/** Without a name, it is the latest session that is held. */
export function findHeld({ store }: Project, name: string | undefined): HistoryRecord {
  if (name !== undefined) return findSessionOfWork(store, name);
  const record = newestFirst(store).find((record) => withPresentLanding(store, record).landing === "held");
  if (!record) throw refusal("no session is held", "Work is held when an isolated run fails, or runs with --no-land.");
  return record;
}

/** The workspace of the copy that a held session has kept, if it has. */
export function findKeptCopy({ root, store }: Project, record: HistoryRecord): string | undefined {
  const isKept = record.landing === "held" && loadLanding(SessionFiles.of(store, record))?.keeps_copy;
  return isKept ? locateKeptCopy(root, record.session_id ?? "").workspace : undefined;
}

/** Refuses a session that has no held work. */
export function loadWorkToLand(project: Project, record: HistoryRecord): Work {
  const id = record.session_id ?? "";
  const { landing } = withPresentLanding(project.store, record);
  if (landing === "landed") throw refusal(`session ${id} has landed already`, `"cf undo ${id}" takes it back.`);
  if (landing === "continued") {
    throw refusal(`the work of session ${id} has gone on in a later session`, `Name that one. "cf history" lists it.`);
  }
  if (landing === null) {
    const predicate = record.isolated ? "changed nothing" : "did not work in a copy";
    throw refusal(`session ${id} ${predicate}, so it has nothing to land`, `"cf history" marks those that are held.`);
  }
  const work = loadHeldWork(project.root, id, SessionFiles.of(project.store, record));
  if (work) return work;
  const copy = findKeptCopy(project, record);
  const fix = copy ? `Take what you need from its copy: ${copy}` : `"cf diff ${id}" shows what is left of it.`;
  throw refusal(`the work of session ${id} cannot be read whole`, fix);
}
