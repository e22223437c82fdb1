// `landing.json`: whether an isolated session's work is in the project. It is the one part of a session that changes
// after its record is written.
import type { HistoryRecord, LandingState } from "../core/record.ts";
import { asTexts } from "../system/json.ts";
import type { Store } from "./layout.ts";
import { SessionFiles } from "./session_files.ts";

export type Landing = {
  state: LandingState;
  /** Whether the work is in a copy that was kept, because the session's files could not hold all of it. */
  keeps_copy: boolean;
  /** The folders that landing it has made in the project. */
  created_folders: string[];
};

const LANDING_STATES: readonly LandingState[] = ["landed", "held", "continued"];

export function saveLanding(files: SessionFiles, state: LandingState, more: Partial<Landing> = {}): void {
  files.write("landing", { keeps_copy: false, created_folders: [], ...more, state } satisfies Landing);
}

/** Nothing for a session that worked in place, or that had nothing to land. */
export function loadLanding(files: SessionFiles): Landing | undefined {
  const stored = files.json("landing") ?? {};
  const state = LANDING_STATES.find((known) => known === stored.state);
  return state && { state, keeps_copy: stored.keeps_copy === true, created_folders: asTexts(stored.created_folders) };
}

/** The record with its `landing` as it is now. Only a session that was held can have moved on. */
export function withPresentLanding<T extends HistoryRecord>(store: Store, record: T): T {
  if (record.landing !== "held") return record;
  return { ...record, landing: loadLanding(SessionFiles.of(store, record))?.state ?? record.landing };
}

/** Whether the session has work that is not in the project. */
export function isUnlanded(store: Store, record: HistoryRecord): boolean {
  const { landing } = withPresentLanding(store, record);
  return landing !== null && landing !== "landed";
}
