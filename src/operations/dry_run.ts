import { providerOf } from "../providers/registry.ts";
import { planSandbox } from "../sandbox/policy.ts";
import { newSessionId } from "../store/layout.ts";
import { briefingFor } from "../session/apply_policy.ts";
import type { EventBody } from "../core/events.ts";
import type { Job, Needs } from "../jobs/job.ts";
import type { Preview } from "./preview.ts";
import { applyPrompt, planPrompt, taskMentions } from "../agent/prompts.ts";
import { buildRequest, firstMode } from "../agent/request.ts";
import { readGitFacts } from "../workspace/in_place.ts";

/** The launch line and the prompt of a first attempt, made by the code that makes the real ones. */
export async function dryRun(job: Job, preview: Preview, needs: Needs, signal: AbortSignal): Promise<EventBody[]> {
  const session = newSessionId();
  const planning = preview.sandbox === "read-only";
  const prompt = (planning ? planPrompt : applyPrompt)(job, briefingFor(job, preview, needs, session, true));
  const git = await readGitFacts(job.store.workspace, signal);
  // A dry run starts nothing, so it shows what a run does when its probe goes well.
  const setting = { git, policy: planSandbox(job.store, git, job), ownLoopback: true };
  const request = {
    ...buildRequest(job, session, setting, planning ? "read-only" : firstMode(job), prompt),
    mentions: taskMentions(job, needs),
  };
  const { command, args, notices = [] } = providerOf(job.agent).launch(request);
  return [
    ...notices.map((message) => ({ type: "notice", level: "info", message } as const)),
    { type: "dry_run", command: [command, ...args], prompt },
    { type: "result", result: "dry_run", message: "nothing was started or written" },
  ];
}
