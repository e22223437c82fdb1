// Exact intervals and tests for pass rates. The published values that they are held against are in their tests.
import { bisect, gammaln, probit, sum } from "simple-statistics";

export type Tally = { passed: number; runs: number };

/** How often a wrong claim may be made. */
export const RISK = 0.05;

/** An estimate of the runs that are needed aims to find a real difference this often. */
const POWER = 0.8;

const MOST_HALVINGS = 100;
const TOLERANCE = 1e-10;

const range = (from: number, to: number): number[] => Array.from({ length: to - from + 1 }, (_, index) => from + index);

const logChoose = (all: number, some: number): number => gammaln(all + 1) - gammaln(some + 1) - gammaln(all - some + 1);

/** The rate at which so many passes or more would come up with a chance of half the risk. */
function findLowestRate({ passed, runs }: Tally): number {
  if (passed === 0) return 0;
  const chanceOf = (count: number, rate: number): number =>
    Math.exp(logChoose(runs, count) + count * Math.log(rate) + (runs - count) * Math.log1p(-rate));
  const excess = (rate: number): number => sum(range(passed, runs).map((count) => chanceOf(count, rate))) - RISK / 2;
  return bisect(excess, 0, 1, MOST_HALVINGS, TOLERANCE);
}

/** The interval of Clopper and Pearson, which holds the true rate at least 95 times in 100. */
export function intervalOf({ passed, runs }: Tally): [low: number, high: number] {
  return [findLowestRate({ passed, runs }), 1 - findLowestRate({ passed: runs - passed, runs })];
}

/** Fisher's exact test, one-sided: the chance that `one` would do so well or better, if both were equally good. */
export function chanceOfLead(one: Tally, other: Tally): number {
  const passed = one.passed + other.passed;
  const logAll = logChoose(one.runs + other.runs, passed);
  const chanceOf = (count: number): number =>
    Math.exp(logChoose(one.runs, count) + logChoose(other.runs, passed - count) - logAll);
  return sum(range(one.passed, Math.min(one.runs, passed)).map(chanceOf));
}

/**
 * The exact test of paired differences, one-sided: the chance of so great a total lead, if on each item either could as
 * well have had the other's passes. The `leads` are whole numbers.
 */
export function chanceOfPairedLead(leads: readonly number[]): number {
  // The chance of each sum that the leads which point one way can have.
  let chances = [1];
  for (const size of leads.map(Math.abs).filter(Boolean)) {
    const earlier = chances;
    chances = range(0, earlier.length - 1 + size).map((total) =>
      ((earlier[total] ?? 0) + (earlier[total - size] ?? 0)) / 2
    );
  }
  return sum(chances.slice(sum(leads.filter((lead) => lead > 0))));
}

/** How many runs each of two candidates needs, by the formula of Fleiss with its correction for continuity. */
export function runsToTell(rate: number, otherRate: number, risk: number): number {
  const gap = Math.abs(rate - otherRate);
  const mean = (rate + otherRate) / 2;
  const spread = probit(1 - risk) * Math.sqrt(2 * mean * (1 - mean)) +
    probit(POWER) * Math.sqrt(rate * (1 - rate) + otherRate * (1 - otherRate));
  const uncorrected = (spread / gap) ** 2;
  return Math.ceil(uncorrected / 4 * (1 + Math.sqrt(1 + 4 / (uncorrected * gap))) ** 2);
}

/** With fewer items, not even a lead on all of them is so unlikely. */
export const leastItems = (risk: number): number => Math.ceil(-Math.log2(risk));

/** How many items like these it takes, by the normal approximation. Their `leads` must add up to more than 0. */
export function itemsToTell(leads: readonly number[], risk: number): number {
  const mean = sum([...leads]) / leads.length;
  const meanSquare = sum(leads.map((lead) => lead ** 2)) / leads.length;
  const spread = probit(1 - risk) * Math.sqrt(meanSquare) +
    probit(POWER) * Math.sqrt(Math.max(0, meanSquare - mean ** 2));
  return Math.max(leastItems(risk), Math.ceil((spread / mean) ** 2));
}
