// What stands between an agent's claim of success and a session's: the checks, then the review.
import type { Agent, Request } from "../providers/provider.ts";
import { fixFor } from "../sandbox/blocks.ts";
import { concat } from "../system/files.ts";
import { stopOf } from "../system/process/abort.ts";
import { runAttempt } from "../agent/turn.ts";
import { runCheck } from "./check.ts";
import { type Conclusion, stopped, wentSilent } from "../core/result.ts";
import { type Objection, reviewPrompt, reviewReminderPrompt, taskMentions } from "../agent/prompts.ts";
import type { Session } from "../session/run_session.ts";
import { parseReview } from "./review_answer.ts";

/** How the session ends if there is no other attempt, and what to tell the agent if there is. */
export type Rejection = { conclusion: Conclusion; objection?: Objection };

export function reviewRequest(session: Session, agent: Agent, prompt: string): Request {
  return { ...session.request("read-only", prompt), agent, skills: [] };
}

/** Stops at the first check that fails: later ones tend to build on it. */
async function runChecks(session: Session): Promise<Rejection | undefined> {
  const { job, journal, live, signal, findings } = session;
  const confined = job.sandbox === "workspace";
  for (const command of job.program.checks) {
    journal.emit({ type: "check_started", command });
    const sandbox = confined ? { policy: session.policy, warn: (message: string) => journal.warn(message) } : undefined;
    const { result, output, ending, silent, blocks } = await runCheck(job, command, sandbox, signal);
    const file = journal.keep(() => live.files.addCommand("checks", job.secrets.mask(command), output));
    findings.checks?.push(result);
    const stop = stopOf(signal);
    if (stop) return { conclusion: stopped(stop) };
    journal.emit({ type: "check", ...result, output: output.slice(-4000), file });
    if (silent) return { conclusion: wentSilent(`the check "${command}"`, job.idleMs) };
    if (result.passed) continue;
    session.reportBlocks(blocks);
    const fix = blocks.length > 0 ? fixFor(blocks) : null;
    const conclusion = { result: "check_failed", error: `the check "${command}" ${ending}`, fix } as const;
    return { conclusion, objection: { check: command, ending, output } };
  }
}

async function runReview(session: Session, reviewer: Agent): Promise<Rejection | undefined> {
  const { job, journal, findings } = session;
  const { record, patch, unreportedPatch } = await session.changes(session.signal);
  const text = patch && unreportedPatch && new TextDecoder().decode(concat([patch, unreportedPatch]));
  const prompt = reviewPrompt(job, session.needs, {
    summary: job.secrets.mask(findings.summary ?? findings.agent_message ?? ""),
    files: [...record.files, ...record.unreported].map(({ path }) => path),
    patch: text?.replace(/^GIT binary patch\n(?:(?!diff --git ).*\n)*/gm, "(binary)\n"),
  });
  let attempt = await runAttempt(session, {
    ...reviewRequest(session, reviewer, prompt),
    mentions: taskMentions(job, session.needs),
  }, "reviewer");
  let answer = parseReview(attempt.lastMessage ?? "");
  if (!attempt.cutShort && "fault" in answer && attempt.conversation) {
    journal.emit({ type: "notice", level: "info", message: `asking once more for the review: ${answer.fault}` });
    const request = reviewRequest(session, reviewer, reviewReminderPrompt(answer.fault));
    const resume = { conversation: attempt.conversation, recap: prompt };
    attempt = await runAttempt(session, { ...request, resume }, "reminder");
    answer = parseReview(attempt.lastMessage ?? "");
  }
  if (attempt.cutShort) return { conclusion: attempt.cutShort };
  if ("fault" in answer) {
    const error = `the reviewer, ${reviewer.config.name}, gave no valid answer: ${answer.fault}`;
    return { conclusion: { result: "check_failed", error } };
  }
  journal.emit({ type: "review", ...answer });
  if (answer.approved) return undefined;
  const conclusion = { result: "check_failed", error: `the reviewer objects: ${answer.message}` } as const;
  return { conclusion, objection: { review: answer.message } };
}

/** Nothing if the success holds. */
export async function judgeSuccess(session: Session): Promise<Rejection | undefined> {
  const { reviewer } = session.job;
  session.findings.checks = [];
  return await runChecks(session) ?? (reviewer && await runReview(session, reviewer));
}
