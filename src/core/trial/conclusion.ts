// Whether a trial has a winner.
import {
  chanceOfLead,
  chanceOfPairedLead,
  itemsToTell,
  leastItems,
  RISK,
  runsToTell,
  type Tally,
} from "./statistics.ts";

/** Whether each of a candidate's judged runs has passed, in their order, by item. Without items there is one entry. */
export type Passes = ReadonlyMap<string | null, readonly boolean[]>;

/**
 * Candidates are given by their places in the list. A winner has beaten every other, and `chance` is that of its
 * narrowest lead. Where the `leader` is not even ahead of its `rival`, the `needed` number is for a gap of `USUAL_GAP`.
 */
export type Conclusion =
  | { type: "winner"; winner: number; chance: number }
  | {
    type: "cannot_tell";
    leader: number;
    rival: number;
    isAhead: boolean;
    needed: { count: number; of: "runs" | "items" };
  }
  /** There is one candidate, or one that has no judged run. */
  | { type: "nothing_to_compare" };

export const USUAL_GAP = 0.2;

const countPassed = (runs: readonly boolean[]): number => runs.filter(Boolean).length;

function tallyOf(passes: Passes): Tally {
  const runs = [...passes.values()].flat();
  return { passed: countPassed(runs), runs: runs.length };
}

const rateOf = ({ passed, runs }: Tally): number => passed / runs;

/** An item counts only with as many runs of the one as of the other, since a trial can be cut short. */
function listLeads(one: Passes, other: Passes): number[] {
  return [...one].flatMap(([item, own]) => {
    const theirs = other.get(item) ?? [];
    const count = Math.min(own.length, theirs.length);
    return count > 0 ? countPassed(own.slice(0, count)) - countPassed(theirs.slice(0, count)) : [];
  });
}

function estimateRuns(one: Tally, other: Tally, risk: number): number {
  if (rateOf(one) > rateOf(other)) return Math.max(runsToTell(rateOf(one), rateOf(other), risk), one.runs + 1);
  const higher = Math.max(USUAL_GAP, rateOf(one));
  return runsToTell(higher, higher - USUAL_GAP, risk);
}

/**
 * Runs of one item are alike, so with several items it is they that count, and not the runs. Any candidate might be
 * the one that leads by luck, so each gets its share of the risk.
 */
export function conclude(candidates: readonly Passes[]): Conclusion {
  const tallies = candidates.map(tallyOf);
  if (candidates.length < 2 || tallies.some(({ runs }) => runs === 0)) return { type: "nothing_to_compare" };
  const risk = RISK / candidates.length;
  const hasItems = new Set(candidates.flatMap((passes) => [...passes.keys()])).size > 1;
  const [leader, ...others] = [...candidates.keys()].sort((a, b) => rateOf(tallies[b]!) - rateOf(tallies[a]!)) as [
    number,
    ...number[],
  ];
  const leadsOver = (other: number): number[] => listLeads(candidates[leader]!, candidates[other]!);
  const chances = others.map((other) =>
    hasItems ? chanceOfPairedLead(leadsOver(other)) : chanceOfLead(tallies[leader]!, tallies[other]!)
  );
  const chance = Math.max(...chances);
  if (chance <= risk) return { type: "winner", winner: leader, chance };

  const rival = others[chances.indexOf(chance)]!;
  const leads = leadsOver(rival);
  const isAhead = hasItems
    ? leads.reduce((total, lead) => total + lead, 0) > 0
    : rateOf(tallies[leader]!) > rateOf(tallies[rival]!);
  const runs = estimateRuns(tallies[leader]!, tallies[isAhead ? rival : leader]!, risk);
  if (!hasItems) return { type: "cannot_tell", leader, rival, isAhead, needed: { count: runs, of: "runs" } };
  const items = isAhead ? Math.max(itemsToTell(leads, risk), leads.length + 1) : Math.max(runs, leastItems(risk));
  return { type: "cannot_tell", leader, rival, isAhead, needed: { count: items, of: "items" } };
}
