// Carrying out the action that a policy has picked. Each gives one step, and decides nothing about the next.
import { readReport } from "../agent/report.ts";
import {
  type AuthorStep,
  gateStepsSinceChange,
  type PlanStep,
  type ProtectStep,
  reportedChanges,
  type ReviewStep,
  type Step,
  stepsOfRound,
  type WaitStep,
} from "../core/step.ts";
import { parseReview } from "../agent/review_answer.ts";
import { plainVariables } from "../freshness/fingerprint.ts";
import { sleepUntil } from "../system/process/abort.ts";
import type { SessionContext } from "./context.ts";
import { keepMemory } from "./memory.ts";
import { authorMessage, plannerMessage, reviewerMessage } from "./messages.ts";
import type { AuthorAction, PlanAction, ReviewAction, StepAction, TurnAction, WaitAction } from "./policies/policy.ts";
import { runCommand } from "./run_command.ts";
import { announceTurn, takeTurn } from "./take_turn.ts";

function announceHandover({ recorder }: SessionContext, { agent, handover }: TurnAction): void {
  if (!handover) return;
  const { cause, message } = handover.error;
  recorder.emit({ type: "fallback", from: handover.from, to: agent.config.name, cause, message });
}

function announceCause({ job, recorder }: SessionContext, { cause }: AuthorAction): void {
  if (cause.type === "reminder") recorder.inform(`asking once more: ${cause.message}`);
  if (cause.type === "escalation") recorder.emit({ type: "escalation", message: cause.message });
  if (cause.type === "feedback") recorder.emit({ type: "retry", attempt: cause.attempt, of: job.limits.attempts });
}

/** A file that a check has added among the protected ones must not be held against the next turn. */
async function acceptWorkOfChecks({ protection, signal }: SessionContext, steps: readonly Step[]): Promise<void> {
  const hasChecked = gateStepsSinceChange(steps).some(({ type }) => type === "check");
  if (hasChecked) await protection?.acceptAdditions(signal);
}

async function performProtect({ protection, recorder, signal }: SessionContext): Promise<ProtectStep> {
  const changed = await protection!.findChanges(signal);
  if (changed.length > 0) recorder.emit({ type: "protected", changed });
  return { type: "protect", changed };
}

async function performAuthor(
  context: SessionContext,
  steps: readonly Step[],
  action: AuthorAction,
): Promise<AuthorStep> {
  const { job, protocol, recorder, workspace } = context;
  const { agent, access, cause, isResumed, handover } = action;
  const isPlainReminder = cause.type === "reminder" && !isResumed && !handover;
  if (isPlainReminder) protocol.clearVerdict(plainVariables(job));
  else protocol.reset(plainVariables(job));

  await acceptWorkOfChecks(context, steps);
  if (!isResumed) announceCause(context, action);
  announceHandover(context, action);
  if (!isPlainReminder) announceTurn(context, "agent", agent, access);
  const message = await authorMessage(context, steps, action);
  const turn = await takeTurn(context, { agent, role: "agent", steps }, access, message);
  const { report, warnings } = readReport(protocol, workspace.path);
  for (const warning of warnings) recorder.warn(warning);

  const reported = [...reportedChanges(stepsOfRound(steps)), ...turn.fileChanges, ...report.files];
  const hasVerdict = turn.end.type === "completed" && report.verdict.type === "valid";
  const memory = hasVerdict ? await keepMemory(context, steps) : undefined;
  return {
    type: "author",
    provider: agent.config.name,
    model: agent.model,
    access,
    cause: cause.type,
    isResumed,
    turn,
    report: { ...report, memory },
    changedFiles: await context.rounds?.look(context, reported),
  };
}

async function performPlan(context: SessionContext, steps: readonly Step[], action: PlanAction): Promise<PlanStep> {
  const { job, active, recorder } = context;
  const { agent, isResumed } = action;
  if (job.mcp.length > 0 && !isResumed) recorder.inform("MCP servers are left out of a read-only run");
  announceHandover(context, action);
  announceTurn(context, "agent", agent, "read-only");
  const message = plannerMessage(context, steps, action);
  const turn = await takeTurn(context, { agent, role: "agent", steps }, "read-only", message);
  if (turn.end.type === "completed" && turn.lastMessage) active.files.write("plan", `${turn.lastMessage.trim()}\n`);
  return { type: "plan", provider: agent.config.name, model: agent.model, isResumed, turn };
}

async function performReview(
  context: SessionContext,
  steps: readonly Step[],
  action: ReviewAction,
): Promise<ReviewStep> {
  const { recorder } = context;
  const { agent, cause } = action;
  const message = await reviewerMessage(context, steps, action);
  if (cause.type === "start") announceTurn(context, "reviewer", agent, "read-only");
  else recorder.inform(`asking once more for the review: ${cause.message}`);

  const turn = await takeTurn(context, { agent, role: "reviewer", steps }, "read-only", message);
  const answer = parseReview(turn.lastMessage ?? "");
  if (turn.end.type === "completed" && answer.type === "valid") {
    recorder.emit({ type: "review", approved: answer.approved, message: answer.message });
  }
  return { type: "review", provider: agent.config.name, cause: cause.type, turn, answer };
}

async function performWait(context: SessionContext, { agent, until, error }: WaitAction): Promise<WaitStep> {
  const { recorder, usageLimits, signal } = context;
  const provider = agent.config.name;
  usageLimits.noteWait(provider, until, Date.now());
  recorder.emit({ type: "wait", provider, until: Math.round(until / 1000), resets_at: error.resetsAt ?? null });
  await sleepUntil(until, signal);
  return { type: "wait", provider };
}

/** `steps` are those before this one. */
export function perform(context: SessionContext, steps: readonly Step[], action: StepAction): Promise<Step> {
  switch (action.type) {
    case "author":
      return performAuthor(context, steps, action);
    case "plan":
      return performPlan(context, steps, action);
    case "wait":
      return performWait(context, action);
    case "check":
      return runCommand(context, context.setting.policy, action.command);
    case "protect":
      return performProtect(context);
    case "measure":
      return import("./rounds/measure.ts").then(({ performMeasure }) => performMeasure(context, steps));
    case "round_start":
      return context.rounds!.start(context, action).then(() => action);
    case "round_end":
      return context.rounds!.end(context, steps, action).then(() => action);
    case "catch_up":
      return import("./isolation/land.ts").then(({ performCatchUp }) => performCatchUp(context, steps));
    case "land":
      return import("./isolation/land.ts").then(({ performLand }) => performLand(context));
    case "review":
      return performReview(context, steps, action);
  }
}
