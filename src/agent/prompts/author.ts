// What Clawform says to the agent that plans or does a task.
import { describeChanges, type FileChange } from "../../core/activity.ts";
import { describeLeftBehind, isUnreported, type LeftBehind } from "../../core/files/left_behind.ts";
import type { Preview } from "../../core/preview.ts";
import type { FailedResult } from "../../core/result.ts";
import type { AccessMode } from "../../core/sandbox_mode.ts";
import type { PrecheckStep } from "../../core/steps/step.ts";
import type { Job, MetNeeds } from "../../jobs/job.ts";
import { EARLIER_ANSWER } from "../../store/protocol_folder.ts";
import { clip, fenced, listSome } from "../../system/text.ts";
import { type Message, originalsIn, type TurnSetting } from "../request.ts";
import { checksSection, describeFailedCheck, type FailedCheck, plannedChecksSection } from "./checks.ts";
import {
  describeMarked,
  followUpSection,
  type LeftOut,
  leftOutSection,
  lowerRungSection,
  mayTaskDiffer,
  RESUMPTION,
  sinceThenSection,
} from "./going_on.ts";
import { joinLines, joinSections, type PromptPart } from "./markdown.ts";
import { type RoundBriefing, roundsSection } from "./rounds.ts";
import {
  contract,
  copySection,
  driftLines,
  lastSessionSection,
  memorySection,
  planSection,
  protectSection,
  sandboxInstructions,
  secretsSection,
  skillLines,
} from "./sections.ts";
import { taskMentions, taskSection } from "./task.ts";

/** What a first prompt draws on besides the job. `memory` is the program's as the session began. */
export type Briefing = {
  readonly preview: Preview;
  readonly needs: MetNeeds;
  readonly memory: string;
  readonly prechecks: readonly PrecheckStep[];
  /** Held work of the session that is continued, which no longer fits the project. */
  readonly leftOut?: LeftOut;
  /** The files in which that work has the markers of a conflict. */
  readonly marked?: string[];
  /** Whether the answer of an earlier turn, round or session lies beside the report. */
  readonly hasEarlierAnswer?: boolean;
  /** What the rung below has come to. */
  readonly lowerRung?: FailedResult;
  readonly rounds?: RoundBriefing;
};

/** What a gate that failed tells the agent. */
export type Feedback =
  | { type: "check" } & FailedCheck
  /** With `isAfterChecks`, the files were as they should be until the checks ran. */
  | { type: "protect"; changed: FileChange[]; isAfterChecks: boolean }
  | { type: "review"; message: string }
  /** Unless it `isNew`, the agent has left its markers in the files. */
  | { type: "conflict"; paths: string[]; isNew: boolean };

const LONGEST_OBJECTION = 8000;
const MOST_LEFT_BEHIND = 100;

const REPORT_AGAIN = "Your report files were cleared, so write them again.";

/** The user gets only the last report. */
const COVER_ALL = "They must cover the whole task, with what you did in earlier turns, and not this turn alone.";

const MEND_ANSWER = "The files of your report are still there. Correct them so that they agree with each other, " +
  "and write agent_result.json again.";

export const EARLIER_ANSWER_SECTION = "## Earlier answer\n" +
  `The answer so far is in ${EARLIER_ANSWER}, beside your report. Your agent_output.md replaces it, so that must be ` +
  "complete, with all that still holds. If nothing is to change, copy it there.";

const WRONG_CHECK =
  `If the check itself is wrong, that is an acceptable ending: leave it failing, and report "failure" ` +
  `with the reason "program_blocked" and a message that starts "The check is wrong:" and says why.`;

/** The conditions of the work, which every session is told anew, whether or not its conversation is new. */
function conditionSections(job: Job, { workspace }: TurnSetting, briefing: Briefing): PromptPart[] {
  const { preview, rounds, memory, prechecks } = briefing;
  return [
    copySection(job, workspace),
    briefing.hasEarlierAnswer && EARLIER_ANSWER_SECTION,
    secretsSection(job),
    checksSection(job, prechecks),
    Boolean(briefing.marked?.length) && `## Markers\n${describeMarked(briefing.marked!)}`,
    protectSection(job, { isFollowUp: Boolean(preview.continues?.message) }),
    roundsSection(rounds, job.metric),
    memorySection(job, memory, { mayWrite: true }),
  ];
}

/** The start of a new conversation. `job.agent` is the one that it is for. */
export function applyMessage(job: Job, setting: TurnSetting, briefing: Briefing, access: AccessMode): Message {
  const { preview, needs, leftOut } = briefing;
  const prompt = joinSections(
    skillLines(job, `report "failure" with the reason "program_blocked"`),
    "You are running unattended: nobody can answer a question. Do the task below, then report.",
    contract(job, setting.protocolFolder),
    access === "workspace" && sandboxInstructions(job, setting.ownLoopback),
    ...conditionSections(job, setting, briefing),
    // A later round has the table of rounds, and may find that run's error long mended.
    !briefing.rounds?.followsOwnRound && lastSessionSection(preview),
    lowerRungSection(briefing.lowerRung),
    leftOutSection(leftOut),
    planSection(preview),
    taskSection(job, needs),
    preview.continues && followUpSection(preview.continues),
    preview.message &&
      `## Also\nThe user adds this. It goes before the task where the two differ.\n\n${preview.message}`,
  );
  return { prompt, mentions: taskMentions(job, needs), skills: job.program.skills };
}

/** A session's first message: in the conversation of the session that it continues, if there is one. */
export function openingMessage(job: Job, setting: TurnSetting, briefing: Briefing, access: AccessMode): Message {
  const { preview, needs, leftOut } = briefing;
  const { continues } = preview;
  const first = applyMessage(job, setting, briefing, access);
  if (!continues?.conversation) return first;

  const repeatsTask = mayTaskDiffer(job, preview);
  const prompt = joinSections(
    skillLines(job, `report "failure" with the reason "program_blocked"`),
    "This is a new run in the same conversation. You are still unattended: nobody can answer a question. " +
      "The instructions below replace those from before. Report in the new folder, and list only this run's changes.",
    contract(job, setting.protocolFolder),
    access === "workspace" ? sandboxInstructions(job, setting.ownLoopback) : "There is no sandbox in this run.",
    ...conditionSections(job, setting, briefing),
    joinLines(sinceThenSection(preview), driftLines(preview)),
    leftOutSection(leftOut),
    repeatsTask && taskSection(job, needs),
    followUpSection(continues),
  );
  const resume = { conversation: continues.conversation, recap: first };
  return { prompt, mentions: repeatsTask ? first.mentions : [], skills: first.skills, resume };
}

export function planMessage(job: Job, { preview, needs, memory }: Briefing): Message {
  const prompt = joinSections(
    skillLines(job, "say so"),
    "You are running unattended and read-only. Do not do the task below: look at the workspace and plan it. " +
      "Your last message is saved as the plan. The user may edit it, and another run will carry it out without " +
      "seeing this conversation. So make that message the whole plan, in markdown: the steps, the files that each " +
      "one changes, how to verify the result, and any open question.",
    plannedChecksSection(job),
    memorySection(job, memory, { mayWrite: false }),
    lastSessionSection(preview),
    taskSection(job, needs),
  );
  return { prompt, mentions: taskMentions(job, needs), skills: job.program.skills };
}

export function escalationPrompt(job: Job, setting: TurnSetting): string {
  return joinSections(
    "The sandbox is now off: you have full access to files and the network. Go on from where you were blocked, " +
      `without repeating what is done. If something else blocks you, the reason is "program_blocked". ${REPORT_AGAIN} ${COVER_ALL}`,
    contract(job, setting.protocolFolder),
  );
}

function describeFeedback(feedback: Feedback, { scratch }: TurnSetting): string {
  if (feedback.type === "protect") {
    return joinLines(
      `You reported success, but these protected files are not as they were: ${describeChanges(feedback.changed)}`,
      feedback.isAfterChecks && "They changed while the checks ran, so see what you have made the checks do.",
      "Delete those that were created, put the others back exactly, and do the task without changing them. " +
        `Unless they are large, the originals are under ${originalsIn(scratch)}/`,
    );
  }
  if (feedback.type === "conflict") {
    const opening = feedback.isNew
      ? "Your work passed, but the project has changed meanwhile. Its changes are now in your files."
      : "You reported success, but a conflict is not settled.";
    return joinLines(opening, describeMarked(feedback.paths));
  }
  if (feedback.type === "review") {
    return `You reported success, but a reviewer objects:\n${fenced(clip(feedback.message, LONGEST_OBJECTION))}`;
  }
  return describeFailedCheck(feedback);
}

export function feedbackPrompt(job: Job, setting: TurnSetting, feedback: Feedback, keepsAnswer: boolean): string {
  return joinSections(
    describeFeedback(feedback, setting),
    joinLines(
      feedback.type !== "conflict" && "Mend the cause. Do not weaken a check to get past it.",
      feedback.type === "check" && WRONG_CHECK,
      keepsAnswer ? MEND_ANSWER : `${REPORT_AGAIN} ${COVER_ALL}`,
    ),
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

export function leftBehindPrompt(
  job: Job,
  setting: TurnSetting,
  { unreported, unfit }: { unreported: string[]; unfit: LeftBehind[] },
): string {
  const uncarriable = unfit.filter((file) => !isUnreported(file));
  return joinSections(
    unreported.length > 0 && joinLines(
      `Git ignores these files that you wrote, and your report does not list them: ${
        listSome(unreported, MOST_LEFT_BEHIND)
      }`,
      "Add to agent_outputs.json each one that belongs to the work or that a check needs. The project gets none of the " +
        "others, and what you did to them is taken back before the checks run.",
    ),
    uncarriable.length > 0 && joinLines(
      `These cannot be carried from your copy to the project: ${describeLeftBehind(uncarriable).join("; ")}`,
      "If the task can be done without them, do it so. If not, leave them, and the user will be told.",
    ),
    "Then write agent_result.json again. The rest of your report is still there.",
    contract(job, setting.protocolFolder),
  );
}

export function thrownAwayPrompt(job: Job, setting: TurnSetting, paths: string[]): string {
  return joinSections(
    `You wrote these files in the copy. It is thrown away, so the user will never see them: ${
      listSome(paths, MOST_LEFT_BEHIND)
    }`,
    "Put all that the user needs from them into agent_output.md itself, and do not send the reader to them. " +
      "Then write agent_result.json again. The rest of your report is still there.",
    contract(job, setting.protocolFolder),
  );
}

/** For an agent whose turn was broken off, and that remembers the turn. */
export function resumptionPrompt(job: Job, setting: TurnSetting): string {
  return joinSections(`${RESUMPTION} ${REPORT_AGAIN} ${COVER_ALL}`, contract(job, setting.protocolFolder));
}

/** Sends `prompt` after `first`: in the same conversation if there is one, and otherwise with `first` before it. */
export function followUp(first: Message, prompt: string, conversation: string | undefined): Message {
  const recap = { ...first, prompt: `${first.prompt}\n${prompt}` };
  if (conversation === undefined) return recap;
  return { prompt, mentions: [], skills: [], resume: { conversation, recap } };
}
