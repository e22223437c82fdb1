// The launch line and the prompt of a first turn, made by the code that makes the real ones.
import { openingMessage, planMessage } from "../../agent/prompts/author.ts";
import { buildRequest, type TurnSetting } from "../../agent/request.ts";
import type { EventBody } from "../../core/events.ts";
import { firstAccess } from "../../core/sandbox_mode.ts";
import { providerOf } from "../../providers/registry.ts";
import type { ApprovedJob } from "../../session/context.ts";
import { lookAtOrigin, planWorkspace } from "../../session/custody/choose.ts";
import { planSetting } from "../../session/preflight.ts";
import { ActiveFolder } from "../../store/active_folder.ts";
import { newSessionId } from "../../store/layout.ts";
import { readMemory } from "../../store/memory.ts";

/** A dry run starts nothing, so it shows what a session does when its probes go well. */
async function imagineSetting(order: ApprovedJob, signal: AbortSignal): Promise<TurnSetting> {
  const id = newSessionId();
  const { scratch } = new ActiveFolder(order.project.store, id);
  const { workspace } = await planWorkspace(order, await lookAtOrigin(order, signal), { id, scratch }, signal);
  return planSetting(order, workspace, { id, scratch });
}

export async function describeDryRun(order: ApprovedJob, signal: AbortSignal): Promise<EventBody[]> {
  const { kind, project, job, preview, needs } = order;
  const setting = await imagineSetting(order, signal);
  const memory = job.program.memory ? readMemory(project.store, job.key) : "";
  const rounds = job.limits.rounds === undefined ? undefined : { round: 1, of: job.limits.rounds, played: [] };
  const briefing = { preview, needs, memory, rounds, prechecks: [] };
  const access = firstAccess(job.sandbox.mode);
  const request = kind === "plan"
    ? buildRequest(job, setting, job.agent, "read-only", planMessage(job, briefing))
    : buildRequest(job, setting, job.agent, access, openingMessage(job, setting, briefing, access));
  const { command, args, notices = [] } = providerOf(job.agent).launch(request);
  return [
    ...notices.map((message): EventBody => ({ type: "notice", level: "info", message })),
    {
      type: "dry_run",
      command: [command, ...args].map(job.redactor.redact),
      prompt: job.redactor.redact(request.prompt),
    },
    { type: "result", result: "dry_run", message: "nothing was started or written" },
  ];
}
