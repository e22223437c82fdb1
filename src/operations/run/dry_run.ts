// The launch line and the prompt of a first turn, made by the code that makes the real ones.
import { openingMessage, planMessage } from "../../agent/prompts/author.ts";
import { buildRequest, type TurnSetting } from "../../agent/request.ts";
import type { EventBody } from "../../core/events.ts";
import { firstAccess } from "../../core/sandbox_mode.ts";
import type { Project } from "../../jobs/project.ts";
import { providerOf } from "../../providers/registry.ts";
import { planSandbox } from "../../sandbox/policy.ts";
import type { SessionOrder } from "../../session/context.ts";
import { ActiveFolder } from "../../store/active_folder.ts";
import { newSessionId } from "../../store/layout.ts";
import { readMemory } from "../../store/memory.ts";
import type { UsableGit } from "../../system/git/state.ts";
import type { Copy } from "../../workspace/copy/copy.ts";
import { locateCopy } from "../../workspace/copy/location.ts";
import { openInPlace } from "../../workspace/in_place.ts";

async function imagineCopy({ root, store }: Project, git: UsableGit, name: string): Promise<Copy> {
  const { Copy } = await import("../../workspace/copy/copy.ts");
  return new Copy(store, git, locateCopy(root, name), name);
}

/** A dry run starts nothing, so it shows what a session does when its probes go well. */
async function imagineSetting({ project, job, copyName }: SessionOrder, signal: AbortSignal): Promise<TurnSetting> {
  const sessionId = newSessionId();
  const inPlace = await openInPlace(project.root, signal);
  const copy = job.isolation !== null && inPlace.git.type === "usable"
    ? await imagineCopy(project, inPlace.git, copyName ?? sessionId)
    : undefined;
  const workspace = copy?.workspace ?? inPlace;
  return {
    sessionId,
    workspace,
    protocolFolder: (copy?.store ?? project.store).protocolFolder(sessionId),
    scratch: new ActiveFolder(project.store, sessionId).scratch,
    policy: planSandbox(project, workspace, job.sandbox),
    ownLoopback: true,
    hasWriteFence: true,
  };
}

export async function describeDryRun(order: SessionOrder, signal: AbortSignal): Promise<EventBody[]> {
  const { kind, project, job, preview, needs } = order;
  const setting = await imagineSetting(order, signal);
  const memory = job.program.memory ? readMemory(project.store, job.key) : "";
  const rounds = job.limits.rounds === undefined ? undefined : { round: 1, of: job.limits.rounds, played: [] };
  const briefing = { preview, needs, memory, rounds };
  const access = firstAccess(job.sandbox.mode);
  const request = kind === "plan"
    ? buildRequest(job, setting, job.agent, "read-only", planMessage(job, briefing))
    : buildRequest(job, setting, job.agent, access, openingMessage(job, setting, briefing, access));
  const { command, args, notices = [] } = providerOf(job.agent).launch(request);
  return [
    ...notices.map((message): EventBody => ({ type: "notice", level: "info", message })),
    { type: "dry_run", command: [command, ...args], prompt: request.prompt },
    { type: "result", result: "dry_run", message: "nothing was started or written" },
  ];
}
