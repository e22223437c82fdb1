// What can be told from a list of steps.
import { formatDuration } from "../../input/duration.ts";
import { trimBlankLines } from "../../system/text.ts";
import type { FileChange } from "../activity.ts";
import type { Outputs } from "../answers/outputs.ts";
import { type Block, fixForBlocks } from "../block.ts";
import { type CheckResult, isSameCheck } from "../checks/check.ts";
import { blameCommand, type FailedResult, resultOfInterruption } from "../result.ts";
import type { Round } from "../rounds.ts";
import type {
  AuthorStep,
  CheckStep,
  ClimbStep,
  Merged,
  PlanStep,
  PrecheckStep,
  RoundEndStep,
  SetupStep,
  Step,
  TurnStep,
  Verdict,
} from "./step.ts";

export const isTurnStep = (step: Step): step is TurnStep =>
  step.type === "author" || step.type === "plan" || step.type === "review";

/** The turns of whoever does or plans the task. */
export function workerSteps(steps: readonly Step[]): (AuthorStep | PlanStep)[] {
  return steps.filter((step) => step.type === "author" || step.type === "plan");
}

export function authorSteps(steps: readonly Step[]): AuthorStep[] {
  return steps.filter((step) => step.type === "author");
}

function stepsAfter(steps: readonly Step[], ...types: Step["type"][]): Step[] {
  return steps.slice(steps.findLastIndex(({ type }) => types.includes(type)) + 1);
}

/** The steps that the policy has picked. Those of the sessions that it continues come before them. */
export const ownSteps = (steps: readonly Step[]): Step[] => stepsAfter(steps, "ready");

/** Without a ladder, they are all its own. */
export const stepsOfRung = (steps: readonly Step[]): Step[] => stepsAfter(steps, "ready", "climb");

export const findClimb = (steps: readonly Step[]): ClimbStep | undefined =>
  steps.findLast((step) => step.type === "climb");

/** The ends of the rounds along a chain of sessions. Figures no longer count once their work has been left out. */
export function roundEndsOf(steps: readonly Step[]): RoundEndStep[] {
  const lostAt = steps.findLastIndex((step) => step.type === "take_over" && step.conflicts.length > 0);
  const isStanding = (step: Step, index: number): step is RoundEndStep =>
    step.type === "round_end" && (index > lostAt || step.round.outcome === "done");
  return steps.filter(isStanding);
}

export const roundsOf = (steps: readonly Step[]): Round[] => roundEndsOf(steps).map(({ round }) => round);

/** Whether the work has been on its way to the project. It may have come back to the agent since. */
export const hasBegunLanding = (steps: readonly Step[]): boolean => steps.some(({ type }) => type === "catch_up");

/** The steps of the round in progress, or of the last one if its work is landing. Else those of its rung, or all its own. */
export function stepsOfRound(steps: readonly Step[]): Step[] {
  if (!hasBegunLanding(steps)) return stepsAfter(steps, "ready", "climb", "round_start", "round_end");
  return stepsAfter(steps, "ready", "climb", "round_start").filter(({ type }) => type !== "round_end");
}

/** The steps since the agent's last turn. */
export const stepsSinceAuthor = (steps: readonly Step[]): Step[] => stepsAfter(steps, "ready", "author");

export function mergesIn(steps: readonly Step[]): Merged[] {
  return steps.flatMap((step) => step.type === "catch_up" && step.found.type === "merged" ? step.found : []);
}

/** The files that have had the markers of a conflict. It is empty for work that cannot have any. */
export function listMarked(steps: readonly Step[]): string[] {
  const takenOver = steps.findLast((step) => step.type === "take_over")?.marked ?? [];
  return [...new Set([...takenOver, ...mergesIn(steps).flatMap(({ marked = [] }) => marked)])];
}

/** Neither an escalation, a reminder nor a turn that takes up a broken one uses an attempt. */
export function countAttemptsUsed(steps: readonly Step[]): number {
  const completed = authorSteps(steps).filter(({ turn }) => turn.end.type === "completed");
  return completed.filter(({ cause }) => cause === "start" || cause === "feedback").length;
}

/** The steps that a session's verdict, summary and checks come from. Rounds after the last kept one were reverted. */
export function decisiveSteps(steps: readonly Step[]): readonly Step[] {
  const own = stepsOfRung(steps);
  const lastKept = own.findLastIndex((step) => step.type === "round_end" && step.round.outcome === "kept");
  return lastKept === -1 ? own : own.slice(0, lastKept);
}

/** The steps at the gates since the files last changed, or since a time limit broke the gates off. */
export function gateStepsSinceChange(steps: readonly Step[]): Step[] {
  return stepsAfter(steps, "ready", "author", "catch_up", "round_end", "overtime");
}

/** The last run of each check that has run before the agent. */
export function prechecksOf(steps: readonly Step[]): PrecheckStep[] {
  const all = steps.filter((step) => step.type === "precheck");
  return all.filter(({ check }, index) => !all.slice(index + 1).some((later) => isSameCheck(later.check, check)));
}

/** The checks that ran after the latest claim of success that got so far, or those that have kept the agent from starting. */
export function latestChecks(steps: readonly Step[]): CheckResult[] {
  const prechecks = prechecksOf(ownSteps(steps)).filter(({ isCarried }) => !isCarried);
  if (prechecks.length > 0) return prechecks.map(({ check }) => check);
  const decisive = decisiveSteps(steps);
  const upToLastCheck = decisive.slice(0, decisive.findLastIndex(({ type }) => type === "check") + 1);
  return gateStepsSinceChange(upToLastCheck).filter((step) => step.type === "check").map(({ check }) => check);
}

const FIX_FOR_LOST_TESTS = "If you want those tests removed or renamed, see that they are, and apply with --reset.";

/** What a command that did not pass comes to. `circumstance` is added to the sentence that says so. */
export function resultOfCommand(step: CheckStep | PrecheckStep | SetupStep, circumstance = ""): FailedResult {
  const { check, ending, output, blocks = [], interruption } = step;
  const role = step.type === "setup" ? "setup command" : "check";
  const ran = { command: check.command, output };
  if (interruption) {
    const silence = interruption.type === "silent" && `was silent for ${formatDuration(interruption.ms)}`;
    return { ...resultOfInterruption(interruption), ...silence && blameCommand(role, ran, silence) };
  }
  const goesByExitCode = role === "check" && check.exit_code !== null && check.junit === undefined;
  const problem = goesByExitCode ? `a check failed with exit code ${check.exit_code}${circumstance}` : undefined;
  const hasLostTests = step.type === "check" && step.tests?.problems.some(({ kind }) => kind === "gone");
  const fix = blocks.length > 0 ? fixForBlocks(blocks) : hasLostTests ? FIX_FOR_LOST_TESTS : undefined;
  return { type: "check_failed", ...blameCommand(role, ran, ending + circumstance, problem), fix };
}

/** The conversation in which a provider has worked on the task, if it has named one. */
export function conversationOf(steps: readonly Step[], provider: string): string | undefined {
  const own = workerSteps(steps).filter((step) => step.provider === provider);
  return own.findLast(({ turn }) => turn.conversationId)?.turn.conversationId;
}

/** The verdict of the author's latest turn. That of a turn that was cut short does not count. */
export function latestVerdict(steps: readonly Step[]): Verdict | undefined {
  const last = authorSteps(steps).at(-1);
  if (last?.turn.end.type !== "completed" || last.report.verdict.type !== "valid") return undefined;
  return last.report.verdict.verdict;
}

/** The latest `agent_output.md` or last message, and without either the verdict's message. */
export function summaryOf(steps: readonly Step[]): string | undefined {
  const summaries = stepsAfter(steps, "climb").map((step) => {
    if (step.type === "author") return step.report.summary ?? step.turn.lastMessage;
    return step.type === "plan" ? step.turn.lastMessage : undefined;
  });
  return trimBlankLines(summaries.findLast(Boolean) ?? "") || latestVerdict(steps)?.message || undefined;
}

/** Those of the claim of success that the session stands on. */
export function outputsOf(steps: readonly Step[]): Outputs | undefined {
  const isAllReverted = steps.some(({ type }) => type === "measure") && !hasKeptRound(ownSteps(steps));
  return isAllReverted ? undefined : authorSteps(decisiveSteps(steps)).at(-1)?.report.outputs;
}

function withoutRevertedRounds(steps: readonly Step[]): Step[] {
  const kept: Step[] = [];
  let roundStart = 0;
  for (const step of stepsAfter(steps, "climb")) {
    if (step.type === "round_start") roundStart = kept.length;
    if (step.type === "round_end" && step.round.outcome === "reverted") kept.splice(roundStart);
    else kept.push(step);
  }
  return kept;
}

/** Every change that an agent has reported, by a file tool or in its report, in order. */
export function reportedChanges(steps: readonly Step[]): FileChange[] {
  return withoutRevertedRounds(steps).filter(isTurnStep).flatMap((step) => {
    return step.type === "author" ? [...step.turn.fileChanges, ...step.report.files] : step.turn.fileChanges;
  });
}

/** The files in which an agent's own changes have taken the place of ones that it had stashed. */
export function displacedIn(steps: readonly Step[]): string[] {
  return [...new Set(authorSteps(withoutRevertedRounds(ownSteps(steps))).flatMap(({ displaced = [] }) => displaced))];
}

export function blocksOf(steps: readonly Step[]): Block[] {
  return steps.flatMap((step) => {
    if (step.type === "check" || step.type === "precheck" || step.type === "setup") return step.blocks;
    return isTurnStep(step) ? step.turn.blocks : [];
  });
}

/** Whether a round among these steps has been kept. */
export const hasKeptRound = (steps: readonly Step[]): boolean =>
  roundsOf(steps).some(({ outcome }) => outcome === "kept");

/** Whether the agent has heard, in its latest attempt, of the files that would not land or be kept. */
export function wasToldOf(matter: "left_behind" | "thrown_away", steps: readonly Step[]): boolean {
  const causes = authorSteps(steps).map(({ cause }) => cause);
  return causes.findLast((cause) => cause === "start" || cause === "feedback" || cause === matter) === matter;
}
