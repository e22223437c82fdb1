// The frame round every run of an agent: a session begins, its work is done, and it is recorded whatever happened.
import type { Access, Readiness, Request } from "../providers/provider.ts";
import { providerOf } from "../providers/registry.ts";
import { probeTooOld } from "../providers/version.ts";
import { type Block, describeBlock, distinctBlocks } from "../sandbox/blocks.ts";
import { planSandbox, type SandboxPolicy } from "../sandbox/policy.ts";
import { findStaleFiles } from "../sandbox/stale_files.ts";
import { holdPlaceholders } from "../sandbox/placeholders.ts";
import { ActiveSession } from "../store/active_session.ts";
import type { Closing, SessionStart } from "../core/outcome.ts";
import { messageOf } from "../system/errors.ts";
import { redirection } from "../system/git/repository.ts";
import type { Tracker } from "../system/git/tracker.ts";
import { stopAfter, stopOf } from "../system/process/abort.ts";
import { clip, listSome } from "../system/text.ts";
import { saveBasis } from "../jobs/fingerprint.ts";
import { type Changes, collectChanges } from "../workspace/change_record.ts";
import { type Conclusion, providerFailed, stopped } from "../core/result.ts";
import type { Emit, ResultEvent } from "../core/events.ts";
import type { Job, Needs } from "../jobs/job.ts";
import { Journal } from "./recorder.ts";
import { Reported } from "../workspace/reported_paths.ts";
import { buildRequest } from "../agent/request.ts";
import { type Spending, totalUsage } from "../core/usage.ts";
import { type GitFacts, readGitFacts, startTracking, tryGit } from "../workspace/in_place.ts";

export type Surroundings = { signal: AbortSignal; emit: Emit };

/** What the work of a session has found out, kept where it survives that work being cut short. */
export type Findings = Pick<Closing, "agent_status" | "agent_message" | "escalated" | "attempts" | "checks"> & {
  summary?: string;
};

export class Session {
  readonly reported: Reported;
  readonly spending: Spending[] = [];
  readonly findings: Findings = {};
  git: GitFacts = { why: "" };
  policy: SandboxPolicy = {
    confinement: { writable: [], readOnly: [], network: false },
    placeholders: [],
    swappable: [],
  };
  ownLoopback = true;
  /** What the sandbox has blocked so far. */
  readonly blocks: Block[] = [];
  /** The paths that the sandboxes of its turns closed. */
  readonly closed = new Set<string>();
  /** Or why there is none. */
  tracker: Tracker | string = "the session ended before it had started";
  /** The work tree that a plan was made for. */
  plannedTree: Record<string, string> | undefined;

  constructor(
    readonly job: Job,
    readonly needs: Needs,
    readonly live: ActiveSession,
    readonly journal: Journal,
    readonly signal: AbortSignal,
  ) {
    this.reported = new Reported(job.store.workspace);
  }

  request(mode: Access["mode"], prompt: string): Request {
    return buildRequest(this.job, this.live.id, this, mode, prompt);
  }

  /** Says what the sandbox blocked, each thing once. */
  reportBlocks(found: Block[]): void {
    for (const block of distinctBlocks([...this.blocks, ...found]).slice(this.blocks.length)) {
      this.blocks.push(block);
      this.journal.warn(describeBlock(block));
    }
  }

  async #preflight(request: Request): Promise<Readiness> {
    try {
      await using _held = request.access.mode === "workspace"
        ? await holdPlaceholders(this.job.store, { placeholders: this.policy.placeholders })
        : undefined;
      return await providerOf(request.agent).preflight(request, this.signal);
    } catch (error) {
      return { failure: { cause: "other", message: messageOf(error) } };
    }
  }

  /** Takes the snapshot of the work tree while the providers are probed. Returns what stops the session, if anything. */
  async getReady(requests: () => Request[]): Promise<Conclusion | undefined> {
    const { job, live, signal } = this;
    const { store } = job;
    this.git = await readGitFacts(store.workspace, signal);
    if (job.sandbox !== "full-access") this.policy = planSandbox(store, this.git, job);
    const probes = requests().map(async (request) => {
      const { failure, noLoopback } = await this.#preflight(request);
      if (failure) return providerFailed(failure, request.agent);
      if (noLoopback === undefined || signal.aborted) return undefined;
      this.ownLoopback = false;
      const message = `commands get no loopback, and some cannot start children or threads: ${noLoopback}`;
      this.journal.emit({ type: "notice", level: "info", message });
    });
    const tracking = startTracking(this.git, store.workspace, live.scratch, signal);
    const [tracker, ...faults] = await Promise.all([tracking, ...probes]);
    this.tracker = tracker;
    const stop = stopOf(signal);
    return stop ? stopped(stop) : faults.find((fault) => fault !== undefined);
  }

  changes(signal: AbortSignal): Promise<Changes> {
    const { tracker, reported, job: { secrets }, live } = this;
    return collectChanges(tracker, { reported, secrets, overlapped: live.overlapped() }, signal);
  }
}

/** A CLI that is too old fails in many ways, and none of them says so. */
async function withVersionAdvice({ job, signal }: Session, conclusion: Conclusion): Promise<Conclusion> {
  if (conclusion.result === "success" || conclusion.result === "timeout" || signal.aborted) return conclusion;
  const agents = job.reviewer ? [job.agent, job.reviewer] : [job.agent];
  const answers = await Promise.all(agents.map((agent) => probeTooOld(agent, job.store.workspace, signal)));
  const tooOld = answers.find((answer) => answer !== undefined);
  if (!tooOld) return conclusion;
  return { ...conclusion, fix: [`${tooOld.message}. ${tooOld.fix}`, conclusion.fix].filter(Boolean).join("\n") };
}

async function warnOfStaleFiles(
  { git: { repository, settings }, closed, live, journal, signal }: Session,
): Promise<void> {
  if (!repository || !settings || closed.size === 0) return;
  const stale = await tryGit(
    signal,
    (limited) => findStaleFiles(repository, settings, [...closed], live.scratch, limited),
  );
  if (typeof stale === "string" || stale.length === 0) return;
  journal.warn(
    `the sandbox blocked git from updating ${
      listSome(stale)
    } when HEAD moved; --full-access allows it. "git status" shows what differs.`,
  );
}

async function close(session: Session, conclusion: Conclusion): Promise<ResultEvent> {
  const { job, journal, live, signal } = session;
  const { files } = live;
  const { summary: said, ...findings } = job.secrets.redactAll(session.findings);
  const ending = job.secrets.redactAll(conclusion);
  const stop = stopOf(signal);
  // A stopped run gets its change record too. Only a second Ctrl+C gives up on it.
  const [{ record, patch, unreportedPatch }] = await Promise.all([
    session.changes(stop?.kind === "signal" ? stop.forceSignal : new AbortController().signal),
    warnOfStaleFiles(session),
  ]);

  const redirected = session.git.repository && redirection(session.git.repository);
  if (redirected) {
    journal.warn(
      `DANGER: ${redirected} points git at another config, which can run commands. Delete it before you run git here.`,
    );
  }
  for (
    const [part, bytes, list] of [["patch", patch, record.files], [
      "unreportedPatch",
      unreportedPatch,
      record.unreported,
    ]] as const
  ) {
    const stored = !bytes?.length || journal.keep(() => (files.write(part, bytes), true));
    if (!stored) list.forEach((file) => file.irreversible = "its patch could not be stored");
  }
  live.releaseReserve();
  const summary = said?.trim() || findings.agent_message || undefined;
  journal.keep(() => files.write("summary", `${summary ?? ending.error ?? conclusion.result}\n`));
  journal.keep(() => live.protocol.copyTo(files, job.secrets.mask));
  if (conclusion.result === "success") {
    await saveBasis(job, files, session.needs, session.plannedTree)
      .catch((error) => journal.warn(`the snapshots could not be stored: ${messageOf(error)}`));
  }

  const error = ending.error ? clip(ending.error, 2000) : null;
  const outcome = await live.finish({
    ...findings,
    ...ending,
    error,
    ...totalUsage(session.spending),
    changes: record,
  }, summary);
  return { type: "result", ...outcome, summary: summary ?? null, folder: files.folder };
}

export async function runSession(
  job: Job,
  needs: Needs,
  kind: Pick<SessionStart, "kind" | "sandbox" | "subject">,
  { signal, emit }: Surroundings,
  work: (session: Session) => Promise<Conclusion>,
): Promise<ResultEvent> {
  const { program, agent } = job;
  const opening = {
    program_id: program.id,
    model: agent.model ?? null,
    provider: agent.config.name,
    program_path: program.source.file,
    ...kind,
  };
  using live = await ActiveSession.begin(job.store, opening, job.secrets.any);
  using limit = stopAfter(signal, job.timeoutMs);
  using journal = new Journal(job, live.files, emit);
  const session = new Session(job, needs, live, journal, limit.signal);
  const conclusion = await work(session).catch((error): Conclusion => ({ result: "crashed", error: messageOf(error) }));
  const result = await close(session, await withVersionAdvice(session, conclusion));
  journal.emit(result);
  return result;
}
