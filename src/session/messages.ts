// Which message a turn gets. That depends on what its agent remembers, and on what happened while it was away.
import {
  applyMessage,
  type Briefing,
  EARLIER_ANSWER_SECTION,
  escalationPrompt,
  feedbackPrompt,
  followUp,
  leftBehindPrompt,
  openingMessage,
  planMessage,
  reminderPrompt,
  resumptionPrompt,
  thrownAwayPrompt,
} from "../agent/prompts/author.ts";
import { handoverSection, RESUMPTION, type WorkSoFar } from "../agent/prompts/going_on.ts";
import { joinSections, type PromptPart } from "../agent/prompts/markdown.ts";
import { answerReviewMessage, reviewMessage, reviewReminderPrompt } from "../agent/prompts/reviewer.ts";
import type { Message } from "../agent/request.ts";
import { describeWork } from "../agent/review.ts";
import type { Step } from "../core/steps/step.ts";
import {
  authorSteps,
  conversationOf,
  findClimb,
  isTurnStep,
  ownSteps,
  roundsOf,
  stepsOfRound,
  summaryOf,
} from "../core/steps/queries.ts";
import type { Job } from "../jobs/job.ts";
import { changesSoFar } from "./changes.ts";
import { localJobOf, type SessionContext } from "./context.ts";
import type { AuthorAction, PlanAction, ReviewAction } from "./policies/policy.ts";
import { lastRoundPlanned } from "./policies/rounds_policy.ts";
import { isEarlierAnswerApart } from "./steps/answer.ts";

async function findWorkSoFar(context: SessionContext, steps: readonly Step[]): Promise<WorkSoFar> {
  const { record } = await changesSoFar(context);
  // An agent that was cut off has reported little. But beside another session, what is unreported may be that one's.
  const files = record.overlapped.length === 0 ? [...record.files, ...record.unreported] : record.files;

  return {
    files: files.map(({ path }) => path),
    commands: authorSteps(steps).findLast(({ turn }) => turn.commands.length > 0)?.turn.commands ?? [],
    lastWords: summaryOf(steps),
  };
}

/** An answer may be long, and is cheaper to mend than to write again. */
export function keepsAnswer({ isReadOnly }: Job, { cause, isResumed, handover }: AuthorAction): boolean {
  return isReadOnly && cause.type === "feedback" && !isResumed && !handover;
}

function promptOfCause(context: SessionContext, action: AuthorAction): PromptPart {
  const { job, setting } = context;
  const { cause, access } = action;
  switch (cause.type) {
    case "start":
      return undefined;
    case "escalation":
      return escalationPrompt(job, setting);
    case "feedback":
      return feedbackPrompt(job, setting, cause.feedback, keepsAnswer(job, action));
    case "left_behind":
      return leftBehindPrompt(job, setting, cause);
    case "thrown_away":
      return thrownAwayPrompt(job, setting, cause.paths);
    case "reminder":
      return reminderPrompt(job, setting, cause.message, access);
  }
}

/** `context.job.agent` is the one that takes the turn. */
async function messageForAuthor(context: SessionContext, action: AuthorAction): Promise<Message> {
  const { job, setting, briefing, chain, recorder } = context;
  const steps = stepsOfRound(recorder.steps);
  const { access, cause, isResumed } = action;
  const provider = job.agent.config.name;
  const first = applyMessage(job, setting, briefing, access);
  const conversation = conversationOf(steps, provider);
  const previous = authorSteps(steps).at(-1);
  const hasDoneNothing = authorSteps(steps).every(({ turn }) => turn.conversationId === undefined);
  if (cause.type === "start" && hasDoneNothing && (previous?.provider ?? provider) === provider) {
    // Only the first round or rung can go on in an earlier session's conversation.
    const goesOn = chain?.conversation?.provider === provider && roundsOf(ownSteps(recorder.steps)).length === 0 &&
      !briefing.lowerRung;
    return goesOn ? openingMessage(job, setting, briefing, access) : first;
  }
  if (previous?.provider === provider) {
    // A turn that named its conversation has taken its message in.
    const hasMessage = isResumed && previous.turn.conversationId !== undefined;
    const prompt = hasMessage ? undefined : promptOfCause(context, action);
    const ofAnswer = briefing.hasEarlierAnswer && conversation !== undefined && EARLIER_ANSWER_SECTION;
    return followUp(first, joinSections(prompt || resumptionPrompt(job, setting), ofAnswer), conversation);
  }

  const handover = handoverSection(await findWorkSoFar(context, steps));
  // A reminder is about another agent's report, and a new conversation begins with the right access.
  const isRelevant = cause.type === "feedback" || cause.type === "left_behind" ||
    (cause.type === "escalation" && conversation !== undefined);
  const request = isRelevant ? promptOfCause(context, action) : conversation && resumptionPrompt(job, setting);
  return handover || request ? followUp(first, joinSections(handover, request), conversation) : first;
}

/** A later round gets the notes as the rounds before it have left them. */
function briefingForRound({ job, briefing, recorder: { steps } }: SessionContext): Briefing {
  const round = steps.findLast((step) => step.type === "round_start")?.round;
  if (round === undefined) return briefing;
  const memory = authorSteps(steps).findLast(({ report }) => report.memory !== undefined)?.report.memory ??
    briefing.memory;
  const followsOwnRound = roundsOf(ownSteps(steps)).some(({ outcome }) => outcome !== "baseline");
  const rounds = { round, of: lastRoundPlanned(job, steps), played: roundsOf(steps), followsOwnRound };
  return { ...briefing, memory, rounds };
}

/** A higher rung is told why the last one failed, and nothing of the files that have gone with that. */
function briefingForRung({ chain, recorder }: SessionContext, briefing: Briefing): Briefing {
  const lowerRung = findClimb(recorder.steps)?.result;
  if (!lowerRung || chain?.hasHeldSuccess) return { ...briefing, lowerRung };
  const { preview } = briefing;
  const withoutHeld = preview.continues?.held ? { ...preview, last: null } : preview;
  return { ...briefing, lowerRung, preview: withoutHeld, leftOut: undefined, marked: undefined };
}

export function authorMessage(context: SessionContext, action: AuthorAction): Promise<Message> {
  const job = { ...localJobOf(context), agent: action.agent };
  const briefing = briefingForRung(context, briefingForRound(context));
  return messageForAuthor({
    ...context,
    job,
    briefing: { ...briefing, hasEarlierAnswer: isEarlierAnswerApart(context) },
  }, action);
}

export function plannerMessage({ job, briefing, recorder: { steps } }: SessionContext, { agent }: PlanAction): Message {
  const first = planMessage({ ...job, agent }, briefing);
  const conversation = conversationOf(steps, agent.config.name);
  return conversation === undefined ? first : followUp(first, RESUMPTION, conversation);
}

/** The `foreign` files are in the workspace, and no part of the project. */
export async function reviewerMessage(
  context: SessionContext,
  action: ReviewAction,
  foreign: string[],
): Promise<Message> {
  const { job, needs, protocol, recorder: { steps } } = context;
  const { cause, isResumed } = action;
  const answer = { summary: summaryOf(steps) ?? "", outputs: authorSteps(steps).at(-1)?.report.outputs };
  const first = job.isReadOnly
    ? answerReviewMessage(localJobOf(context), needs, { ...answer, foreign }, protocol.path)
    : reviewMessage(localJobOf(context), needs, describeWork(answer, await changesSoFar(context)));
  if (cause.type === "reminder") return followUp(first, reviewReminderPrompt(cause.message), cause.conversation);
  const conversation = isResumed ? steps.findLast(isTurnStep)?.turn.conversationId : undefined;
  return conversation === undefined ? first : followUp(first, RESUMPTION, conversation);
}
