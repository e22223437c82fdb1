// A turn of the agent that does the task, or plans it.
import { hasValidVerdict, readReport } from "../../agent/report.ts";
import { redactReport } from "../../core/redact.ts";
import { type AuthorStep, isReminder, type PlanStep } from "../../core/steps/step.ts";
import { hasBegunLanding, reportedChanges, stepsOfRound } from "../../core/steps/queries.ts";
import { plainVariables } from "../../freshness/fingerprint.ts";
import { listSome } from "../../system/text.ts";
import { localJobOf, type SessionContext } from "../context.ts";
import { authorMessage, keepsAnswer, plannerMessage } from "../messages.ts";
import { rungOf } from "../policies/ladder_policy.ts";
import type { AuthorAction, PlanAction, TurnAction } from "../policies/policy.ts";
import { announceTurn, takeTurn } from "../take_turn.ts";
import { completeReport, lendEarlierAnswer, noteKeptOutputs } from "./answer.ts";
import { keepMemory } from "./memory.ts";

function announceHandover({ recorder }: SessionContext, { agent, handover }: TurnAction): void {
  if (!handover) return;
  const { cause, message } = handover.error;
  recorder.emit({ type: "fallback", from: handover.from, to: agent.config.name, cause, message });
}

function announceCause({ job, recorder }: SessionContext, { cause }: AuthorAction): void {
  if (cause.type === "reminder") recorder.inform(`asking once more: ${cause.message}`);
  if (cause.type === "left_behind") {
    const paths = new Set([...cause.unreported, ...cause.unfit.map(({ path }) => path)]);
    recorder.inform(`asking about what would not land: ${listSome([...paths])}`);
  }
  if (cause.type === "thrown_away") recorder.inform(`asking about what would be thrown away: ${listSome(cause.paths)}`);
  if (cause.type === "escalation") recorder.emit({ type: "escalation", message: cause.message });
  if (cause.type === "feedback") recorder.emit({ type: "retry", attempt: cause.attempt, of: job.limits.attempts });
}

export async function performAuthor(context: SessionContext, action: AuthorAction): Promise<AuthorStep> {
  const { job, protocol, recorder, workspace, signal } = context;
  const { agent, access, cause, isResumed, handover } = action;
  const isPlainReminder = isReminder(cause.type) && !isResumed && !handover;
  const variables = plainVariables(localJobOf(context));
  // An agent that is told of a fault in its answer alone may well mend only that.
  const keepsVerdict = isPlainReminder && cause.type === "reminder" && hasValidVerdict(protocol);
  if (!isPlainReminder && !keepsAnswer(job, action)) protocol.reset(variables);
  else if (!keepsVerdict) protocol.clearVerdict(variables);
  using _earlierAnswer = lendEarlierAnswer(context);
  if (!isResumed) announceCause(context, action);
  announceHandover(context, action);
  if (!isPlainReminder) announceTurn(context, "agent", agent, access);

  context.custody.beforeTurn?.(context);
  await workspace.handTo("agent", signal);
  const turn = await takeTurn(context, { agent, role: "agent" }, access, await authorMessage(context, action));
  const { report: written, warnings } = readReport(protocol, workspace.path);
  const report = completeReport(context, written, turn);
  for (const warning of warnings) recorder.warn(warning);
  const hasVerdict = turn.end.type === "completed" && report.verdict.type === "valid";
  const step: AuthorStep = {
    type: "author",
    provider: agent.config.name,
    model: agent.model,
    rung: rungOf(job, recorder.steps),
    effort: agent.effort,
    access,
    cause: cause.type,
    isResumed,
    turn,
    report: { ...redactReport(report, job.redactor), memory: hasVerdict ? await keepMemory(context) : undefined },
  };
  if (keepsAnswer(job, action)) noteKeptOutputs(context, step.report);
  try {
    const aftermath = hasVerdict ? await context.custody.afterTurn?.(context, [...recorder.steps, step]) : undefined;
    // The rounds are over once their work is landing.
    const rounds = hasBegunLanding(recorder.steps) ? undefined : context.rounds;
    const changedFiles = await rounds?.look(context, reportedChanges([...stepsOfRound(recorder.steps), step]));
    return { ...step, changedFiles, ...aftermath };
  } catch (error) {
    // The turn has been paid for, whatever has kept us from looking at its files.
    if (signal.aborted) return step;
    recorder.addStep(step);
    throw error;
  }
}

export async function performPlan(context: SessionContext, action: PlanAction): Promise<PlanStep> {
  const { job, active, recorder } = context;
  const { agent, isResumed } = action;
  if (job.mcp.length > 0 && !isResumed) recorder.inform("MCP servers are left out of a read-only run");
  announceHandover(context, action);
  announceTurn(context, "agent", agent, "read-only");
  const turn = await takeTurn(context, { agent, role: "agent" }, "read-only", plannerMessage(context, action));
  if (turn.end.type === "completed" && turn.lastMessage) active.files.write("plan", `${turn.lastMessage.trim()}\n`);
  return { type: "plan", provider: agent.config.name, model: agent.model, isResumed, turn };
}
