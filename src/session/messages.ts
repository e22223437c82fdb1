// Which message a turn gets. That depends on what its agent remembers, and on what happened while it was away.
import {
  applyMessage,
  type Briefing,
  escalationPrompt,
  feedbackPrompt,
  followUp,
  openingMessage,
  planMessage,
  reminderPrompt,
  resumptionPrompt,
} from "../agent/prompts/author.ts";
import { handoverSection, RESUMPTION, type WorkSoFar } from "../agent/prompts/going_on.ts";
import { joinSections, type PromptPart } from "../agent/prompts/markdown.ts";
import { reviewMessage, reviewReminderPrompt } from "../agent/prompts/reviewer.ts";
import type { Message } from "../agent/request.ts";
import { authorSteps, conversationOf, isTurnStep, roundsOf, type Step, stepsOfRound, summaryOf } from "../core/step.ts";
import { describeWork } from "../agent/review.ts";
import { changesSoFar } from "./changes.ts";
import type { SessionContext } from "./context.ts";
import type { AuthorAction, PlanAction, ReviewAction } from "./policies/policy.ts";

async function findWorkSoFar(context: SessionContext, steps: readonly Step[]): Promise<WorkSoFar> {
  const { record } = await changesSoFar(context, context.start, steps, context.signal);
  // An agent that was cut off has reported little. But beside another session, what is unreported may be that one's.
  const files = record.overlapped.length === 0 ? [...record.files, ...record.unreported] : record.files;
  const lastWords = summaryOf(steps);
  return {
    files: files.map(({ path }) => path),
    commands: authorSteps(steps).findLast(({ turn }) => turn.commands.length > 0)?.turn.commands ?? [],
    lastWords: lastWords && context.job.redactor.redact(lastWords),
  };
}

function promptOfCause({ job, setting }: SessionContext, { cause, access }: AuthorAction): PromptPart {
  switch (cause.type) {
    case "start":
      return undefined;
    case "escalation":
      return escalationPrompt(job, setting);
    case "feedback":
      return feedbackPrompt(job, setting, cause.feedback);
    case "reminder":
      return reminderPrompt(job, setting, cause.message, access);
  }
}

/** `context.job.agent` is the one that takes the turn. */
async function messageForAuthor(
  context: SessionContext,
  steps: readonly Step[],
  action: AuthorAction,
): Promise<Message> {
  const { job, setting, briefing, inherited } = context;
  const { access, cause, isResumed } = action;
  const provider = job.agent.config.name;
  const first = applyMessage(job, setting, briefing, access);
  const conversation = conversationOf(steps, provider);
  const previous = authorSteps(steps).at(-1);
  const hasDoneNothing = authorSteps(steps).every(({ turn }) => turn.conversationId === undefined);
  if (cause.type === "start" && hasDoneNothing && (previous?.provider ?? provider) === provider) {
    return inherited?.provider === provider ? openingMessage(job, setting, briefing, access) : first;
  }
  if (previous?.provider === provider) {
    // A turn that named its conversation has taken its message in.
    const hasMessage = isResumed && previous.turn.conversationId !== undefined;
    const prompt = hasMessage ? undefined : promptOfCause(context, action);
    return followUp(first, prompt || resumptionPrompt(job, setting), conversation);
  }

  const handover = handoverSection(await findWorkSoFar(context, steps));
  // A reminder is about another agent's report, and a new conversation begins with the right access.
  const isRelevant = cause.type === "feedback" || (cause.type === "escalation" && conversation !== undefined);
  const request = isRelevant ? promptOfCause(context, action) : conversation && resumptionPrompt(job, setting);
  return handover || request ? followUp(first, joinSections(handover, request), conversation) : first;
}

/** A later round gets the notes as the rounds before it have left them. */
function briefingForRound({ job, briefing, earlierRounds = [] }: SessionContext, steps: readonly Step[]): Briefing {
  const round = steps.findLast((step) => step.type === "round_start")?.round;
  if (round === undefined) return briefing;
  const memory = authorSteps(steps).findLast(({ report }) => report.memory !== undefined)?.report.memory ??
    briefing.memory;
  const of = (earlierRounds.at(-1)?.round ?? 0) + job.limits.rounds!;
  return {
    ...briefing,
    memory,
    rounds: { round, of, played: job.redactor.redactAll([...earlierRounds, ...roundsOf(steps)]) },
  };
}

export function authorMessage(context: SessionContext, steps: readonly Step[], action: AuthorAction): Promise<Message> {
  const job = { ...context.job, agent: action.agent };
  // Only the first round can go on in an earlier session's conversation.
  const inherited = roundsOf(steps).length === 0 ? context.inherited : undefined;
  const briefing = briefingForRound(context, steps);
  return messageForAuthor({ ...context, job, inherited, briefing }, stepsOfRound(steps), action);
}

export function plannerMessage(
  { job, briefing }: SessionContext,
  steps: readonly Step[],
  { agent }: PlanAction,
): Message {
  const first = planMessage({ ...job, agent }, briefing);
  const conversation = conversationOf(steps, agent.config.name);
  return conversation === undefined ? first : followUp(first, RESUMPTION, conversation);
}

export async function reviewerMessage(
  context: SessionContext,
  steps: readonly Step[],
  action: ReviewAction,
): Promise<Message> {
  const { job, needs } = context;
  const { cause, isResumed } = action;
  const summary = job.redactor.redact(summaryOf(steps) ?? "");
  const first = reviewMessage(
    job,
    needs,
    describeWork(summary, await changesSoFar(context, context.start, steps, context.signal)),
  );
  if (cause.type === "reminder") return followUp(first, reviewReminderPrompt(cause.message), cause.conversation);
  const conversation = isResumed ? steps.findLast(isTurnStep)?.turn.conversationId : undefined;
  return conversation === undefined ? first : followUp(first, RESUMPTION, conversation);
}
