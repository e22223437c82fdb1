// A ladder: when one agent has not passed, the next begins anew. The inner policy sees only the steps of one rung.
import { isFailed, type Result, resultOfOverrun } from "../../core/result.ts";
import { findClimb, stepsOfRound } from "../../core/steps/queries.ts";
import type { Step } from "../../core/steps/step.ts";
import { finishWith, type Policy, type Rules } from "./policy.ts";

/** Nothing for a job without a ladder. */
export function rungOf({ ladder }: Pick<Rules, "ladder">, steps: readonly Step[]): number | undefined {
  return ladder && (findClimb(steps)?.rung ?? ladder.start);
}

/** A stronger agent would meet the same sandbox, the same limits and the same reviewer that gives no answer. */
function mayDoBetter(result: Result, last: Step | undefined): boolean {
  switch (result.type) {
    case "partial":
    case "failure":
      return result.reason !== "sandbox_blocked";
    case "no_verdict":
      return true;
    case "check_failed":
      if (last?.type === "review") return last.answer.type === "valid";
      return last?.type !== "check" || last.blocks.length === 0;
    default:
      return false;
  }
}

export function withClimbing(policy: Policy): Policy {
  return (rules, steps, conditions) => {
    const own = stepsOfRound(steps);
    const action = policy(rules, own, conditions);
    const rung = rungOf(rules, steps)!;
    if (action.type !== "finish" || !isFailed(action.result) || rung === rules.ladder!.rungs.length) return action;
    if (!mayDoBetter(action.result, own.at(-1))) return action;
    // To climb would throw this rung's work away, for an agent that may not begin.
    if (conditions.overrun) return finishWith(resultOfOverrun(conditions.overrun));
    return { type: "climb", rung: rung + 1, result: action.result };
  };
}

/** It goes round the landing too, since a conflict goes back to the agent whose work it is. */
export function withAgentOfRung(policy: Policy): Policy {
  return (rules, steps, conditions) => {
    const agent = rules.ladder!.rungs[rungOf(rules, steps)! - 1]!;
    return policy({ ...rules, agent }, steps, conditions);
  };
}
