// Working out what the user is asked to approve.
import type { McpServer } from "../config/mcp.ts";
import type { AgentPreview, Plan, Preview } from "../core/preview.ts";
import type { HistoryRecord } from "../core/record.ts";
import type { StoredSession } from "../core/reports.ts";
import { findDrift } from "../jobs/drift.ts";
import { loadFingerprint } from "../jobs/fingerprint.ts";
import { findReviewer, type Job } from "../jobs/job.ts";
import type { Project } from "../jobs/project.ts";
import type { Agent } from "../providers/provider.ts";
import { providerOf } from "../providers/registry.ts";
import { readLatest } from "../store/history/latest.ts";
import { loadSession } from "../store/history/query.ts";
import { SessionFiles } from "../store/session_files.ts";
import { clip, shellLine } from "../system/text.ts";

export type PreviewOptions = {
  /** Whether the session will make a plan. */
  planning: boolean;
  /** The plan that the session will carry out. */
  plan?: Plan;
  stale: string[];
  dryRun: boolean;
};

const LONGEST_SUMMARY = 4000;

/** The command line that the config gives a provider, without the values of its variables. Null if it gives none. */
function describeCustomCommand({ config }: Agent): string | null {
  const { type, command, args = [], env = {}, state_dirs = [] } = config;
  const assignments = Object.keys(env).map((name) => `${name}=…`);
  if (command === undefined && args.length === 0 && assignments.length === 0) return null;
  const line = [...assignments, shellLine([command ?? type, ...args])].join(" ");
  return state_dirs.length > 0 ? `${line} (writes to ${state_dirs.join(", ")})` : line;
}

function describeAgent(agent: Agent): AgentPreview {
  const { config, model, effort } = agent;
  return { provider: config.name, model: model ?? null, effort: effort ?? null, custom: describeCustomCommand(agent) };
}

function describeServer(server: McpServer): { name: string; target: string } {
  const target = server.type === "http" ? server.url : shellLine([server.command, ...server.args]);
  return { name: server.name, target };
}

function findSwitchedOff({ root }: Project, { agent }: Job, sandbox: Preview["sandbox"]): string[] {
  if (sandbox === "full-access") return [];
  return providerOf(agent).switchedOff?.(agent, root, sandbox === "auto") ?? [];
}

/** A value may have become sensitive since that session, so what it stored is redacted again. */
function describeLastSession({ store }: Project, { redactor }: Job, record: HistoryRecord): StoredSession {
  const session = redactor.redactAll(loadSession(store, record));
  return { ...session, summary: session.summary && clip(session.summary, LONGEST_SUMMARY) };
}

async function driftSince({ store }: Project, job: Job, success: HistoryRecord): Promise<Preview["drift"]> {
  const drift = await findDrift(job, loadFingerprint(SessionFiles.of(store, success)));
  return { session_id: success.session_id, ...drift };
}

export async function buildPreview(project: Project, job: Job, options: PreviewOptions): Promise<Preview> {
  const { planning, plan, stale, dryRun } = options;
  const { program } = job;
  const { last, success } = job.ignoresHistory ? {} : readLatest(project.store, program, { save: !dryRun });
  const sandbox = planning ? "read-only" : job.sandbox.mode;
  const reviewer = planning ? undefined : findReviewer(job);
  return {
    program_path: program.source.file,
    description: program.description ?? null,
    agent: { ...describeAgent(job.agent), guessed: job.isAgentGuessed },
    reviewer: reviewer ? describeAgent(reviewer) : null,
    sandbox,
    caveat: providerOf(job.agent).keepsNetwork ? "the agent and its commands keep the network" : null,
    switched_off: findSwitchedOff(project, job, sandbox),
    allow_network: job.sandbox.allowNetwork,
    allow_write: job.sandbox.allowWrite,
    skills: program.skills,
    mcp: planning ? [] : job.mcp.map(describeServer),
    checks: planning ? [] : program.checks,
    attempts: job.limits.attempts,
    needs: job.needs,
    last: last ? describeLastSession(project, job, last) : null,
    drift: success ? await driftSince(project, job, success) : null,
    history_ignored: job.ignoresHistory,
    stale,
    plan: plan ?? null,
  };
}
