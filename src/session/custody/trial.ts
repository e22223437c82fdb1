// A run of a trial works as any session in a copy does. Its patch is kept to be looked at, and its work is given up.
import type { LandingState } from "../../core/record.ts";
import { appendEntry, type StoredState } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { discard } from "../../system/files.ts";
import type { OpenSession } from "../context.ts";
import { placesOf } from "./held_work.ts";
import { CopyCustody, readOwn } from "./in_copy.ts";

export function giveUpWork(store: Store, session: StoredState): void {
  appendEntry(session.files, { type: "work", place: "empty" });
  const places = placesOf(store, session);
  if (places?.isOwn) discard(places.private);
}

export class TrialCustody extends CopyCustody {
  override async end(session: OpenSession): Promise<{ landing: LandingState | null }> {
    const own = readOwn(session);
    session.recorder.tryToStore(() => giveUpWork(session.project.store, own));
    this.pointInstallationsBack(session);
    await this.clearAway(session, own);
    return { landing: null };
  }
}
