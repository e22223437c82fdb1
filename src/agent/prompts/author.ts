// What Clawform says to the agent that plans or does a task.
import type { Preview } from "../../core/preview.ts";
import type { AccessMode } from "../../core/sandbox_mode.ts";
import type { Job, MetNeeds } from "../../jobs/job.ts";
import { clip } from "../../system/text.ts";
import type { Message, TurnSetting } from "../request.ts";
import { fenced, joinLines, joinSections } from "./markdown.ts";
import {
  checksSection,
  contract,
  lastSessionSection,
  memorySection,
  planSection,
  sandboxInstructions,
  secretsSection,
  skillLines,
} from "./sections.ts";
import { taskMentions, taskSection } from "./task.ts";

/** What a first prompt draws on besides the job. `memory` is the program's as the session began. */
export type Briefing = { readonly preview: Preview; readonly needs: MetNeeds; readonly memory: string };

/** What a gate that failed tells the agent. */
export type Feedback =
  /** `ending` finishes the sentence "the check …". */
  | { type: "check"; command: string; ending: string; output: string }
  | { type: "review"; message: string };

const LONGEST_OBJECTION = 8000;

const REPORT_AGAIN = "Your report files were cleared, so write them again.";

export function applyMessage(job: Job, setting: TurnSetting, { preview, needs, memory }: Briefing): Message {
  const prompt = joinSections(
    skillLines(job, `report "failure" with the reason "program_blocked"`),
    "You are running unattended: nobody can answer a question. Do the task below, then report.",
    contract(job, setting.protocolFolder),
    job.sandbox.mode !== "full-access" && sandboxInstructions(job, setting.ownLoopback),
    secretsSection(job),
    checksSection(job),
    memorySection(job, memory, { mayWrite: true }),
    lastSessionSection(preview),
    planSection(preview),
    taskSection(job, needs),
  );
  return { prompt, mentions: taskMentions(job, needs), skills: job.program.skills };
}

export function planMessage(job: Job, { preview, needs, memory }: Briefing): Message {
  const prompt = joinSections(
    skillLines(job, "say so"),
    "You are running unattended and read-only. Do not do the task below: look at the workspace and plan it. " +
      "Your last message is saved as the plan. The user may edit it, and another run will carry it out without " +
      "seeing this conversation. So make that message the whole plan, in markdown: the steps, the files that each " +
      "one changes, how to verify the result, and any open question.",
    checksSection(job),
    memorySection(job, memory, { mayWrite: false }),
    lastSessionSection(preview),
    taskSection(job, needs),
  );
  return { prompt, mentions: taskMentions(job, needs), skills: job.program.skills };
}

export function escalationPrompt(job: Job, setting: TurnSetting): string {
  return joinSections(
    "The sandbox is now off: you have full access to files and the network. Go on from where you were blocked, " +
      `without repeating what is done. If something else blocks you, the reason is "program_blocked". ${REPORT_AGAIN}`,
    contract(job, setting.protocolFolder),
  );
}

function describeFeedback(feedback: Feedback): string {
  if (feedback.type === "review") {
    return `You reported success, but a reviewer objects:\n${fenced(clip(feedback.message, LONGEST_OBJECTION))}`;
  }
  return joinLines(
    `You reported success, but this check ${feedback.ending}:`,
    fenced(feedback.command),
    "The end of its output:",
    fenced(feedback.output || "(none)"),
  );
}

export function feedbackPrompt(job: Job, setting: TurnSetting, feedback: Feedback): string {
  return joinSections(
    describeFeedback(feedback),
    `Mend the cause. Do not weaken a check to get past it. ${REPORT_AGAIN}`,
    contract(job, setting.protocolFolder),
  );
}

/** For an agent that ended its turn without a valid verdict. `whatIsWrong` is a clause without its full stop. */
export function reminderPrompt(job: Job, setting: TurnSetting, whatIsWrong: string, access: AccessMode): string {
  return joinSections(
    `Your report cannot be accepted: ${whatIsWrong}.`,
    "You are running unattended: nobody can answer a question. Finish the task if you have not, without repeating " +
      "what is done. Then report what really happened. The JSON files must hold plain JSON with the exact words " +
      "below, and no code fence. You will not be asked again.",
    contract(job, setting.protocolFolder),
    access === "workspace" && sandboxInstructions(job, setting.ownLoopback),
  );
}

/** Sends `prompt` after `first`: in the same conversation if there is one, and otherwise with `first` before it. */
export function followUp(first: Message, prompt: string, conversation: string | undefined): Message {
  if (conversation === undefined) return { ...first, prompt: `${first.prompt}\n${prompt}` };
  return { prompt, mentions: [], skills: [], resume: { conversation, recap: first.prompt } };
}
