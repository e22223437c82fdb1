import type { Access, Request } from "../providers/provider.ts";
import { LiveSession } from "../store/live.ts";
import type { Job } from "./job.ts";
import { confinementOf } from "./policy.ts";
import type { GitFacts } from "./tracking.ts";

/** The request for a job's own agent. A dry run and a real one build it here alike. */
export function buildRequest(job: Job, session: string, git: GitFacts, mode: Access["mode"], prompt: string): Request {
  const { store } = job;
  return {
    agent: job.agent,
    workspace: store.workspace,
    access: mode === "workspace"
      ? { mode, confinement: confinementOf(job, git, store.protocolFolder(session)), granted: job.allowWrite }
      : { mode },
    prompt,
    skills: job.program.skills,
    // A server runs outside the sandbox, so with one a run could not be promised to change nothing.
    mcp: mode === "read-only" ? [] : job.mcp,
    session,
    scratch: LiveSession.scratchOf(store, session),
    gitExcludes: git.settings?.excludesFile,
  };
}

export const firstMode = ({ sandbox }: Job): "workspace" | "full-access" =>
  sandbox === "full-access" ? sandbox : "workspace";
