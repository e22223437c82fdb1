// Rounds with a metric: each is kept only if its checks pass and it is measurably better, and is otherwise reverted.
import { type FailedResult, type Result, resultOfInterruption } from "../../core/result.ts";
import { bestOf, formatFigure, judgeSamples, medianOf, type Metric } from "../../core/rounds.ts";
import type { MeasureStep, RoundEndStep, Step } from "../../core/steps/step.ts";
import {
  authorSteps,
  gateStepsSinceChange,
  hasKeptRound,
  ownSteps,
  resultOfCommand,
  roundsOf,
  stepsOfRound,
} from "../../core/steps/queries.ts";
import { type Action, type Conditions, finishWith, isTurnAction, type Policy, type Rules } from "./policy.ts";
import { allowsAnotherRound, endRound, hasRoundsLeft, isStuck, noteOn, startRound } from "./rounds_policy.ts";

const SUCCESS: Result = { type: "success" };

const isOvertime = (steps: readonly Step[]): boolean => steps.some(({ type }) => type === "overtime");

/** Whether the copy has a state that is better than the project's: from a round of its own, or from held work. */
export function hasGained({ better }: Metric, steps: readonly Step[]): boolean {
  if (hasKeptRound(ownSteps(steps))) return true;
  const [baseline] = roundsOf(ownSteps(steps));
  if (!baseline || !hasKeptRound(steps) || !steps.some(({ type }) => type === "take_over")) return false;
  // The project may have changed so that the held work gains nothing any more.
  const first = roundsOf(steps)[0]!.figure!;
  return better === "lower" ? baseline.figure! < first : baseline.figure! > first;
}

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
  const run = gateStepsSinceChange(steps).filter((step) => step.type === "check");
  const last = run.at(-1);
  if (last && (last.interruption || !last.check.passed)) return finishWith(resultOfCommand(last));
  return gates.filter((gate) => gate.type === "check")[run.length] ?? finishWith(SUCCESS);
}

function noGain(rules: Rules, steps: readonly Step[]): FailedResult {
  const baseline = formatFigure(bestOf(roundsOf(steps))!.figure!);
  const message = `no round was measurably better than the baseline of ${baseline}`;
  return { type: "no_gain", message: isStuck(rules, steps) ? `${message}, and two in a row changed no file` : message };
}

/** `cutShortBy` is what has ended the rounds early, if anything has. */
function conclude(rules: Rules, steps: readonly Step[], cutShortBy?: Result): Action {
  const isAtLimit = cutShortBy?.type === "timeout" || cutShortBy?.type === "over_budget";
  if (cutShortBy && !isAtLimit) return finishWith(cutShortBy);
  if (!hasGained(rules.metric!, steps)) return finishWith(cutShortBy ?? noGain(rules, steps));
  return hasKeptRound(ownSteps(steps)) ? finishWith(SUCCESS) : checkEarlierBest(rules, steps);
}

function betweenRounds(
  policy: Policy,
  rules: Rules,
  steps: readonly Step[],
  conditions: Conditions,
  ended: RoundEndStep,
): Action {
  if (!allowsAnotherRound(steps)) return conclude(rules, steps, ended.result);
  if (isOvertime(steps) || !hasRoundsLeft(rules, steps)) {
    // A last round that crashed must not cost the gains before it, nor pass for a round that found none.
    const hasCrashed = ended.result.type === "provider_error" && !hasGained(rules.metric!, steps);
    return conclude(rules, steps, hasCrashed ? ended.result : undefined);
  }
  const start = startRound(policy, rules, steps, conditions);
  return start.type === "finish" ? conclude(rules, steps, start.result) : start;
}

function revert(steps: readonly Step[], result: Result, note = noteOn(result)): Action {
  return endRound(steps, result, { outcome: "reverted", note });
}

function afterMeasure(metric: Metric, steps: readonly Step[], { end }: MeasureStep): Action {
  const best = bestOf(roundsOf(ownSteps(steps)));
  if (end.type !== "measured") {
    const result = end.type === "stopped" ? resultOfInterruption(end) : end.result;
    return best ? revert(steps, result) : finishWith(result);
  }
  const figures = { samples: end.samples, figure: medianOf(end.samples) };
  if (!best) return endRound(steps, SUCCESS, { outcome: "baseline", note: "", ...figures });
  const { isBetter, note } = judgeSamples(metric, best.samples, end.samples);
  return endRound(steps, SUCCESS, { outcome: isBetter ? "kept" : "reverted", note, ...figures });
}

function withinRound(policy: Policy, rules: Rules, steps: readonly Step[], conditions: Conditions): Action {
  const own = stepsOfRound(steps);
  if (isOvertime(steps)) return revert(steps, { type: "timeout", message: "the time limit ran out" });
  const last = own.at(-1);
  // An endless loop is one more way for an idea to be bad.
  if (last?.type === "check" && last.interruption?.type === "silent") {
    return revert(steps, resultOfCommand({ ...last, interruption: undefined }));
  }
  const action = policy(rules, own.map((step) => withPartialAsSuccess(rules, step)), conditions);
  if (action.type === "finish" && action.result.type !== "success") return revert(steps, action.result);
  const isAtGates = action.type === "review" || !(isTurnAction(action) || action.type === "wait");
  if (isAtGates && authorSteps(own).at(-1)?.changedFiles === 0) {
    return revert(steps, SUCCESS, "it changed no file");
  }
  return action.type === "finish" ? { type: "measure" } : action;
}

export function withMetric(policy: Policy, metric: Metric): Policy {
  return (rules, steps, conditions) => {
    const own = ownSteps(steps);
    const last = own.at(-1);
    if (!last) return { type: "measure" };
    if (last.type === "measure") return afterMeasure(metric, steps, last);
    const bound = own.findLast(({ type }) => type === "round_start" || type === "round_end");
    if (bound?.type === "round_end") return betweenRounds(policy, rules, steps, conditions, bound);
    return withinRound(policy, rules, steps, conditions);
  };
}
