// A copy whose changes are nobody's work. The journal never says that there is work in it, so a crash holds nothing either.
import { type ChangeRecord, noChanges } from "../../core/changes.ts";
import type { LandingState } from "../../core/record.ts";
import { listSome } from "../../system/text.ts";
import { changesSoFar } from "../changes.ts";
import type { Aftermath, OpenSession, SourceConclusion } from "../context.ts";
import { CopyCustody, readOwn } from "./in_copy.ts";

export class ReadOnlyCustody extends CopyCustody {
  /** The held work of a session that it continues is there to be looked at, and stays held. */
  override begin(session: OpenSession): Promise<void> {
    return this.putStartInPlace(session);
  }

  /** A check may pass only for an edit that the project will never have. */
  override async afterTurn(session: OpenSession): Promise<Aftermath> {
    if (session.job.program.checks.length === 0) return {};
    const { files, unreported } = (await changesSoFar(session)).record;
    const edited = [...files, ...unreported].filter(({ change }) => change !== "created").map(({ path }) => path);
    if (edited.length > 0) {
      session.recorder.warn(`the checks see the agent's edits to ${listSome(edited)}, which are thrown away`);
    }
    return {};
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
