// Rounds without a metric: fresh conversations, until one succeeds or the agent is stuck. The inner policy sees only
// the steps of the round in progress, so attempts count within a round.
import { isFailed, type Result, type ResultType } from "../../core/result.ts";
import type { Round } from "../../core/rounds.ts";
import type { RoundEndStep, Step } from "../../core/steps/step.ts";
import { authorSteps, latestVerdict, ownSteps, roundEndsOf, roundsOf, stepsOfRound } from "../../core/steps/queries.ts";
import { type Action, type Conditions, finishWith, type Policy, type Rules } from "./policy.ts";

const ALLOWING_ANOTHER_ROUND: ResultType[] = ["success", "partial", "failure", "check_failed", "no_verdict"];

/** An agent that has crashed, or whose context was full. */
const isCrash = (result: Result | undefined): boolean => result?.type === "provider_error" && result.cause === "other";

/** A usage limit or a bad login would recur, so it ends the session. So does a second crash in a row. */
export function allowsAnotherRound(steps: readonly Step[]): boolean {
  const [last, before] = roundEndsOf(ownSteps(steps)).map(({ result }) => result).reverse();
  return ALLOWING_ANOTHER_ROUND.includes(last!.type) || (isCrash(last) && !isCrash(before));
}

/** The session's own rounds. */
const playedIn = (steps: readonly Step[]): Round[] =>
  roundsOf(ownSteps(steps)).filter(({ outcome }) => outcome !== "baseline");

/** The number of the last round that has ended, along the chain of sessions. */
export const lastRoundOf = (steps: readonly Step[]): number => roundsOf(steps).at(-1)?.round ?? 0;

export function lastRoundPlanned({ limits }: Rules, steps: readonly Step[]): number {
  return lastRoundOf(steps) - playedIn(steps).length + (limits.rounds ?? 1);
}

/** A read-only agent can get on without changing a file. */
export const isStuck = ({ isReadOnly }: Rules, steps: readonly Step[]): boolean =>
  !isReadOnly && playedIn(steps).slice(-2).filter(({ files }) => files === 0).length === 2;

export const hasRoundsLeft = (rules: Rules, steps: readonly Step[]): boolean =>
  playedIn(steps).length < (rules.limits.rounds ?? 1) && !isStuck(rules, steps);

export function endRound(
  steps: readonly Step[],
  result: Result,
  verdict: Pick<Round, "outcome" | "note"> & Partial<Pick<Round, "samples" | "figure">>,
): RoundEndStep {
  const own = stepsOfRound(steps);
  const round: Round = {
    round: lastRoundOf(steps) + (verdict.outcome === "baseline" ? 0 : 1),
    samples: [],
    figure: null,
    files: authorSteps(own).at(-1)?.changedFiles ?? 0,
    message: latestVerdict(own)?.message ?? "",
    ...verdict,
  };
  return { type: "round_end", round, result };
}

/** A verdict's own words are in the round's `message` already. */
export function noteOn(result: Result): string {
  if (!isFailed(result) || result.type === "partial" || result.type === "failure") return result.type;
  return result.message.split("\n")[0]!;
}

/** A round that could not take its first turn is not begun. */
export function startRound(policy: Policy, rules: Rules, steps: readonly Step[], conditions: Conditions): Action {
  const first = policy(rules, [], conditions);
  return first.type === "finish" ? first : { type: "round_start", round: lastRoundOf(steps) + 1 };
}

function afterRound(
  policy: Policy,
  rules: Rules,
  steps: readonly Step[],
  conditions: Conditions,
  { result }: RoundEndStep,
): Action {
  if (!isFailed(result) || result.type === "failure" || !allowsAnotherRound(steps)) return finishWith(result);
  if (hasRoundsLeft(rules, steps)) return startRound(policy, rules, steps, conditions);
  const reason = isStuck(rules, steps)
    ? "Two rounds in a row changed no file."
    : `That was the last round. "cf continue" plays more.`;
  return finishWith({ ...result, fix: result.fix ? `${reason}\n${result.fix}` : reason });
}

export function withRounds(policy: Policy): Policy {
  return (rules, steps, conditions) => {
    const last = ownSteps(steps).at(-1);
    if (!last) return startRound(policy, rules, steps, conditions);
    if (last.type === "round_end") return afterRound(policy, rules, steps, conditions, last);
    const action = policy(rules, stepsOfRound(steps), conditions);
    if (action.type !== "finish") return action;
    return endRound(steps, action.result, { outcome: "done", note: noteOn(action.result) });
  };
}
