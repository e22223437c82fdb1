// Finding work that is held.
import { join } from "node:path";
import type { HistoryRecord } from "../core/record.ts";
import { refusal } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import { isOffered, withPresentState } from "../store/history/overtaken.ts";
import { findSessionOfWork } from "../store/history/query.ts";
import { newestFirst } from "../store/history/read.ts";
import { readSession, type StoredState } from "../store/journal.ts";
import type { Store } from "../store/layout.ts";
import { selectRecords } from "../store/namesakes.ts";
import { loadCopy } from "../store/saved_copy.ts";
import { findPlaces } from "../store/state_folder.ts";
import { describeError } from "../system/errors.ts";
import { listFolder, orNothing } from "../system/files.ts";
import { findNamedProgram } from "./session_name.ts";

/** Without a name, or with a program's, it is the latest session that is held and that no later one has overtaken. */
export async function findHeld(project: Project, name: string | undefined): Promise<HistoryRecord> {
  const { store } = project;
  const program = await findNamedProgram(project, name);
  if (name !== undefined && !program) return findSessionOfWork(store, name);
  const record = withPresentState(store, newestFirst(store).filter(selectRecords(store, program))).find(isOffered);
  if (record) return record;
  const message = program ? `no session of ${name} is held` : "no session is held";
  throw refusal(message, "Work is held when an isolated run fails, or runs with --no-land.");
}

/** The folder of the copy that still has a session's work, if one has. */
export function findKeptCopy(store: Store, session: StoredState): string | undefined {
  const folder = session.work === "in_copy" ? findPlaces(store, session.id, session.opened?.copy)?.copy : undefined;
  if (folder === undefined) return undefined;
  const top = orNothing(() => loadCopy(join(folder, "own")))?.top;
  return join(folder, top ?? join("work", listFolder(join(folder, "work"))[0]?.name ?? ""));
}

/** The session once its work is stored. What could not be stored when it ended is read from its copy now. */
export async function withWorkStored(store: Store, session: StoredState): Promise<StoredState> {
  if (session.work !== "in_copy" || session.landing === "discarded") return session;
  const { storeLeftWork } = await import("../session/custody/held_work.ts");
  const reason = await storeLeftWork(store, session).then(() => "its copy is not there", describeError);
  const now = { ...session, ...readSession(session.files) };
  if (now.work !== "in_copy") return now;
  const fix = `Make room, or mend that, and try again. The work is in ${findKeptCopy(store, session)}`;
  throw refusal(`the work of session ${session.id} cannot be stored: ${reason}`, fix);
}

export function refuseIfSuperseded({ id, isSuperseded }: StoredState): void {
  if (!isSuperseded) return;
  throw refusal(`the work of session ${id} has gone on in a later session`, `Name that one. "cf history" lists it.`);
}
