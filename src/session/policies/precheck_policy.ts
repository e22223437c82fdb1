// The checks before the agent: whether the project is ready for the task, and whether the task is done already.
import { type Check, isProof, runsFirst } from "../../core/checks/check.ts";
import { blameCommand, type FailedResult, type Result } from "../../core/result.ts";
import { prechecksOf, resultOfCommand } from "../../core/steps/queries.ts";
import type { PrecheckStep } from "../../core/steps/step.ts";

export type PrecheckAction =
  | { type: "precheck"; check: Check }
  | { type: "start_agent" }
  | { type: "finish"; result: Result };

/** The `checks` are those that no earlier session of the chain has run. `mayBeDone` says that they alone decide. */
export type PrecheckRules = { checks: readonly Check[]; mayBeDone: boolean };

function notReady(step: PrecheckStep): FailedResult {
  const predicate = `must pass before the agent starts, but ${step.ending}`;
  const ran = { command: step.check.command, output: step.output };
  const fix = resultOfCommand(step).fix ?? `Mend that first, or take "before: pass" off the check. No token was spent.`;
  return { type: "not_ready", ...blameCommand("check", ran, predicate, `a check ${predicate}`), fix };
}

const isClean = ({ check }: PrecheckStep): boolean => check.passed && check.exit_code === 0;

/** A check may read what an earlier one has built. So from the first that has not run yet, all run in their order. */
function listRest(checks: readonly Check[]): readonly Check[] {
  const firstNotRun = checks.findIndex((check) => !runsFirst(check));
  return firstNotRun === -1 ? [] : checks.slice(firstNotRun);
}

/** `steps` are the session's own. */
export function precheckPolicy({ checks, mayBeDone }: PrecheckRules, steps: readonly PrecheckStep[]): PrecheckAction {
  const last = steps.at(-1);
  if (last?.interruption) return { type: "finish", result: resultOfCommand(last) };
  if (last?.check.before === "pass" && last.check.exit_code !== 0) return { type: "finish", result: notReady(last) };

  const first = checks.filter(runsFirst);
  if (steps.length < first.length) return { type: "precheck", check: first[steps.length]! };
  if (!mayBeDone || !checks.some(isProof) || !prechecksOf(steps).every(isClean)) return { type: "start_agent" };
  const next = listRest(checks)[steps.length - first.length];
  return next ? { type: "precheck", check: next } : { type: "finish", result: { type: "already_done" } };
}
