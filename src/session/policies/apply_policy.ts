// An apply: turns in one conversation, until a claim of success passes every gate or nothing is left to try.
import type { Feedback } from "../../agent/prompts/author.ts";
import { describeChanges } from "../../core/activity.ts";
import { distinctBlocks, fixForBlocks } from "../../core/block.ts";
import type { ProviderError } from "../../core/provider_error.ts";
import { type FailedResult, resultOfInterruption, resultOfProviderError } from "../../core/result.ts";
import { firstAccess } from "../../core/sandbox_mode.ts";
import { resultOfSetback } from "../../core/setback.ts";
import type { AuthorStep, CheckStep, ProtectStep, ReviewStep, Step, Turn, Verdict } from "../../core/steps/step.ts";
import {
  authorSteps,
  blocksOf,
  conversationOf,
  countAttemptsUsed,
  gateStepsSinceChange,
  mergesIn,
  resultOfCommand,
  stepsSinceAuthor,
  wasToldOf,
} from "../../core/steps/queries.ts";
import { clip } from "../../system/text.ts";
import { type Action, finishWith, type Rules } from "./policy.ts";

const LONGEST_QUOTE = 600;

function hasPassed(step: Step): boolean {
  if (step.type === "check") return step.check.passed;
  if (step.type === "protect") return step.changed.length === 0;
  return step.type === "review" && step.answer.type === "valid" && step.answer.approved;
}

/** The first gate that the latest claim of success has not passed yet. Later gates tend to build on earlier ones. */
function nextGate({ gates }: Rules, steps: readonly Step[]): Action {
  const passed = gateStepsSinceChange(steps).filter(hasPassed).length;
  const gate = gates[passed];
  if (!gate) return finishWith({ type: "success" });
  return gate.type === "review" ? { type: "review", agent: gate.agent, cause: { type: "start" } } : gate;
}

/** Sends the feedback to the author while attempts remain. Neither an escalation nor a reminder uses one. */
function afterFailedGate(
  { agent, limits }: Rules,
  steps: readonly Step[],
  feedback: Feedback,
  result: FailedResult,
): Action {
  const attemptsUsed = countAttemptsUsed(steps);
  if (attemptsUsed >= limits.attempts) return finishWith(result);
  const { access } = authorSteps(steps).at(-1)!;
  return { type: "author", agent, access, cause: { type: "feedback", feedback, attempt: attemptsUsed + 1 } };
}

/** What the agent said last is the best clue to why it gave no verdict. */
function noVerdict(steps: readonly Step[], last: AuthorStep, whatIsWrong: string): FailedResult {
  const turnsOfAttempt = authorSteps(steps).slice(last.cause === "reminder" ? -2 : -1);
  const lastWords = turnsOfAttempt.findLast(({ turn }) => turn.lastMessage)?.turn.lastMessage;
  const quote = lastWords ? `\nIts last words: ${clip(lastWords.trim(), LONGEST_QUOTE)}` : "";
  // An agent that has written no verdict at all has most likely asked a question.
  const invalid = turnsOfAttempt.map(({ report }) => report.verdict).findLast((verdict) => verdict.type === "invalid");
  const advice = invalid ? "" : "If it needed an answer, put that in the program. ";
  const fix = `${advice}"cf show" has the whole session.`;
  // An invalid verdict is removed before the reminder, and it is still what went wrong.
  const fault = invalid && "message" in invalid ? invalid.message : whatIsWrong;
  return { type: "no_verdict", message: `${fault}${quote}`, fix };
}

/** What went wrong in a turn that its provider ended as if all were well. */
function hiddenErrorOf({ end, likelyCause }: Turn): ProviderError | undefined {
  if (likelyCause?.cause === "skill") return likelyCause;
  return end.type === "completed" ? end.doubt : undefined;
}

function afterMissedVerdict({ agent }: Rules, steps: readonly Step[], last: AuthorStep, whatIsWrong: string): Action {
  const error = last.report.verdict.type === "missing" ? hiddenErrorOf(last.turn) : undefined;
  if (error) return finishWith(resultOfProviderError(last.provider, error));
  // In a new conversation the agent would do the whole task again.
  const canAskAgain = last.cause !== "reminder" && conversationOf(steps, last.provider) !== undefined;
  if (!canAskAgain) return finishWith(noVerdict(steps, last, whatIsWrong));
  return { type: "author", agent, access: last.access, cause: { type: "reminder", message: whatIsWrong } };
}

function afterConflict(rules: Rules, steps: readonly Step[], paths: string[], { isNew }: { isNew: boolean }): Action {
  return afterFailedGate(
    rules,
    steps,
    { type: "conflict", paths, isNew },
    resultOfSetback({ type: "unsettled", paths }),
  );
}

/** The agent hears once in each attempt of what would not reach the user, and the gates come after its answer. */
function afterClaimOfSuccess(rules: Rules, steps: readonly Step[], last: AuthorStep): Action {
  const { unreported = [], unfit = [], unsettled, thrownAway, provider, access } = last;
  if (unsettled) return afterConflict(rules, steps, unsettled, { isNew: false });
  if (!thrownAway && unreported.length + unfit.length === 0) return nextGate(rules, steps);
  const cause = thrownAway
    ? { type: "thrown_away", paths: thrownAway } as const
    : { type: "left_behind", unreported, unfit } as const;
  const canTell = !wasToldOf(cause.type, steps) && conversationOf(steps, provider) !== undefined;
  return canTell ? { type: "author", agent: rules.agent, access, cause } : nextGate(rules, steps);
}

/** An agent that gives up after a failed check may be saying that the check is wrong, so the user is shown that too. */
function withUnmendedCheck(result: FailedResult, steps: readonly Step[]): FailedResult {
  const gate = steps.findLast(({ type }) => type !== "author" && type !== "wait");
  if (gate?.type !== "check" || gate.check.passed) return result;
  return {
    ...result,
    command: { command: gate.check.command, output: gate.output, problem: result.message },
    fix:
      `The agent gave up after this check had failed. If the check is wrong, correct it in the program, and run "cf continue".`,
  };
}

function afterVerdict(rules: Rules, steps: readonly Step[], last: AuthorStep, verdict: Verdict): Action {
  if (verdict.status === "success") return afterClaimOfSuccess(rules, steps, last);
  const blockedBySandbox = verdict.reason === "sandbox_blocked" && last.access === "workspace";
  if (blockedBySandbox && rules.sandbox.mode === "auto" && !rules.isReadOnly) {
    const cause = { type: "escalation", message: verdict.message } as const;
    return { type: "author", agent: rules.agent, access: "full-access", cause };
  }
  const result: FailedResult = {
    type: verdict.status,
    reason: verdict.reason,
    message: verdict.message || `the agent reported ${verdict.status}`,
    fix: blockedBySandbox ? fixForBlocks(distinctBlocks(blocksOf(steps)), { mayStepUp: !rules.isReadOnly }) : undefined,
  };
  return finishWith(verdict.reason === "program_blocked" ? withUnmendedCheck(result, steps) : result);
}

function afterAuthor(rules: Rules, steps: readonly Step[], last: AuthorStep): Action {
  if (last.turn.end.type !== "completed") return finishWith(resultOfInterruption(last.turn.end));
  const reading = last.report.verdict;
  if (reading.type !== "valid") return afterMissedVerdict(rules, steps, last, reading.message);
  return afterVerdict(rules, steps, last, reading.verdict);
}

function afterCheck(rules: Rules, steps: readonly Step[], last: CheckStep): Action {
  if (last.interruption) return finishWith(resultOfCommand(last));
  if (last.check.passed) return nextGate(rules, steps);
  const { check, ending, output, tests } = last;
  const ofTests = tests?.problemCount ? { tests: { problems: tests.problems, count: tests.problemCount } } : {};
  const merged = [...new Set(mergesIn(stepsSinceAuthor(steps)).flatMap(({ paths }) => paths))];
  const ofMerge = merged.length > 0 ? { merged } : {};
  const feedback: Feedback = { type: "check", command: check.command, ending, output, ...ofTests, ...ofMerge };
  return afterFailedGate(rules, steps, feedback, resultOfCommand(last));
}

function afterProtect(rules: Rules, steps: readonly Step[], { changed }: ProtectStep): Action {
  if (changed.length === 0) return nextGate(rules, steps);
  const isAfterChecks = steps.at(-2)?.type === "check";
  const when = isAfterChecks ? "changed while the checks ran" : "were changed";
  const result: FailedResult = {
    type: "check_failed",
    message: `protected files ${when}: ${describeChanges(changed)}`,
    fix: isAfterChecks
      ? `If the checks are meant to write a file, leave it out of "protect" with a "!" pattern.`
      : undefined,
  };
  return afterFailedGate(rules, steps, { type: "protect", changed, isAfterChecks }, result);
}

/** No valid answer is no approval. It is not the author's to mend, so it ends the session whatever attempts remain. */
function afterInvalidReview({ gates }: Rules, last: ReviewStep): Action {
  const { message } = last.answer;
  const agent = gates.find((gate) => gate.type === "review")?.agent;
  const conversation = last.turn.conversationId;
  if (agent && last.cause === "start" && conversation !== undefined) {
    return { type: "review", agent, cause: { type: "reminder", message, conversation } };
  }
  return finishWith({
    type: "check_failed",
    message: `the reviewer, ${last.provider}, gave no valid answer: ${message}`,
  });
}

function afterReview(rules: Rules, steps: readonly Step[], last: ReviewStep): Action {
  if (last.turn.end.type !== "completed") return finishWith(resultOfInterruption(last.turn.end));
  if (last.answer.type === "invalid") {
    const { doubt } = last.turn.end;
    return doubt ? finishWith(resultOfProviderError(last.provider, doubt)) : afterInvalidReview(rules, last);
  }
  if (last.answer.approved) return nextGate(rules, steps);
  const { message } = last.answer;
  const result: FailedResult = { type: "check_failed", message: `the reviewer objects: ${message}` };
  return afterFailedGate(rules, steps, { type: "review", message }, result);
}

export function applyPolicy(rules: Rules, steps: readonly Step[]): Action {
  const last = steps.at(-1);
  switch (last?.type) {
    case "author":
      return afterAuthor(rules, steps, last);
    case "protect":
      return afterProtect(rules, steps, last);
    case "check":
      return afterCheck(rules, steps, last);
    case "review":
      return afterReview(rules, steps, last);
    case "catch_up":
      return afterConflict(rules, steps, mergesIn([last]).flatMap(({ marked = [] }) => marked), { isNew: true });
    default:
      return { type: "author", agent: rules.agent, access: firstAccess(rules.sandbox.mode), cause: { type: "start" } };
  }
}
