// After a success in a copy: what lands must have passed its checks together with what is in the project by then.
import { resultOfInterruption } from "../../core/result.ts";
import { type CatchUpStep, type CheckStep, gateStepsSinceChange, type LandStep, type Step } from "../../core/step.ts";
import { describeFailedCheck } from "../../commands/run.ts";
import { listSome } from "../../system/text.ts";
import { type Action, finishWith, type Policy, type Rules } from "./policy.ts";

/** How often the checks run again for a project that goes on changing. */
const MOST_RECHECKS = 3;

const conflict = (message: string): Action => finishWith({ type: "conflict", message });

const conflictIn = (paths: string[]): Action =>
  conflict(`the project has changed in the same places: ${listSome(paths, 20)}`);

function mergesIn(steps: readonly Step[]): Extract<CatchUpStep["found"], { type: "merged" }>[] {
  return steps.flatMap((step) => step.type === "catch_up" && step.found.type === "merged" ? step.found : []);
}

function nextCheck({ gates }: Rules, steps: readonly Step[]): Action {
  const checks = gates.filter((gate) => gate.type === "check");
  return checks[gateStepsSinceChange(steps).length] ?? { type: "catch_up" };
}

function afterCatchUp(rules: Rules, steps: readonly Step[], { found }: CatchUpStep): Action {
  if (found.type === "unchanged") return { type: "land" };
  if (found.type === "conflicts") return conflictIn(found.paths);
  const earlier = mergesIn(steps).slice(0, -1);
  // A log in the project, such as this run's own, grows during every check and would never let anything land.
  const isOnlyLogs = found.areUntracked && earlier.length >= 2 &&
    found.paths.every((path) => earlier.slice(-2).every(({ paths }) => paths.includes(path)));
  if (isOnlyLogs) return { type: "land" };
  if (earlier.length >= MOST_RECHECKS) {
    return conflict(`the project kept changing during the checks: ${listSome(found.paths)}`);
  }
  return nextCheck(rules, steps);
}

function afterCheck(rules: Rules, steps: readonly Step[], last: CheckStep): Action {
  if (last.interruption) return finishWith(resultOfInterruption(last.interruption));
  if (last.check.passed) return nextCheck(rules, steps);
  const paths = [...new Set(mergesIn(steps).flatMap(({ paths }) => paths))];
  return conflict(`${describeFailedCheck(last)} once the project's changes were merged in: ${listSome(paths)}`);
}

function afterLand({ end }: LandStep): Action {
  if (end.type === "landed") return finishWith({ type: "success" });
  if (end.type === "conflicts") return conflictIn(end.paths);
  const fix = "Nothing was changed. Check that the project can be written to and that its disk has room.";
  return finishWith({ type: "crashed", message: `the work could not be landed: ${end.message}`, fix });
}

export function withLanding(policy: Policy): Policy {
  return (rules, steps, conditions) => {
    const last = steps.at(-1);
    const hasBegun = steps.some(({ type }) => type === "catch_up");
    if (last?.type === "catch_up") return afterCatchUp(rules, steps, last);
    if (last?.type === "land") return afterLand(last);
    if (last?.type === "check" && hasBegun) return afterCheck(rules, steps, last);

    const action = policy(rules, steps, conditions);
    const hasSucceeded = action.type === "finish" && action.result.type === "success";
    return hasSucceeded && rules.isolation === "land" ? { type: "catch_up" } : action;
  };
}
