import type { SandboxMode } from "../core/sandbox_mode.ts";
import type { Agent } from "../providers/provider.ts";
import { providerOf } from "../providers/registry.ts";
import { readLatest } from "../store/history/latest.ts";
import { SessionFiles } from "../store/session_files.ts";
import { clip, shellLine } from "../system/text.ts";
import { type Drift, driftFrom } from "../jobs/fingerprint.ts";
import type { Job } from "../jobs/job.ts";
import { loadSession, type StoredSession } from "../store/history/query.ts";
import type { Plan } from "./plan.ts";

/** `custom` is the command line from the config, if it has one: a config can arrive with a clone. */
export type AgentPreview = { provider: string; model: string | null; effort: string | null; custom: string | null };

/** What is about to happen, and what happened last time. The prompt is built from the same value. */
export type Preview = {
  program_path: string;
  description: string | null;
  agent: AgentPreview & { guessed: boolean };
  reviewer: AgentPreview | null;
  sandbox: SandboxMode | "read-only";
  caveat: string | null;
  /** The hooks and rules of the user or the project that do not hold in the sandbox. */
  switched_off: string[];
  allow_network: boolean;
  allow_write: string[];
  skills: string[];
  mcp: { name: string; target: string }[];
  checks: string[];
  attempts: number;
  needs: string[];
  last: StoredSession | null;
  /** How things differ from the last session that succeeded. */
  drift: Drift & { session_id: string | null } | null;
  history_ignored: boolean;
  /** With --if-needed, why the program is not up to date. */
  stale: string[];
  plan: Plan | null;
};

function describeAgent({ config, model, effort }: Agent): AgentPreview {
  const { name, type, command, args = [], env = {}, state_dirs = [] } = config;
  const words = [...Object.keys(env).map((key) => `${key}=…`), shellLine([command ?? type, ...args])];
  const state = state_dirs.length > 0 ? ` (writes to ${state_dirs.join(", ")})` : "";
  const isCustom = command !== undefined || args.length > 0 || words.length > 1;
  return {
    provider: name,
    model: model ?? null,
    effort: effort ?? null,
    custom: isCustom ? words.join(" ") + state : null,
  };
}

function switchedOff({ agent, sandbox, store }: Job, planning = false): string[] {
  if (sandbox === "full-access" && !planning) return [];
  return providerOf(agent).switchedOff?.(agent, store.workspace, sandbox === "auto" && !planning) ?? [];
}

export type PreviewOptions = { planning?: boolean; plan?: Plan; stale?: string[]; dryRun?: boolean };

export async function buildPreview(
  job: Job,
  { planning, plan, stale = [], dryRun }: PreviewOptions = {},
): Promise<Preview> {
  const { store, program } = job;
  const { last, success } = job.ignoreHistory ? {} : readLatest(store, program.id, { save: !dryRun });
  const past = last && job.secrets.redactAll(loadSession(store, last));
  return {
    program_path: program.source.file,
    description: program.description ?? null,
    agent: { ...describeAgent(job.agent), guessed: job.guessed },
    reviewer: job.reviewer && !planning ? describeAgent(job.reviewer) : null,
    sandbox: planning ? "read-only" : job.sandbox,
    caveat: providerOf(job.agent).caveat ?? null,
    switched_off: switchedOff(job, planning),
    allow_network: job.allowNetwork,
    allow_write: job.allowWrite,
    skills: program.skills,
    mcp: planning ? [] : job.mcp.map((server) => (
      { name: server.name, target: "url" in server ? server.url : shellLine([server.command, ...server.args]) }
    )),
    checks: planning ? [] : program.checks,
    attempts: program.attempts,
    needs: job.after,
    last: past ? { ...past, summary: past.summary && clip(past.summary, 4000) } : null,
    drift: success
      ? { session_id: success.session_id, ...await driftFrom(job, SessionFiles.of(store, success)) }
      : null,
    history_ignored: job.ignoreHistory,
    stale,
    plan: plan ?? null,
  };
}
