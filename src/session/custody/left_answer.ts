// The answer that a read-only session had written when it was killed.
import type { Redactor } from "../../core/redactor.ts";
import { authorSteps, stepsOfRung } from "../../core/steps/queries.ts";
import type { StoredState } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { GIT_LIMIT_MS } from "../../store/project_target.ts";
import { hasCopy } from "../../store/state_folder.ts";
import { neverAborted, stopAfter } from "../../system/process/abort.ts";
import { placesOf, reopenCopy } from "./held_work.ts";

async function readFromCopy(store: Store, session: StoredState): Promise<string | undefined> {
  const places = placesOf(store, session);
  if (!hasCopy(places, session.id)) return undefined;
  using limit = stopAfter(neverAborted(), GIT_LIMIT_MS);
  const reopened = await reopenCopy(store, session, places.copy, limit.signal);
  return reopened?.report.summary && reopened.copy.parts.relocation.toProject(reopened.report.summary);
}

/** It must be called before the copy is put away. A session that came as far as storing its answer keeps that. */
export async function storeLeftAnswer(store: Store, session: StoredState, { redact }: Redactor): Promise<void> {
  if (session.files.text("summary") !== undefined) return;
  const ofEarlierTurn = authorSteps(stepsOfRung(session.steps)).findLast(({ report }) => report.summary);
  const answer = await readFromCopy(store, session) ?? ofEarlierTurn?.report.summary;
  if (answer) session.files.write("summary", `${redact(answer)}\n`);
}
