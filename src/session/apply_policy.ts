// An apply: attempts in one conversation, until a success holds or nothing is left to try.
import type { Request } from "../providers/provider.ts";
import { fixFor } from "../sandbox/blocks.ts";
import { MEMORY_LIMIT, readMemory, replaceMemory } from "../store/memory.ts";
import { PROTOCOL } from "../store/protocol_folder.ts";
import { sandboxFault } from "../system/process/os_sandbox.ts";
import { toBytes } from "../system/files.ts";
import { relativeTo } from "../system/paths.ts";
import { clip } from "../system/text.ts";
import { type Attempt, runAttempt } from "../agent/turn.ts";
import { plainVariables } from "../jobs/fingerprint.ts";
import { NO_CHECK_SANDBOX } from "../gates/check.ts";
import { type Conclusion, providerFailed } from "../core/result.ts";
import type { ResultEvent } from "../core/events.ts";
import type { Job, Needs } from "../jobs/job.ts";
import { judgeSuccess, reviewRequest } from "../gates/review.ts";
import type { Preview } from "../operations/preview.ts";
import {
  applyPrompt,
  type Briefing,
  escalationPrompt,
  reminderPrompt,
  retryPrompt,
  taskMentions,
} from "../agent/prompts.ts";
import { firstMode } from "../agent/request.ts";
import { runSession, type Session, type Surroundings } from "./run_session.ts";
import { parseOutputs, parseVerdict, type Verdict } from "../agent/report.ts";

export function briefingFor(job: Job, preview: Preview, needs: Needs, session: string, ownLoopback: boolean): Briefing {
  const { store, program } = job;
  const memory = program.memory ? readMemory(store, program.id) : "";
  return { preview, needs, memory, folder: store.protocolFolder(session), ownLoopback };
}

async function getReady(session: Session): Promise<Conclusion | undefined> {
  const { job, signal } = session;
  const requests = (): Request[] => [
    session.request(firstMode(job), ""),
    ...(job.reviewer ? [reviewRequest(session, job.reviewer, "")] : []),
  ];
  const confinesChecks = job.sandbox === "workspace" && job.program.checks.length > 0;
  const [fault, why] = await Promise.all([
    session.getReady(requests),
    confinesChecks && sandboxFault(job.store.workspace, signal),
  ]);
  if (fault || !why) return fault;
  return { result: "provider_error", error: `the sandbox for checks cannot start: ${why}`, fix: NO_CHECK_SANDBOX };
}

/** Takes in what the attempt left in the protocol folder. Its files and summary count even without a verdict. */
function readReport(
  { job, live: { protocol }, journal, reported, findings }: Session,
  attempt: Attempt,
): Verdict | Conclusion {
  const outputs = parseOutputs(protocol.read(PROTOCOL.outputs));
  const summary = protocol.read(PROTOCOL.summary);
  reported.add(outputs.changes);
  if (outputs.fault) journal.warn(outputs.fault);
  if (summary && "fault" in summary) journal.warn(`${PROTOCOL.summary} ${summary.fault}`);
  findings.summary = summary && "text" in summary && summary.text.trim() || attempt.lastMessage || findings.summary;
  Object.assign(findings, { agent_status: null, agent_message: null });
  if (attempt.cutShort) return attempt.cutShort;

  const reading = protocol.read(PROTOCOL.result);
  if (!reading && attempt.suspicion?.cause === "skill") return providerFailed(attempt.suspicion, job.agent);
  const verdict = parseVerdict(reading);
  if ("fault" in verdict) {
    return { result: "no_verdict", error: verdict.fault };
  }
  Object.assign(findings, { agent_status: verdict.status, agent_message: verdict.message || null });
  return verdict;
}

const isMiss = (report: Verdict | Conclusion): report is Conclusion & { result: "no_verdict" } =>
  "result" in report && report.result === "no_verdict";

/** What the agent said last is the best clue to why it gave no verdict. */
function withLastWords(miss: Conclusion, lastWords: string | undefined): Conclusion {
  const quote = lastWords ? `\nIts last words: ${clip(lastWords.trim(), 600)}` : "";
  const fix = `If it needed an answer, put that in the program. "cf show" has the whole session.`;
  return { ...miss, error: `${miss.error}${quote}`, fix };
}

/** Stores the notes that the agent wrote, if any. Returns the notes that the session has now seen. */
async function keepNotes({ job, live, journal }: Session, seen: string): Promise<string> {
  const reading = job.program.memory ? live.protocol.read(PROTOCOL.memory) : undefined;
  if (!reading) return seen;
  const notes = "text" in reading ? job.secrets.mask(reading.text) : "";
  const fault = "fault" in reading ? reading.fault : toBytes(notes).length > MEMORY_LIMIT && "is over 16 KiB";
  if (fault) {
    journal.warn(`${PROTOCOL.memory} ${fault}, so the old notes stay`);
    return seen;
  }
  const copy = await replaceMemory(job.store, job.program.id, live.files, notes, seen);
  if (copy) {
    journal.warn(`replaced notes that this session had not seen; they are in ${relativeTo(job.store.workspace, copy)}`);
  }
  return notes;
}

async function converge(session: Session, preview: Preview): Promise<Conclusion> {
  const { job, live, journal, findings } = session;
  const fault = await getReady(session);
  if (fault) return fault;

  const briefing = briefingFor(job, preview, session.needs, live.id, session.ownLoopback);
  const first = applyPrompt(job, briefing);
  let [mode, notes, tries] = [firstMode(job), briefing.memory, 1];
  let conversation: string | undefined;
  let followUp = "";
  for (findings.attempts = 1;; findings.attempts++) {
    live.protocol.reset(plainVariables(job));
    const request = conversation
      ? { ...session.request(mode, followUp), skills: [], resume: { conversation, recap: first } }
      : {
        ...session.request(mode, followUp ? `${first}\n${followUp}` : first),
        mentions: taskMentions(job, session.needs),
      };
    const attempt = await runAttempt(session, request);
    conversation = attempt.conversation ?? conversation;
    let verdict = readReport(session, attempt);
    let lastWords = attempt.lastMessage;
    if (isMiss(verdict) && conversation) {
      journal.emit({ type: "notice", level: "info", message: `asking once more: ${verdict.error}` });
      live.protocol.clearVerdict(plainVariables(job));
      const prompt = reminderPrompt(job, briefing, verdict.error ?? "", mode);
      const resume = { conversation, recap: first };
      const reminder = await runAttempt(session, { ...session.request(mode, prompt), skills: [], resume }, "reminder");
      conversation = reminder.conversation ?? conversation;
      lastWords = reminder.lastMessage ?? lastWords;
      verdict = readReport(session, reminder);
    }
    if (isMiss(verdict)) return withLastWords(verdict, lastWords && job.secrets.mask(lastWords));
    if ("result" in verdict) return verdict;
    notes = await keepNotes(session, notes);

    if (verdict.status === "success") {
      const rejection = await judgeSuccess(session);
      if (!rejection) return { result: "success" };
      if (!rejection.objection || tries >= job.program.attempts) return rejection.conclusion;
      journal.emit({ type: "retry", attempt: ++tries, of: job.program.attempts });
      followUp = retryPrompt(job, briefing.folder, rejection.objection);
    } else if (verdict.reason === "sandbox_blocked" && job.sandbox === "auto" && mode === "workspace") {
      journal.emit({ type: "escalation", message: verdict.message });
      [mode, followUp, findings.escalated] = ["full-access", escalationPrompt(job, briefing.folder), true];
    } else {
      const walled = verdict.reason === "sandbox_blocked" && mode === "workspace";
      const fix = walled ? fixFor(session.blocks) : null;
      return {
        result: verdict.status,
        reason: verdict.reason,
        error: verdict.message || `the agent reported ${verdict.status}`,
        fix,
      };
    }
  }
}

export function apply(job: Job, preview: Preview, needs: Needs, surroundings: Surroundings): Promise<ResultEvent> {
  const kind = { kind: "apply", sandbox: job.sandbox, subject: preview.plan?.session_id ?? null } as const;
  return runSession(job, needs, kind, surroundings, (session) => converge(session, preview));
}
