// Rounds with a metric: each is kept only if its checks pass and it is measurably better, and is otherwise reverted.
import { type FailedResult, type Result, resultOfInterruption } from "../../core/result.ts";
import { bestOf, formatFigure, judgeSamples, medianOf, type Metric } from "../../core/rounds.ts";
import {
  authorSteps,
  type MeasureStep,
  type RoundEndStep,
  roundsOf,
  type Step,
  stepsOfRound,
} from "../../core/step.ts";
import { describeFailedCheck } from "../../commands/run.ts";
import { type Action, type Conditions, finishWith, isTurnAction, type Policy, type Rules } from "./policy.ts";
import { endRound, hasRoundsLeft, isOwnDoing, isStuck, noteOn, startRound } from "./rounds_policy.ts";

const SUCCESS: Result = { type: "success" };

/** Whether there is a state that is better than the project's. */
export const hasGained = (steps: readonly Step[], { earlier }: Pick<Conditions, "earlier">): boolean =>
  earlier?.hasBest === true || roundsOf(steps).some(({ outcome }) => outcome === "kept");

/** An improvement need not be the last one to count, unless the agent is asking to be let out of the sandbox. */
function withPartialAsSuccess({ sandbox }: Rules, step: Step): Step {
  if (step.type !== "author" || step.report.verdict.type !== "valid") return step;
  const { verdict } = step.report.verdict;
  if (verdict.status !== "partial") return step;
  if (verdict.reason === "sandbox_blocked" && sandbox.mode === "auto" && step.access === "workspace") return step;
  const asSuccess = { type: "valid", verdict: { status: "success", message: verdict.message } } as const;
  return { ...step, report: { ...step.report, verdict: asSuccess } };
}

/** A best state that an earlier session left has not passed its checks on top of the project as it is now. */
function checkEarlierBest({ gates }: Rules, steps: readonly Step[]): Action {
  const run = stepsOfRound(steps).filter((step) => step.type === "check");
  const last = run.at(-1);
  if (last?.interruption) return finishWith(resultOfInterruption(last.interruption));
  if (last && !last.check.passed) return finishWith({ type: "check_failed", message: describeFailedCheck(last) });
  return gates.filter((gate) => gate.type === "check")[run.length] ?? finishWith(SUCCESS);
}

function noGain(steps: readonly Step[]): FailedResult {
  const baseline = formatFigure(bestOf(roundsOf(steps))!.figure!);
  const message = `no round was measurably better than the baseline of ${baseline}`;
  return { type: "no_gain", message: isStuck(steps) ? `${message}, and two in a row changed no file` : message };
}

/** `cutShortBy` is what has ended the rounds early, if anything has. */
function conclude(rules: Rules, steps: readonly Step[], conditions: Conditions, cutShortBy?: Result): Action {
  const isAtLimit = cutShortBy?.type === "timeout" || cutShortBy?.type === "over_budget";
  if (cutShortBy && !isAtLimit) return finishWith(cutShortBy);
  if (!hasGained(steps, conditions)) return finishWith(cutShortBy ?? noGain(steps));
  return hasGained(steps, {}) ? finishWith(SUCCESS) : checkEarlierBest(rules, steps);
}

function betweenRounds(
  policy: Policy,
  rules: Rules,
  steps: readonly Step[],
  conditions: Conditions,
  ended: RoundEndStep,
): Action {
  if (!isOwnDoing(ended.result)) return conclude(rules, steps, conditions, ended.result);
  if (conditions.isOvertime || !hasRoundsLeft(rules, steps)) return conclude(rules, steps, conditions);
  const start = startRound(policy, rules, steps, conditions);
  return start.type === "finish" ? conclude(rules, steps, conditions, start.result) : start;
}

function revert(steps: readonly Step[], conditions: Conditions, result: Result, note = noteOn(result)): Action {
  return endRound(steps, conditions, result, { outcome: "reverted", note });
}

function afterMeasure(metric: Metric, steps: readonly Step[], conditions: Conditions, { end }: MeasureStep): Action {
  const best = bestOf(roundsOf(steps));
  if (end.type !== "measured") {
    const result: Result = end.type === "stopped"
      ? resultOfInterruption(end)
      : { type: "check_failed", message: end.message, fix: end.fix };
    return best ? revert(steps, conditions, result) : finishWith(result);
  }
  const figures = { samples: end.samples, figure: medianOf(end.samples) };
  if (!best) return endRound(steps, conditions, SUCCESS, { outcome: "baseline", note: "", ...figures });
  const { isBetter, note } = judgeSamples(metric, best.samples, end.samples);
  return endRound(steps, conditions, SUCCESS, { outcome: isBetter ? "kept" : "reverted", note, ...figures });
}

function withinRound(policy: Policy, rules: Rules, steps: readonly Step[], conditions: Conditions): Action {
  const own = stepsOfRound(steps);
  if (conditions.isOvertime) return revert(steps, conditions, { type: "timeout", message: "the time limit ran out" });
  const last = own.at(-1);
  // An endless loop is one more way for an idea to be bad.
  if (last?.type === "check" && last.interruption?.type === "silent") {
    return revert(steps, conditions, { type: "check_failed", message: describeFailedCheck(last) });
  }
  const action = policy(rules, own.map((step) => withPartialAsSuccess(rules, step)), conditions);
  if (action.type === "finish" && action.result.type !== "success") return revert(steps, conditions, action.result);
  const isAtGates = action.type === "review" || !(isTurnAction(action) || action.type === "wait");
  if (isAtGates && authorSteps(own).at(-1)?.changedFiles === 0) {
    return revert(steps, conditions, SUCCESS, "it changed no file");
  }
  return action.type === "finish" ? { type: "measure" } : action;
}

export function withMetric(policy: Policy, metric: Metric): Policy {
  return (rules, steps, conditions) => {
    const last = steps.at(-1);
    if (!last) return { type: "measure" };
    if (last.type === "measure") return afterMeasure(metric, steps, conditions, last);
    const bound = steps.findLast(({ type }) => type === "round_start" || type === "round_end");
    if (bound?.type === "round_end") return betweenRounds(policy, rules, steps, conditions, bound);
    return withinRound(policy, rules, steps, conditions);
  };
}
