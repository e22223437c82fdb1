// Working out what the user is asked to approve.
import type { McpServer } from "../../config/mcp.ts";
import { runsFirst } from "../../core/checks/check.ts";
import type { AgentPreview, CopyPreview, LimitPreview, Plan, Preview, SpendingPreview } from "../../core/preview.ts";
import type { HistoryRecord } from "../../core/record.ts";
import { redactChangeRecord } from "../../core/redact.ts";
import type { StoredSession } from "../../core/reports.ts";
import type { Metric } from "../../core/rounds.ts";
import { isLimited, type SpendingLimit } from "../../core/spending.ts";
import { compareSources } from "../../freshness/compare_sources.ts";
import { findDrift } from "../../freshness/drift.ts";
import { loadFingerprint } from "../../freshness/fingerprint.ts";
import { wishesOf } from "../../jobs/copy_wishes.ts";
import { agentsOf, findReviewer, type Job, workersOf } from "../../jobs/job.ts";
import type { Project } from "../../jobs/project.ts";
import { hasSources } from "../../jobs/sources.ts";
import { listProgramsInProject } from "../../providers/own_path.ts";
import type { Agent, SettingsNotes } from "../../providers/provider.ts";
import { providerOf } from "../../providers/registry.ts";
import { readLatest } from "../../store/history/latest.ts";
import { loadFailure, loadSession } from "../../store/history/query.ts";
import { SessionFiles } from "../../store/session_files.ts";
import { readGitState } from "../../system/git/state.ts";
import { neverAborted } from "../../system/process/abort.ts";
import { clip, shellLine } from "../../system/text.ts";
import { conversationFor } from "./chain.ts";
import type { ContinuedSession } from "./continue.ts";
import { describeForDisplay } from "./preview_display.ts";

export type PreviewOptions = {
  /** Whether the session will make a plan. */
  planning: boolean;
  /** The plan that the session will carry out. */
  plan?: Plan;
  /** What the session will go on from. */
  earlier?: ContinuedSession;
  /** What the user has said to the whole batch. */
  message?: string;
  /** These two are the command's. */
  spending: SpendingLimit;
  waitMs: number;
  stale: string[];
  dryRun: boolean;
};

const LONGEST_SUMMARY = 4000;
const MOST_CHANGED_SOURCES = 100;

/** The command line that the config gives a provider, without the values of its variables. Null if it gives none. */
function describeCustomCommand({ config }: Agent): string | null {
  const { type, command, args = [], env = {}, state_dirs = [] } = config;
  const assignments = Object.keys(env).map((name) => `${name}=…`);
  if (command === undefined && args.length === 0 && assignments.length === 0) return null;
  const line = [...assignments, shellLine([command ?? type, ...args])].join(" ");
  return state_dirs.length > 0 ? `${line} (writes to ${state_dirs.join(", ")})` : line;
}

export function describeAgent(agent: Agent): AgentPreview {
  const { config, model, effort } = agent;
  return { provider: config.name, model: model ?? null, effort: effort ?? null, custom: describeCustomCommand(agent) };
}

function describeServer(server: McpServer): { name: string; target: string } {
  const target = server.type === "http" ? server.url : shellLine([server.command, ...server.args]);
  return { name: server.name, target };
}

function describeSettings(
  { root }: Project,
  job: Job,
  sandbox: Preview["sandbox"],
  reviewer: Agent | undefined,
): Pick<Preview, "switched_off" | "unconfined"> {
  const notesOf = (agent: Agent, mode: Preview["sandbox"]): SettingsNotes =>
    providerOf(agent).describeSettings?.({ agent, workspace: root }, mode) ?? { off: [], unconfined: [] };
  const notes = workersOf(job).map((agent) => notesOf(agent, sandbox));
  const off = new Set(notes.flatMap(({ off }) => off));
  const ofReviewer = reviewer && notesOf(reviewer, "read-only");
  const inReview = (ofReviewer?.off ?? []).filter((line) => !off.has(line)).map((line) => `in the review, ${line}`);
  const ofSettings = [...notes, ofReviewer ?? []].flat().flatMap(({ unconfined }) => unconfined);
  const programs = agentsOf(job).flatMap((agent) => listProgramsInProject({ agent, workspace: root }));
  return {
    switched_off: [...off, ...inReview],
    unconfined: [...new Set([...ofSettings, ...programs])],
  };
}

function caveatOf(agent: Agent): string | null {
  return providerOf(agent).keepsNetwork ? "the agent and its commands keep the network" : null;
}

function describeMetric({ run, better, samples, minGain }: Metric): Preview["metric"] {
  return { run, better, samples, min_gain: `${minGain.value}${minGain.type === "percent" ? "%" : ""}` };
}

function describeComputed({ variables, sandbox }: Job): Preview["computed"] {
  return variables.flatMap(({ name, source }) => {
    if (!source) return [];
    const text = source.type === "file" ? source.path : source.command;
    return [{ name, from: source.type, text, confined: sandbox.mode === "workspace" }];
  });
}

function describeLimit({ maxTokens, maxCost }: SpendingLimit): LimitPreview {
  return { max_tokens: maxTokens ?? null, max_cost: maxCost ?? null };
}

function describeSpending(job: Job, { spending, planning }: PreviewOptions): SpendingPreview {
  const agents = planning ? workersOf(job) : agentsOf(job);
  const unmetered = agents.filter((agent) => !providerOf(agent).reportsResponses).map(({ config }) => config.name);
  return {
    command: describeLimit(spending),
    session: describeLimit(job.limits.spending),
    between_turns: isLimited(spending) || isLimited(job.limits.spending) ? [...new Set(unmetered)] : [],
  };
}

/** A value may have become sensitive since that session, so what it stored is redacted again. */
function describeLastSession({ store }: Project, { redactor }: Job, record: HistoryRecord): StoredSession {
  const { redact } = redactor;
  const session = loadSession(store, record);
  return {
    ...session,
    summary: session.summary && clip(redact(session.summary), LONGEST_SUMMARY),
    summary_short: redact(session.summary_short),
    error_short: redact(session.error_short),
    files_sample: session.files_sample.map(redact),
    changes: session.changes && redactChangeRecord(session.changes, redactor),
  };
}

function describeFailedCommand({ store }: Project, job: Job, record: HistoryRecord): Preview["last_failed_command"] {
  const { redact } = job.redactor;
  const failed = loadFailure(store, record)?.failedCommand;
  return failed ? { command: redact(failed.command), output: redact(failed.output) } : null;
}

async function driftSince({ store }: Project, job: Job, success: HistoryRecord): Promise<Preview["drift"]> {
  const drift = await findDrift(job, loadFingerprint(SessionFiles.of(store, success)));
  return { session_id: success.session_id, ...drift };
}

type Past = Pick<Preview, "last" | "last_failed_command" | "drift" | "continues">;

async function describeHistory(project: Project, job: Job, dryRun: boolean): Promise<Past> {
  const { last, success } = job.ignoresHistory ? {} : readLatest(project.store, job.key, { save: !dryRun });
  return {
    last: last ? describeLastSession(project, job, last) : null,
    last_failed_command: last ? describeFailedCommand(project, job, last) : null,
    drift: success ? await driftSince(project, job, success) : null,
    continues: null,
  };
}

/** A follow-up that succeeds makes the job up to date, so its agent must know what the work is behind. */
async function listChangedSources(project: Project, job: Job): Promise<string[]> {
  const success = hasSources(job) ? readLatest(project.store, job.key, { save: false }).success : undefined;
  if (!success) return [];
  const fingerprint = loadFingerprint(SessionFiles.of(project.store, success));
  const options = { session: success.session_id, hasDrifted: true, dryRun: true, signal: neverAborted() };
  const comparison = await compareSources(project, job, fingerprint, options);
  return comparison.type === "compared" ? comparison.changed.slice(0, MOST_CHANGED_SOURCES) : [];
}

async function describeEarlier(project: Project, job: Job, earlier: ContinuedSession): Promise<Past> {
  const { record, session, message, isUndone } = earlier;
  const { session_id } = record;
  const conversation = conversationFor(project, earlier, job)?.id ?? null;
  return {
    last: describeLastSession(project, job, record),
    last_failed_command: describeFailedCommand(project, job, record),
    drift: { session_id, ...await findDrift(job, session.opened.inputs) },
    continues: {
      session_id,
      message: message ?? null,
      conversation,
      undone: isUndone,
      held: earlier.holder !== undefined,
      changed_sources: await listChangedSources(project, job),
    },
  };
}

export async function buildPreview(project: Project, job: Job, options: PreviewOptions): Promise<Preview> {
  const { planning, plan, earlier, stale, dryRun } = options;
  const { program } = job;
  const past = earlier ? await describeEarlier(project, job, earlier) : await describeHistory(project, job, dryRun);
  const sandbox = planning ? "read-only" : job.sandbox.mode;
  const reviewer = planning ? undefined : findReviewer(job);
  return {
    program_path: program.source.file,
    description: program.description ?? null,
    agent: { ...describeAgent(job.agent), guessed: job.isAgentGuessed },
    ladder: job.ladder && { rungs: job.ladder.rungs.map(describeAgent), start: job.ladder.start },
    reviewer: reviewer ? describeAgent(reviewer) : null,
    fallbacks: job.fallbacks.map((agent) => ({ ...describeAgent(agent), caveat: caveatOf(agent) })),
    wait_ms: options.waitMs,
    spending: describeSpending(job, options),
    sandbox,
    caveat: caveatOf(job.agent),
    ...describeSettings(project, job, sandbox, reviewer),
    allow_network: job.sandbox.allowNetwork,
    allow_write: job.sandbox.allowWrite,
    isolation: job.isolation,
    read_only: job.isReadOnly,
    outputs: planning ? [] : program.outputs.map(({ name }) => name),
    setup: job.setup,
    items: null,
    skills: program.skills,
    mcp: planning ? [] : job.mcp.map(describeServer),
    checks: planning ? [] : program.checks.map(({ command }) => command),
    prechecks: planning ? [] : program.checks.filter(runsFirst),
    computed: describeComputed(job),
    protect: planning ? [] : program.protect,
    rounds: planning ? null : job.limits.rounds ?? null,
    metric: job.metric && !planning ? describeMetric(job.metric) : null,
    attempts: job.limits.attempts,
    needs: job.needs,
    ...past,
    message: earlier ? null : options.message ?? null,
    history_ignored: job.ignoresHistory,
    stale,
    plan: plan ?? null,
    display: describeForDisplay(job, false),
  };
}

/** It takes a walk through the project, so it is worked out only for the previews that are shown. */
export async function describeCopy({ root }: Project, job: Job, signal: AbortSignal): Promise<CopyPreview | undefined> {
  const git = job.isolation === null ? undefined : await readGitState(root, signal);
  if (git?.type !== "usable") return undefined;
  const { previewCopy } = await import("../../workspace/copy/furnish/plan.ts");
  // Whatever keeps git from listing the files keeps the copy from being made too, and the session then says so.
  const preview = await previewCopy(root, git, await wishesOf(root, job, signal), signal).catch(() => undefined);
  const ofAgents = workersOf(job).flatMap((agent) => providerOf(agent).lacksInCopy?.(agent, root) ?? []);
  return preview && { ...preview, lacks: [...new Set(ofAgents), ...preview.lacks] };
}
