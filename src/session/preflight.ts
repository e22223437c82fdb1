// Finding what would stop a session, before any token is spent.
import { buildRequest, noMessage, type TurnSetting } from "../agent/request.ts";
import { errorOfThrow, providerFailed } from "../agent/turn.ts";
import { probeCheckSandbox } from "../commands/run.ts";
import { type FailedResult, resultOfInterruption, resultOfStop } from "../core/result.ts";
import { firstAccess } from "../core/sandbox_mode.ts";
import { findReviewer, workersOf } from "../jobs/job.ts";
import { inFullAccess } from "../providers/errors.ts";
import type { Readiness, TurnRequest } from "../providers/provider.ts";
import { providerOf } from "../providers/registry.ts";
import { findOtherOwner } from "../sandbox/other_owner.ts";
import { holdPlaceholders } from "../sandbox/placeholders.ts";
import { planSandbox } from "../sandbox/policy.ts";
import { Store } from "../store/layout.ts";
import { stopOf } from "../system/process/abort.ts";
import type { WorkspaceInfo } from "../workspace/workspace.ts";
import type { OpenSession, Order } from "./context.ts";

export type Preflight = { type: "ready"; setting: TurnSetting } | { type: "failed"; result: FailedResult };

type ProbeResult = Extract<Readiness, { type: "ready" }> | { type: "failed"; result: FailedResult };

/** The setting as it will be if every probe goes well. */
export function planSetting(
  { project, job }: Order,
  workspace: WorkspaceInfo,
  { id, scratch }: { id: string; scratch: string },
): TurnSetting {
  return {
    sessionId: id,
    workspace,
    protocolFolder: new Store(workspace.path).protocolFolder(id),
    scratch,
    policy: planSandbox(project, workspace, { ...job.sandbox, needsCopy: job.needsCopy }),
    ownLoopback: true,
    hasWriteFence: true,
  };
}

/** The requests of the session's first turn, by each agent that may take it, and of its review, without their prompts. */
function requestsToProbe({ kind, job }: OpenSession, setting: TurnSetting): TurnRequest[] {
  if (kind === "check") return [];
  const access = kind === "plan" ? "read-only" : firstAccess(job.sandbox.mode);
  const firsts = workersOf(job).map((agent) =>
    buildRequest(job, setting, agent, access, noMessage(job.program.skills))
  );
  const reviewer = kind !== "plan" ? findReviewer(job) : undefined;
  return reviewer ? [...firsts, buildRequest(job, setting, reviewer, "read-only", noMessage([]))] : firsts;
}

async function askProvider(
  { project, signal }: OpenSession,
  setting: TurnSetting,
  request: TurnRequest,
): Promise<Readiness> {
  try {
    // The probe is a sandbox too, and must not race with another session's on the paths that do not exist.
    const isSandboxed = request.access.mode === "workspace";
    const { placeholders } = setting.policy;
    await using _held = isSandboxed
      ? await holdPlaceholders(project.store, { placeholders, isFollowed: true })
      : undefined;
    return await providerOf(request.agent).preflight(request, signal);
  } catch (error) {
    return { type: "failed", error: errorOfThrow(error) };
  }
}

async function probeAgent(session: OpenSession, setting: TurnSetting, request: TurnRequest): Promise<ProbeResult> {
  const readiness = await askProvider(session, setting, request);
  if (readiness.type === "ready") return readiness;
  const error = request.access.mode === "full-access" ? inFullAccess(readiness.error) : readiness.error;
  return { type: "failed", result: resultOfInterruption(providerFailed(request.agent, error)) };
}

async function probeChecks({ kind, job, workspace, signal }: OpenSession): Promise<ProbeResult> {
  const hasCommands = job.program.checks.length + job.setup.length > 0 || job.metric !== undefined;
  const confinesChecks = kind !== "plan" && job.sandbox.mode === "workspace" && hasCommands;
  if (!confinesChecks) return { type: "ready" };
  const readiness = await probeCheckSandbox(workspace.path, signal);
  if (readiness.type === "ready") return readiness;
  return { type: "failed", result: { type: "provider_error", message: readiness.message, fix: readiness.fix } };
}

/** It leaves the placeholders of its probes to the first turn, or else to the caller. */
export async function runPreflight(session: OpenSession): Promise<Preflight> {
  const { workspace, active } = session;
  const setting = planSetting(session, workspace, { id: active.id, scratch: active.folder.scratch });
  const requests = requestsToProbe(session, setting);
  const otherOwner = requests.some(({ access }) => access.mode === "workspace")
    ? findOtherOwner(workspace.path)
    : undefined;
  if (otherOwner) return { type: "failed", result: { type: "provider_error", ...otherOwner } };
  const agentProbes = requests.map((request) => probeAgent(session, setting, request));
  const probes = await Promise.all([...agentProbes, probeChecks(session)]);

  // A probe that was stopped has failed for that reason alone.
  const stop = stopOf(session.signal);
  if (stop) return { type: "failed", result: resultOfStop(stop) };
  const failed = probes.find((probe) => probe.type === "failed");
  if (failed) return failed;

  const ready = probes.filter((probe) => probe.type === "ready");
  const noLoopback = ready.find((probe) => probe.noLoopback)?.noLoopback;
  const noWriteFence = ready.find((probe) => probe.noWriteFence)?.noWriteFence;
  const { recorder } = session;
  if (noLoopback) recorder.inform(`commands get no loopback, and some cannot start children or threads: ${noLoopback}`);
  if (noWriteFence) recorder.warn(noWriteFence);
  return { type: "ready", setting: { ...setting, ownLoopback: !noLoopback, hasWriteFence: !noWriteFence } };
}
