// A copy whose changes are nobody's work. The journal never says that it has any, so a crash holds nothing either.
import { type ChangeRecord, noChanges } from "../../core/changes.ts";
import type { LandingState } from "../../core/record.ts";
import type { Aftermath, OpenSession, SourceConclusion } from "../context.ts";
import { CopyCustody, readOwn } from "./in_copy.ts";
import { takeOver } from "./take_over.ts";

export class ReadOnlyCustody extends CopyCustody {
  /** The held work of a session that it continues is there to be looked at, and stays held. */
  override async begin(session: OpenSession): Promise<void> {
    const heldBy = session.chain?.heldBy;
    if (heldBy !== undefined) session.recorder.addStep(await takeOver(session, this.workspace, heldBy));
  }

  override afterTurn(): Promise<Aftermath> {
    return Promise.resolve({});
  }

  override async store(session: OpenSession, _signal: AbortSignal, toLock?: SourceConclusion): Promise<ChangeRecord> {
    return toLock ? await this.storeLine(session, toLock) : noChanges(null);
  }

  override listOwnPaths(): Set<string> {
    return new Set();
  }

  override async end(session: OpenSession): Promise<{ landing: LandingState | null }> {
    const own = readOwn(session);
    this.pointInstallationsBack(session);
    await this.clearAway(session, own);
    return { landing: own.landing };
  }
}
