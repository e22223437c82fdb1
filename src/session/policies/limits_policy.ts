// Policies that wrap another. They hide the turns that a limit broke off, so the inner policy asks for the same turn
// again, and no attempt is used. Then they decide whether it is taken, by whom, and when.
import { isOutage, isUnavailability, type ProviderError } from "../../core/provider_error.ts";
import { resultOfOverrun, resultOfProviderError } from "../../core/result.ts";
import type { Step } from "../../core/steps/step.ts";
import { isTurnStep, workerSteps } from "../../core/steps/queries.ts";
import { nextWorkersOf } from "../../jobs/job.ts";
import type { Agent } from "../../providers/provider.ts";
import { chooseAgent } from "../availability.ts";
import {
  type Action,
  type Conditions,
  finishWith,
  isTurnAction,
  type Policy,
  type Rules,
  type TurnAction,
  type WaitAction,
} from "./policy.ts";

/** The pause after an outage doubles with each wait in a row. */
const FIRST_PAUSE_MS = 15_000;
const LONGEST_PAUSE_MS = 15 * 60_000;

const hasSpentAllowance = (step: Step): boolean => isTurnStep(step) && step.turn.end.type === "allowance_spent";

/** The usage limit or the outage that a step ended in. */
function unavailabilityOf(step: Step): ProviderError | undefined {
  if (!isTurnStep(step) || step.turn.end.type !== "failed") return undefined;
  return isUnavailability(step.turn.end.error) ? step.turn.end.error : undefined;
}

/** No turn begins, and none is waited for, once a limit on spending is reached. Checks cost nothing, so they still run. */
export function withinBudget(policy: Policy): Policy {
  return (rules, steps, conditions) => {
    const action = policy(rules, steps.filter((step) => !hasSpentAllowance(step)), conditions);
    if (!isTurnAction(action) && action.type !== "wait") return action;
    if (conditions.overrun) return finishWith(resultOfOverrun(conditions.overrun));
    return isTurnAction(action) && steps.slice(-1).some(hasSpentAllowance) ? { ...action, isResumed: true } : action;
  };
}

/** Whoever has the task keeps it while they can, since they know the work. No one stands in for a reviewer. */
function candidatesFor(action: TurnAction, rules: Rules, steps: readonly Step[]): Agent[] {
  if (action.type === "review") return [action.agent];
  const workers = nextWorkersOf(rules);
  const current = workers.find(({ config }) => config.name === workerSteps(steps).at(-1)?.provider) ?? rules.agent;
  return [current, ...workers.filter((agent) => agent !== current)];
}

/**
 * The providers that are not tried again before a wait, whatever the clock says: those that have had an outage, and
 * one that has just reached its limit and is not on record as limited, so that nothing is known to wait for.
 */
function findGivenUp(steps: readonly Step[], { limits }: Conditions): Map<string, ProviderError> {
  const givenUp = new Map<string, ProviderError>();
  const sinceWait = steps.slice(steps.findLastIndex(({ type }) => type === "wait") + 1);
  for (const step of sinceWait.filter(isTurnStep)) {
    const error = unavailabilityOf(step);
    const isUnrecorded = step === steps.at(-1) && !limits.has(step.provider);
    if (error && (error.cause !== "usage_limit" || isUnrecorded)) givenUp.set(step.provider, error);
  }
  return givenUp;
}

/** An outage names no end, so the provider is tried at growing intervals while the command may still wait. */
function waitOutOutage(
  candidates: Agent[],
  givenUp: Map<string, ProviderError>,
  steps: readonly Step[],
  { now, waitLeftMs }: Conditions,
): WaitAction | undefined {
  const agent = candidates.find(({ config }) => isOutage(givenUp.get(config.name)?.cause));
  if (!agent || waitLeftMs <= 0) return undefined;
  const lastServed = steps.findLastIndex((step) => isTurnStep(step) && !unavailabilityOf(step));
  const waits = steps.slice(lastServed + 1).filter(({ type }) => type === "wait").length;
  const pauseMs = Math.min(FIRST_PAUSE_MS * 2 ** waits, LONGEST_PAUSE_MS, waitLeftMs);
  return { type: "wait", agent, until: now + pauseMs, error: givenUp.get(agent.config.name)! };
}

function assign(action: TurnAction, rules: Rules, steps: readonly Step[], conditions: Conditions): Action {
  const candidates = candidatesFor(action, rules, steps);
  const givenUp = findGivenUp(steps, conditions);
  const choice = chooseAgent(candidates.filter(({ config }) => !givenUp.has(config.name)), conditions);
  const outage = choice.type === "ready" ? undefined : waitOutOutage(candidates, givenUp, steps, conditions);
  if (choice.type === "wait") return outage && outage.until < choice.until ? outage : choice;
  if (outage) return outage;

  const from = candidates[0]!.config.name;
  const lastTurn = steps.findLast(({ type }) => type !== "wait");
  const lastError = lastTurn && unavailabilityOf(lastTurn);
  const error = givenUp.get(from) ?? conditions.limits.get(from)?.error ?? lastError;
  if (choice.type === "none") return finishWith(resultOfProviderError(from, error!));
  const handover = choice.agent !== candidates[0] && error ? { from, error } : undefined;
  return { ...action, agent: choice.agent, isResumed: lastError !== undefined, handover };
}

/** At a usage limit or an outage, the turn goes to a fallback. If none is left, either may be waited out. */
export function withFallback(policy: Policy): Policy {
  return (rules, steps, conditions) => {
    const unbroken = steps.filter((step) => step.type !== "wait" && !unavailabilityOf(step));
    const action = policy(rules, unbroken, conditions);
    return isTurnAction(action) ? assign(action, rules, steps, conditions) : action;
  };
}
