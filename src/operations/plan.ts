// Making a plan, and deciding whether one may still be carried out.
import { DiagnosticError, refusal } from "../input/diagnostics.ts";
import { readLatest } from "../store/history/latest.ts";
import { SessionFiles } from "../store/session_files.ts";
import type { Tracker } from "../system/git/tracker.ts";
import { listSome } from "../system/text.ts";
import { briefingFor } from "../session/apply_policy.ts";
import { runAttempt } from "../agent/turn.ts";
import { changedPaths, describeDrift, driftFrom } from "../jobs/fingerprint.ts";
import type { ResultEvent } from "../core/events.ts";
import type { Job, Needs } from "../jobs/job.ts";
import type { Preview } from "./preview.ts";
import { planPrompt, taskMentions } from "../agent/prompts.ts";
import { runSession, type Surroundings } from "../session/run_session.ts";
import { readGitFacts, startTracking, tryGit } from "../workspace/in_place.ts";

/** `not_compared` says why the work tree could not be held against the one that the plan was made for. */
export type Plan = { session_id: string; file: string; text: string; not_compared: string | null };

const listTree = (tracker: Tracker | string, signal: AbortSignal): Promise<Record<string, string> | string> =>
  typeof tracker === "string" ? Promise.resolve(tracker) : tryGit(signal, (limited) => tracker.listing(limited));

export function makePlan(job: Job, preview: Preview, needs: Needs, surroundings: Surroundings): Promise<ResultEvent> {
  return runSession(
    job,
    needs,
    { kind: "plan", sandbox: "read-only", subject: null },
    surroundings,
    async (session) => {
      const { live, journal, findings, signal } = session;
      const prompt = planPrompt(job, briefingFor(job, preview, needs, live.id, false));
      const request = { ...session.request("read-only", prompt), mentions: taskMentions(job, needs) };
      const fault = await session.getReady(() => [request]);
      if (fault) return fault;
      if (job.mcp.length > 0) {
        journal.emit({
          type: "notice",
          level: "info",
          message: "MCP servers are left out of a read-only run",
        });
      }
      const tree = await listTree(session.tracker, signal);
      if (typeof tree !== "string") session.plannedTree = tree;

      findings.attempts = 1;
      const { cutShort, lastMessage } = await runAttempt(session, request);
      findings.summary = lastMessage;
      if (cutShort) return cutShort;
      if (!lastMessage) {
        return {
          result: "no_verdict",
          error: "the plan is empty: the agent ended without a message",
          fix: "Run it again.",
        };
      }
      live.files.write("plan", `${job.secrets.mask(lastMessage).trim()}\n`);
      return { result: "success" };
    },
  );
}

/** The program's latest plan, as the user has left it. Refuses one that no longer fits. */
export async function loadPlan(job: Job, signal: AbortSignal): Promise<Plan> {
  const { store, program } = job;
  const again = `Make a new one: cf plan -f ${program.source.file}`;
  const { plan, applied } = readLatest(store, program.id, { save: false });
  if (!plan?.session_id) throw refusal(`"${program.id}" has no plan`, `Make one: cf plan -f ${program.source.file}`);
  const { session_id } = plan;
  if (applied?.subject === session_id) {
    throw refusal(`plan ${session_id} was already applied, in ${applied.session_id}`, again);
  }
  const files = SessionFiles.of(store, plan);
  const text = files.text("plan")?.trim();
  if (!text) throw refusal(`the plan in ${files.path("plan")} is empty or gone`, again);

  const faults = describeDrift(await driftFrom(job, files)).map(({ message }) => message);
  const planned = files.json("basis")?.tree;
  using scratch = store.borrowScratch();
  const git = await readGitFacts(store.workspace, signal);
  const tree = await listTree(await startTracking(git, store.workspace, scratch.path, signal), signal);
  const changed = typeof tree === "string" || !planned ? [] : changedPaths(job, planned, tree);
  if (changed.length > 0) faults.push(`the work tree changed: ${listSome(changed)}`);
  if (faults.length > 0) {
    throw new DiagnosticError(
      faults.map((fault, n) => ({
        message: `since plan ${session_id}, ${fault}`,
        fix: n === faults.length - 1 ? again : undefined,
      })),
    );
  }
  const not_compared = typeof tree === "string" ? tree : planned ? null : "it was not recorded with the plan";
  return { session_id, file: files.path("plan"), text, not_compared };
}
