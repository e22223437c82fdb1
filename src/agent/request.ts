// What a turn asks of its provider. A dry run and a session build it here alike.
import { join } from "node:path";
import type { AccessMode } from "../core/sandbox_mode.ts";
import type { Job } from "../jobs/job.ts";
import { withOwnPath } from "../providers/own_path.ts";
import type { Access, Agent, Prompt, TurnRequest } from "../providers/provider.ts";
import type { SandboxPolicy } from "../sandbox/policy.ts";
import type { WorkspaceInfo } from "../workspace/workspace.ts";

/** Where a session's turns take place. */
export type TurnSetting = {
  readonly sessionId: string;
  readonly workspace: WorkspaceInfo;
  readonly protocolFolder: string;
  /** A folder for a launch's own files. */
  readonly scratch: string;
  readonly policy: SandboxPolicy;
  /** Whether sandboxed commands without network have a loopback of their own. */
  readonly ownLoopback: boolean;
  /** Whether the file tools stay in the sandbox even if a hook approves a write outside it. */
  readonly hasWriteFence: boolean;
};

/** What a turn is told. */
export type Message = Prompt & Pick<TurnRequest, "resume">;

/** Where an agent finds the protected files as they were. */
export const originalsIn = (scratch: string): string => join(scratch, "protected");

/** For a preflight, which calls no model. */
export function noMessage(skills: string[]): Message {
  return { prompt: "", mentions: [], skills };
}

function accessFor({ sandbox }: Job, setting: TurnSetting, mode: AccessMode): Access {
  if (mode !== "workspace") return { mode };
  const { confinement, cache } = setting.policy;
  return {
    mode,
    confinement: { ...confinement, writable: [...confinement.writable, setting.protocolFolder] },
    granted: sandbox.allowWrite,
    commandEnv: cache?.env ?? {},
    // `auto` grants full access on request, so the user's own hooks outside the sandbox add nothing to that.
    userHooks: sandbox.mode === "auto" && setting.hasWriteFence,
    projectCommands: sandbox.mode === "auto",
    ownLoopback: setting.ownLoopback,
  };
}

export function buildRequest(
  job: Job,
  setting: TurnSetting,
  agent: Agent,
  mode: AccessMode,
  message: Message,
): TurnRequest {
  const { path, git, origin } = setting.workspace;
  const request: TurnRequest = {
    ...message,
    agent,
    workspace: path,
    access: accessFor(job, setting, mode),
    // A server runs outside the sandbox, so with one a turn could not be promised to change nothing.
    mcp: mode === "read-only" ? [] : job.mcp,
    session: setting.sessionId,
    scratch: setting.scratch,
    git: git.type === "usable" ? { ...git.repository, excludesFile: git.settings.excludesFile } : undefined,
    origin: origin?.root,
  };
  return withOwnPath(request, (text) => setting.workspace.localize?.(text) ?? text);
}
