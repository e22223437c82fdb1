import type { Access, Request } from "../providers/provider.ts";
import type { SandboxPolicy } from "../sandbox/policy.ts";
import { ActiveSession } from "../store/active_session.ts";
import type { Job } from "../jobs/job.ts";
import type { GitFacts } from "../workspace/in_place.ts";

/** What a session has found out before its first turn. */
export type Setting = { git: GitFacts; policy: SandboxPolicy; ownLoopback: boolean };

function accessFor(job: Job, session: string, { policy, ownLoopback }: Setting, mode: Access["mode"]): Access {
  if (mode !== "workspace") return { mode };
  const { confinement, cache } = policy;
  return {
    mode,
    confinement: { ...confinement, writable: [...confinement.writable, job.store.protocolFolder(session)] },
    granted: job.allowWrite,
    commandEnv: cache?.env ?? {},
    // `auto` grants full access on request, so the user's own hooks outside the sandbox add nothing to that.
    userHooks: job.sandbox === "auto",
    ownLoopback,
  };
}

/** The request for a job's own agent. A dry run and a real one build it here alike. */
export function buildRequest(
  job: Job,
  session: string,
  setting: Setting,
  mode: Access["mode"],
  prompt: string,
): Request {
  const { store } = job;
  const { repository, settings } = setting.git;
  return {
    agent: job.agent,
    workspace: store.workspace,
    access: accessFor(job, session, setting, mode),
    prompt,
    mentions: [],
    skills: job.program.skills,
    // A server runs outside the sandbox, so with one a run could not be promised to change nothing.
    mcp: mode === "read-only" ? [] : job.mcp,
    session,
    scratch: ActiveSession.scratchOf(store, session),
    git: repository && settings && { ...repository, excludesFile: settings.excludesFile },
  };
}

export const firstMode = ({ sandbox }: Job): "workspace" | "full-access" =>
  sandbox === "full-access" ? sandbox : "workspace";
