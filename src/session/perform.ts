// Carrying out the action that a policy has picked. Each gives one step, and decides nothing about the next.
import {
  applyMessage,
  escalationPrompt,
  feedbackPrompt,
  followUp,
  planMessage,
  reminderPrompt,
} from "../agent/prompts/author.ts";
import { reviewMessage, reviewReminderPrompt } from "../agent/prompts/reviewer.ts";
import { readReport } from "../agent/report.ts";
import type { Message } from "../agent/request.ts";
import {
  authorConversation,
  type AuthorStep,
  type CheckStep,
  type PlanStep,
  reportedChanges,
  type ReviewStep,
  type Step,
  summaryOf,
  type Turn,
} from "../core/step.ts";
import { runCheck } from "../gates/check.ts";
import { describeWork } from "../gates/review.ts";
import { parseReview } from "../gates/review_answer.ts";
import { plainVariables } from "../jobs/fingerprint.ts";
import { collectChanges } from "../workspace/change_record.ts";
import type { SessionContext } from "./context.ts";
import { keepMemory } from "./memory.ts";
import type { AuthorAction, ReviewAction, StepAction } from "./policy.ts";
import { announceTurn, takeTurn } from "./take_turn.ts";

/** A last message is quoted in part later on, and half a secret could no longer be found. */
function redactLastMessage({ job }: SessionContext, turn: Turn): Turn {
  return { ...turn, lastMessage: turn.lastMessage && job.redactor.redact(turn.lastMessage) };
}

function announceAuthor(context: SessionContext, { access, cause }: AuthorAction): void {
  const { job, recorder } = context;
  if (cause.type === "reminder") return recorder.inform(`asking once more: ${cause.message}`);
  if (cause.type === "escalation") recorder.emit({ type: "escalation", message: cause.message });
  if (cause.type === "feedback") recorder.emit({ type: "retry", attempt: cause.attempt, of: job.limits.attempts });
  announceTurn(context, "agent", job.agent, access);
}

function authorMessage(
  { job, setting, briefing }: SessionContext,
  steps: readonly Step[],
  action: AuthorAction,
): Message {
  const { access, cause } = action;
  const first = applyMessage(job, setting, briefing);
  const conversation = authorConversation(steps);
  switch (cause.type) {
    case "start":
      return first;
    case "escalation":
      return followUp(first, escalationPrompt(job, setting), conversation);
    case "feedback":
      return followUp(first, feedbackPrompt(job, setting, cause.feedback), conversation);
    case "reminder":
      return followUp(first, reminderPrompt(job, setting, cause.message, access), conversation);
  }
}

async function performAuthor(
  context: SessionContext,
  steps: readonly Step[],
  action: AuthorAction,
): Promise<AuthorStep> {
  const { job, active, recorder, workspace } = context;
  const { access, cause } = action;
  if (cause.type === "reminder") active.protocol.clearVerdict(plainVariables(job));
  else active.protocol.reset(plainVariables(job));

  announceAuthor(context, action);
  const turn = await takeTurn(context, job.agent, access, authorMessage(context, steps, action));
  const { report, warnings } = readReport(active.protocol, workspace.path);
  for (const warning of warnings) recorder.warn(warning);

  const hasVerdict = turn.end.type === "completed" && report.verdict.type === "valid";
  const memory = hasVerdict ? await keepMemory(context, steps) : undefined;
  return {
    type: "author",
    provider: job.agent.config.name,
    access,
    cause: cause.type,
    turn: redactLastMessage(context, turn),
    report: { ...report, memory },
  };
}

async function performPlan(context: SessionContext): Promise<PlanStep> {
  const { job, active, recorder, briefing } = context;
  if (job.mcp.length > 0) recorder.inform("MCP servers are left out of a read-only run");
  announceTurn(context, "agent", job.agent, "read-only");
  const turn = redactLastMessage(context, await takeTurn(context, job.agent, "read-only", planMessage(job, briefing)));
  if (turn.end.type === "completed" && turn.lastMessage) active.files.write("plan", `${turn.lastMessage.trim()}\n`);
  return { type: "plan", provider: job.agent.config.name, turn };
}

async function performCheck(context: SessionContext, command: string): Promise<CheckStep> {
  const { project, job, active, recorder, workspace, setting, signal } = context;
  // `auto` grants full access on request, so confining its checks would protect nothing.
  const isConfined = job.sandbox.mode === "workspace";
  const warn = (message: string): void => recorder.warn(message);
  const sandbox = isConfined ? { store: project.store, policy: setting.policy, warn } : undefined;

  recorder.emit({ type: "check_started", command });
  const { step, output } = await runCheck(job, command, { workspace: workspace.path, sandbox, signal });
  const stored = recorder.tryToStore(() => active.files.addCommand("checks", job.redactor.redact(command), output));
  if (step.interruption?.type !== "stopped") {
    const file = stored.type === "stored" ? stored.value : undefined;
    recorder.emit({ type: "check", ...step.check, output: step.output, file });
  }
  return step;
}

async function firstReviewMessage(context: SessionContext, steps: readonly Step[]): Promise<Message> {
  const { job, needs, active, workspace, start, signal } = context;
  const evidence = { reported: reportedChanges(steps), redactor: job.redactor, overlapped: active.folder.overlapped() };
  const changes = await collectChanges(workspace, start, evidence, signal);
  const summary = job.redactor.redact(summaryOf(steps) ?? "");
  return reviewMessage(job, needs, describeWork(summary, changes));
}

async function performReview(
  context: SessionContext,
  steps: readonly Step[],
  action: ReviewAction,
): Promise<ReviewStep> {
  const { recorder } = context;
  const { agent, cause } = action;
  const first = await firstReviewMessage(context, steps);
  const message = cause.type === "start"
    ? first
    : followUp(first, reviewReminderPrompt(cause.message), cause.conversation);
  if (cause.type === "start") announceTurn(context, "reviewer", agent, "read-only");
  else recorder.inform(`asking once more for the review: ${cause.message}`);

  const turn = await takeTurn(context, agent, "read-only", message);
  const answer = parseReview(turn.lastMessage ?? "");
  if (turn.end.type === "completed" && answer.type === "valid") {
    recorder.emit({ type: "review", approved: answer.approved, message: answer.message });
  }
  return {
    type: "review",
    provider: agent.config.name,
    cause: cause.type,
    turn: redactLastMessage(context, turn),
    answer,
  };
}

/** `steps` are those before this one. */
export function perform(context: SessionContext, steps: readonly Step[], action: StepAction): Promise<Step> {
  switch (action.type) {
    case "author":
      return performAuthor(context, steps, action);
    case "plan":
      return performPlan(context);
    case "check":
      return performCheck(context, action.command);
    case "review":
      return performReview(context, steps, action);
  }
}
