// After a success in a copy: what lands must have passed its checks together with what is in the project by then.
import { describeChanges } from "../../core/activity.ts";
import { describeLeftBehind, type LeftBehind } from "../../core/files/left_behind.ts";
import { resultOfSetback } from "../../core/setback.ts";
import {
  authorSteps,
  countAttemptsUsed,
  decisiveSteps,
  displacedIn,
  gateStepsSinceChange,
  hasBegunLanding,
  mergesIn,
  resultOfCommand,
  stepsOfRound,
  stepsSinceAuthor,
} from "../../core/steps/queries.ts";
import type { CatchUpStep, Setback, Step } from "../../core/steps/step.ts";
import { listSome } from "../../system/text.ts";
import { type Action, type Conditions, finishWith, type Policy, type Rules } from "./policy.ts";

/** How often the checks run again for a project that goes on changing. */
const MOST_RECHECKS = 3;

const ONCE_MERGED = " once the project's changes were merged in";

const conflict = (message: string): Action => finishWith({ type: "conflict", message });

/** `conversation` gives the agent its turns. Without one, nothing goes back to the agent. */
type Landing = { rules: Rules; steps: readonly Step[]; conditions: Conditions; conversation?: Policy };

const protects = ({ gates }: Rules): boolean => gates.some(({ type }) => type === "protect");

function mayGoBack({ rules, steps, conversation }: Landing): boolean {
  return conversation !== undefined && countAttemptsUsed(stepsOfRound(steps)) < rules.limits.attempts;
}

const catchUp = (landing: Landing): Action => ({ type: "catch_up", mayMark: mayGoBack(landing) });

/** The conversation takes a conflict or a failed check as it takes any gate that has failed. */
function goBack({ rules, steps, conditions, conversation }: Landing): Action {
  return conversation!(rules, stepsOfRound(steps).filter(({ type }) => type !== "protect_start"), conditions);
}

/** The project's changes may be to protected files, so those are held against how they are after the merge. */
function nextRecheck(landing: Landing): Action {
  const { rules, steps } = landing;
  const checks = rules.gates.filter((gate) => gate.type === "check");
  const rechecks: Action[] = protects(rules) ? [{ type: "protect_start" }, ...checks, { type: "protect" }] : checks;
  return rechecks[gateStepsSinceChange(steps).length] ?? catchUp(landing);
}

function finishWithSetback({ rules, conversation }: Landing, setback: Setback): Action {
  const result = resultOfSetback(setback);
  const couldHaveGoneBack = setback.type === "conflicts" && conversation !== undefined && rules.limits.attempts === 1;
  if (!couldHaveGoneBack || result.fix) return finishWith(result);
  return finishWith({
    ...result,
    fix: `With "attempts: 2" in the program, a conflict goes back to the agent at once.`,
  });
}

function afterCatchUp(landing: Landing, { found }: CatchUpStep): Action {
  if (found.type === "unchanged") return { type: "land" };
  if (found.type !== "merged") return finishWithSetback(landing, found);
  if (found.marked) return protects(landing.rules) ? { type: "protect_start" } : goBack(landing);
  const earlier = mergesIn(stepsSinceAuthor(landing.steps)).slice(0, -1);
  // A log in the project, such as this run's own, grows during every check and would never let anything land.
  const isOnlyLogs = found.areUntracked && earlier.length >= 2 &&
    found.paths.every((path) => earlier.slice(-2).every(({ paths }) => paths.includes(path)));
  if (isOnlyLogs) return { type: "land" };
  if (earlier.length >= MOST_RECHECKS) {
    return conflict(`the project kept changing during the checks: ${listSome(found.paths)}`);
  }
  return nextRecheck(landing);
}

function afterRecheck(landing: Landing, last: Step): Action {
  const merges = mergesIn(stepsSinceAuthor(landing.steps));
  const merged = new Set(merges.flatMap(({ paths }) => paths));
  if (merges.at(-1)?.marked) return goBack(landing);
  if (last.type === "check" && last.interruption) return finishWith(resultOfCommand(last));
  if (last.type === "check" && !last.check.passed) {
    if (mayGoBack(landing)) return goBack(landing);
    return finishWith({ ...resultOfCommand(last, `${ONCE_MERGED}: ${listSome([...merged])}`), type: "conflict" });
  }
  if (last.type === "protect" && last.changed.length > 0) {
    return conflict(`protected files changed during the checks${ONCE_MERGED}: ${describeChanges(last.changed)}`);
  }
  // Overtime may have begun before anything was merged.
  return merged.size > 0 ? nextRecheck(landing) : catchUp(landing);
}

/** A conflict that only the landing has found is looked at once more in the copy, where it can be marked. */
function afterSetback(landing: Landing, end: Setback): Action {
  const isFirst = stepsSinceAuthor(landing.steps).filter(({ type }) => type === "land").length === 1;
  const mayMark = end.type === "conflicts" && isFirst && mayGoBack(landing);
  return mayMark ? catchUp(landing) : finishWithSetback(landing, end);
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

/** The work had passed its gates before it met the project's changes, so one that fails now fails by those. */
function afterGoingBack(landing: Landing): Action {
  const action = goBack(landing);
  if (action.type !== "finish" || action.result.type !== "check_failed") return action;
  return finishWith({ ...action.result, type: "conflict" });
}

/** A metric's rounds have no `conversation` to go back to, since what the agent did there would not be measured. */
export function withLanding(policy: Policy, conversation?: Policy): Policy {
  return (rules, steps, conditions) => {
    const landing = { rules, steps, conditions, conversation };
    // The time limit may have run out just as the work landed.
    if (steps.some((step) => step.type === "land" && step.end.type === "applied")) {
      return finishWith({ type: "success" });
    }
    const latest = stepsSinceAuthor(steps).filter(({ type }) => type !== "wait");
    const last = latest.at(-1);
    if (last?.type === "land" && last.end.type !== "applied") return afterSetback(landing, last.end);
    if (last?.type === "catch_up") return afterCatchUp(landing, last);
    if (last && hasBegunLanding(latest)) return afterRecheck(landing, last);

    const action = hasBegunLanding(steps) ? afterGoingBack(landing) : policy(rules, steps, conditions);
    const hasSucceeded = action.type === "finish" && action.result.type === "success";
    if (!hasSucceeded) return action;
    const displaced = displacedIn(steps);
    if (displaced.length > 0) return conflictOfDisplaced(displaced);
    const unfit = authorSteps(decisiveSteps(steps)).at(-1)?.unfit;
    if (unfit) return conflictOfUnfit(unfit);
    return rules.isolation === "land" ? catchUp(landing) : action;
  };
}
