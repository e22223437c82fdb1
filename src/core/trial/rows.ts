// What the runs of a trial come to for each candidate. Keys in snake case are printed by `--json`.
import { median } from "simple-statistics";
import { sumSpending } from "../batch/summary.ts";
import type { SessionFields } from "../record.ts";
import type { ResultType } from "../result.ts";
import { countAttemptsUsed, ownSteps } from "../steps/queries.ts";
import type { Step } from "../steps/step.ts";
import { roundCost, type UsageTotals } from "../usage.ts";
import type { Passes } from "./conclusion.ts";
import { intervalOf } from "./statistics.ts";

/** Only the first two are judged. The others say nothing of how good a candidate is. */
export type RunClass = "passed" | "failed" | "provider_error" | "stopped" | "no_agent";

/** A run that was never begun has no `session`. */
export type TrialRun = { class: RunClass; session?: SessionFields; isFirstAttempt?: boolean; refuted?: number };

/** A program on one agent. For a ladder, the provider and the model are those of its first rung. */
export type Candidate = {
  name: string;
  program_id: string;
  program_path: string;
  provider: string;
  model: string | null;
  ladder: boolean;
};

/** The spending is that of all its runs, and all else is of the judged ones. Null is unknown. */
export type TrialRow = Candidate & UsageTotals & {
  runs: number;
  passed: number;
  interval: [low: number, high: number];
  first_attempt: number;
  refuted: number;
  median_duration_ms: number | null;
  median_tokens: number | null;
  cost_per_pass: number | null;
  provider_errors: number;
  stopped: number;
  no_agent: number;
};

const CLASSES: Partial<Record<ResultType, RunClass>> = {
  success: "passed",
  provider_error: "provider_error",
  crashed: "provider_error",
  cancelled: "stopped",
  already_done: "no_agent",
  not_ready: "no_agent",
};

/** An agent that overruns the limits of one run has failed. Leaving such runs out would flatter the slow ones. */
function classOf({ result }: SessionFields, steps: readonly Step[], isOutOfBudget: boolean): RunClass {
  if (result === "over_budget" && isOutOfBudget) return "stopped";
  const last = steps.findLast(({ type }) => type === "author" || type === "review");
  // The candidate was never judged.
  if (last?.type === "review" && last.answer.type === "invalid" && result === "check_failed") return "provider_error";
  return CLASSES[result] ?? (steps.some(({ type }) => type === "author") ? "failed" : "no_agent");
}

function refutesClaim(step: Step): boolean {
  if (step.type === "check") return !step.check.passed && !step.interruption;
  return step.type === "protect" && step.changed.length > 0;
}

/** With `isOutOfBudget`, the whole trial's limit on spending has been reached. */
export function describeRun(
  session: SessionFields,
  steps: readonly Step[],
  { isOutOfBudget }: { isOutOfBudget: boolean },
): TrialRun {
  const own = ownSteps(steps);
  return {
    class: classOf(session, steps, isOutOfBudget),
    session,
    isFirstAttempt: countAttemptsUsed(own) === 1,
    refuted: own.filter(refutesClaim).length,
  };
}

export const isJudgedRun = (run: TrialRun): boolean => run.class === "passed" || run.class === "failed";

export function passesOf(runs: readonly TrialRun[]): Passes {
  const byItem = Map.groupBy(runs.filter(isJudgedRun), ({ session }) => session!.item);
  return new Map([...byItem].map(([item, own]) => [item, own.map((run) => run.class === "passed")]));
}

function medianOfKnown(figures: (number | null)[]): number | null {
  const known = figures.filter((figure) => figure !== null);
  return known.length > 0 ? Math.round(median(known)) : null;
}

/** The failures are paid for too. If one run's cost is unknown, so is this. */
function costPerPass(sessions: SessionFields[], passed: number): number | null {
  const isKnown = sessions.every(({ cost_usd, cost_partial }) => cost_usd !== null && !cost_partial);
  return isKnown && passed > 0 ? roundCost(sumSpending(sessions).cost_usd! / passed) : null;
}

export function rowOf(candidate: Candidate, runs: readonly TrialRun[]): TrialRow {
  const count = (wanted: RunClass): number => runs.filter((run) => run.class === wanted).length;
  const judged = runs.filter(isJudgedRun);
  const sessions = judged.map(({ session }) => session!);
  const tally = { runs: judged.length, passed: count("passed") };
  const tokens = sessions.map(({ input_tokens, output_tokens }) =>
    input_tokens === null ? null : input_tokens + (output_tokens ?? 0)
  );
  return {
    ...candidate,
    ...tally,
    interval: intervalOf(tally).map((bound) => Number(bound.toFixed(4))) as [number, number],
    first_attempt: judged.filter((run) => run.class === "passed" && run.isFirstAttempt).length,
    refuted: judged.reduce((total, { refuted = 0 }) => total + refuted, 0),
    median_duration_ms: medianOfKnown(sessions.map(({ duration_ms }) => duration_ms)),
    median_tokens: medianOfKnown(tokens),
    cost_per_pass: costPerPass(sessions, tally.passed),
    provider_errors: count("provider_error"),
    stopped: count("stopped"),
    no_agent: count("no_agent"),
    ...sumSpending(runs.flatMap(({ session }) => session ?? [])),
  };
}
