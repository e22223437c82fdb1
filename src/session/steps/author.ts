// A turn of the agent that does the task, or plans it.
import { readReport } from "../../agent/report.ts";
import { pathsOf } from "../../core/changes.ts";
import { redactReport } from "../../core/redact.ts";
import { type AuthorStep, type PlanStep, reportedChanges, stepsOfRound } from "../../core/step.ts";
import { plainVariables } from "../../freshness/fingerprint.ts";
import { listSome } from "../../system/text.ts";
import type { OpenSession, SessionContext } from "../context.ts";
import { authorMessage, plannerMessage } from "../messages.ts";
import type { AuthorAction, PlanAction, TurnAction } from "../policies/policy.ts";
import { announceTurn, takeTurn } from "../take_turn.ts";
import { keepMemory } from "./memory.ts";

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

/**
 * It comes before the checks, so that they see the files as they will land. An agent that `isCutOff` may have meant to
 * pop its stash. Returns the files whose stashed changes could not be brought back.
 */
export async function restoreStashed(
  { workspace, recorder, active, job }: OpenSession,
  isCutOff: boolean,
  signal: AbortSignal,
): Promise<string[]> {
  if (!workspace.restoreStashed) return [];
  const ofKeptRounds = new Set(active.files.changes()?.files.flatMap(pathsOf));
  const isWanted = (path: string): boolean => isCutOff || ofKeptRounds.has(path);
  const { restored, lost, abandoned } = await workspace.restoreStashed(isWanted, signal);
  if (abandoned.length > 0) {
    recorder.warn(`the agent left changes of its own to ${listSome(abandoned)} in git's stash, and they do not land`);
  }
  if (restored.length > 0) recorder.inform(`the agent stashed your changes to ${listSome(restored)}, and they stay`);
  if (lost.length > 0) {
    recorder.warn(`the agent stashed changes to ${listSome(lost)}, and its own have taken their place`);
  }
  return lost.map(job.redactor.redact);
}

export async function performAuthor(context: SessionContext, action: AuthorAction): Promise<AuthorStep> {
  const { job, protocol, recorder, workspace, signal } = context;
  const { agent, access, cause, isResumed, handover } = action;
  const isPlainReminder = cause.type === "reminder" && !isResumed && !handover;
  if (isPlainReminder) protocol.clearVerdict(plainVariables(job));
  else protocol.reset(plainVariables(job));
  if (!isResumed) announceCause(context, action);
  announceHandover(context, action);
  if (!isPlainReminder) announceTurn(context, "agent", agent, access);

  const turn = await takeTurn(context, { agent, role: "agent" }, access, await authorMessage(context, action));
  const { report, warnings } = readReport(protocol, workspace.path);
  for (const warning of warnings) recorder.warn(warning);
  const hasVerdict = turn.end.type === "completed" && report.verdict.type === "valid";
  const step: AuthorStep = {
    type: "author",
    provider: agent.config.name,
    model: agent.model,
    access,
    cause: cause.type,
    isResumed,
    turn,
    report: { ...redactReport(report, job.redactor), memory: hasVerdict ? await keepMemory(context) : undefined },
  };
  try {
    const displaced = hasVerdict ? await restoreStashed(context, false, signal) : [];
    const changedFiles = await context.rounds?.look(context, reportedChanges([...stepsOfRound(recorder.steps), step]));
    return { ...step, changedFiles, displaced: displaced.length > 0 ? displaced : undefined };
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
