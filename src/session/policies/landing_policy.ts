// After a success in a copy: what lands must have passed its checks together with what is in the project by then.
import { describeChanges } from "../../core/activity.ts";
import { describeLeftBehind, type LeftBehind } from "../../core/left_behind.ts";
import { resultOfSetback } from "../../core/setback.ts";
import {
  authorSteps,
  decisiveSteps,
  displacedIn,
  gateStepsSinceChange,
  resultOfCommand,
} from "../../core/steps/queries.ts";
import type { CatchUpStep, Step } from "../../core/steps/step.ts";
import { listSome } from "../../system/text.ts";
import { type Action, finishWith, type Policy, type Rules } from "./policy.ts";

/** How often the checks run again for a project that goes on changing. */
const MOST_RECHECKS = 3;

const ONCE_MERGED = " once the project's changes were merged in";

const conflict = (message: string): Action => finishWith({ type: "conflict", message });

function mergesIn(steps: readonly Step[]): Extract<CatchUpStep["found"], { type: "merged" }>[] {
  return steps.flatMap((step) => step.type === "catch_up" && step.found.type === "merged" ? step.found : []);
}

/** The project's changes may be to protected files, so those are held against how they are after the merge. */
function nextRecheck({ gates }: Rules, steps: readonly Step[]): Action {
  const checks = gates.filter((gate) => gate.type === "check");
  const protects = gates.some((gate) => gate.type === "protect");
  const rechecks: Action[] = protects ? [{ type: "protect_start" }, ...checks, { type: "protect" }] : checks;
  return rechecks[gateStepsSinceChange(steps).length] ?? { type: "catch_up" };
}

function afterCatchUp(rules: Rules, steps: readonly Step[], { found }: CatchUpStep): Action {
  if (found.type === "unchanged") return { type: "land" };
  if (found.type !== "merged") return finishWith(resultOfSetback(found));
  const earlier = mergesIn(steps).slice(0, -1);
  // A log in the project, such as this run's own, grows during every check and would never let anything land.
  const isOnlyLogs = found.areUntracked && earlier.length >= 2 &&
    found.paths.every((path) => earlier.slice(-2).every(({ paths }) => paths.includes(path)));
  if (isOnlyLogs) return { type: "land" };
  if (earlier.length >= MOST_RECHECKS) {
    return conflict(`the project kept changing during the checks: ${listSome(found.paths)}`);
  }
  return nextRecheck(rules, steps);
}

function afterRecheck(rules: Rules, steps: readonly Step[], last: Step): Action {
  const merged = new Set(mergesIn(steps).flatMap(({ paths }) => paths));
  if (last.type === "check" && last.interruption) return finishWith(resultOfCommand(last));
  if (last.type === "check" && !last.check.passed) {
    return finishWith({ ...resultOfCommand(last, `${ONCE_MERGED}: ${listSome([...merged])}`), type: "conflict" });
  }
  if (last.type === "protect" && last.changed.length > 0) {
    return conflict(`protected files changed during the checks${ONCE_MERGED}: ${describeChanges(last.changed)}`);
  }
  // Overtime may have begun before anything was merged.
  return merged.size > 0 ? nextRecheck(rules, steps) : { type: "catch_up" };
}

/** The merge could not see this conflict, since the work takes the stashed changes for its starting point. */
function conflictOfDisplaced(paths: string[]): Action {
  return finishWith({
    type: "conflict",
    message: `the agent stashed earlier changes, and made its own in the same places: ${listSome(paths)}`,
    fix: `"cf continue" has it redo those files on top of the earlier changes. To land it as it is takes them out.`,
  });
}

function conflictOfUnfit(unfit: LeftBehind[]): Action {
  return finishWith({
    type: "conflict",
    message: `a part of the work cannot land: ${describeLeftBehind(unfit).join("; ")}`,
    fix: `"cf land" lands the rest. With --no-isolate, the agent can do all of it in the project.`,
  });
}

export function withLanding(policy: Policy): Policy {
  return (rules, steps, conditions) => {
    const end = steps.find((step) => step.type === "land")?.end;
    if (end) return finishWith(end.type === "applied" ? { type: "success" } : resultOfSetback(end));
    const last = steps.at(-1);
    if (last?.type === "catch_up") return afterCatchUp(rules, steps, last);
    if (last && steps.some(({ type }) => type === "catch_up")) return afterRecheck(rules, steps, last);

    const action = policy(rules, steps, conditions);
    const hasSucceeded = action.type === "finish" && action.result.type === "success";
    if (!hasSucceeded) return action;
    const displaced = displacedIn(steps);
    if (displaced.length > 0) return conflictOfDisplaced(displaced);
    const unfit = authorSteps(decisiveSteps(steps)).at(-1)?.unfit;
    if (unfit) return conflictOfUnfit(unfit);
    return rules.isolation === "land" ? { type: "catch_up" } : action;
  };
}
