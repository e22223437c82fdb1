// What is known of one sequence so far, and of the command that is being judged.
import type { HistoryRecord } from "../../src/core/record.ts";
import type { Ending } from "./command.ts";
import type { Change } from "./facts.ts";
import type { Machine } from "./machine.ts";
import type { Session } from "./session.ts";
import type { Witness } from "./witness.ts";

export type Game = {
  readonly machine: Machine;
  /** What has happened, for people. */
  readonly log: string[];
  /** How often each kind of thing has happened, in all sequences. */
  readonly tally: Map<string, number>;
  readonly sessions: Map<string, Session>;
  /** What `cf history` last said, newest first. These are the claims that the files are held against. */
  history: HistoryRecord[];
  /** The sessions whose records a prune may have deleted. */
  readonly prunable: Set<string>;
  /** The protected file's facts, while it is as a session that had to spare it has left it. */
  tampered?: string;
  /** Whether the disk has ever been full, or a run has said that its work could not be stored yet. */
  mayHaveKeptCopy: boolean;
};

/** A command that has ended, and after which another has had the chance to clear up. */
export type Played = {
  readonly args: string[];
  readonly ending: Ending;
  /** All that the two have printed. */
  readonly text: string;
  readonly witness: Witness;
  readonly written: Change;
  readonly historyBefore: HistoryRecord[];
  /** Its own sessions, each with its record. */
  readonly ended: { session: Session; record: HistoryRecord }[];
  /** For a follow-up, the session whose work it was to take over. */
  readonly held?: Session;
};

export function count({ tally }: Game, event: string): void {
  tally.set(event, (tally.get(event) ?? 0) + 1);
}

export const findRecord = (history: HistoryRecord[], id: string): HistoryRecord | undefined =>
  history.find(({ session_id }) => session_id === id);

/** Whether the command got to its end, with nothing in its way. */
export const wasUntroubled = ({ ending }: Played): boolean => ending.mishap === undefined;
