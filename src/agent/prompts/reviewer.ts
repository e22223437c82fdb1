// What Clawform says to the agent that reviews another's work.
import { join } from "node:path";
import type { Answer } from "../../core/answers/outputs.ts";
import type { Job, MetNeeds } from "../../jobs/job.ts";
import { PROTOCOL } from "../../store/protocol_folder.ts";
import { clip, fenced, listSome } from "../../system/text.ts";
import type { Message } from "../request.ts";
import { joinLines, joinSections, type PromptPart } from "./markdown.ts";
import { taskMentions, taskSection } from "./task.ts";

/** Without git the `patch` is empty. */
export type ReviewedWork = Answer & { files: string[]; patch: string };

/** The `foreign` files are in the workspace, and not in the project. */
export type ReviewedAnswer = Answer & { foreign: string[] };

const LONGEST_SUMMARY = 4000;
const LONGEST_QUOTE = 100_000;
const MOST_FILES = 200;

const ANSWER_FORMAT = `Your last message must be only this JSON: {"approved":true,"message":"why"}, or ` +
  `{"approved":false,"message":"what to mend"}. An objection goes back to the author.`;

function outputsSection({ outputs }: Answer): PromptPart {
  return outputs && `## The author's outputs\n${fenced(clip(JSON.stringify(outputs, null, 2), LONGEST_QUOTE))}`;
}

function changesSection({ files, patch }: ReviewedWork): string {
  return joinLines(
    "## Changes",
    files.length > 0 ? `Files: ${listSome(files, MOST_FILES)}` : "No file is known to have changed.",
    patch && fenced(clip(patch, LONGEST_QUOTE, "\n[cut here; read the files for the rest]")),
  );
}

export function reviewMessage(job: Job, needs: MetNeeds, work: ReviewedWork): Message {
  const prompt = joinSections(
    "You are reviewing another agent's work, unattended and read-only. Judge whether its changes do the task below, " +
      "correctly and completely. Read files as you need to, and do not take its summary on trust. Object to real " +
      "faults, not to matters of taste.",
    ANSWER_FORMAT,
    taskSection(job, needs),
    `## The author's summary\n${fenced(clip(work.summary, LONGEST_SUMMARY))}`,
    outputsSection(work),
    changesSection(work),
  );
  return { prompt, mentions: taskMentions(job, needs), skills: [] };
}

/** For a read-only program. The whole of a long answer is in the `protocolFolder`. */
export function answerReviewMessage(
  job: Job,
  needs: MetNeeds,
  answer: ReviewedAnswer,
  protocolFolder: string,
): Message {
  const cut = `\n[cut here; read ${join(protocolFolder, PROTOCOL.summary)} for the rest]`;
  const prompt = joinSections(
    "You are reviewing another agent's answer, unattended and read-only. The task below asks for an answer, and for " +
      "no change to the files. Judge whether the answer is correct and complete. Read files as you need to, and do " +
      "not take it on trust. Object to real faults, not to matters of taste.",
    ANSWER_FORMAT,
    taskSection(job, needs),
    `## The author's answer\n${fenced(clip(answer.summary, LONGEST_QUOTE, cut))}`,
    outputsSection(answer),
    answer.foreign.length > 0 &&
      `These files were made during this run, and are no part of the project: ${listSome(answer.foreign, MOST_FILES)}`,
  );
  return { prompt, mentions: taskMentions(job, needs), skills: [] };
}

/** `whatIsWrong` is a clause without its full stop. */
export function reviewReminderPrompt(whatIsWrong: string): string {
  return joinSections(`Your review cannot be accepted: ${whatIsWrong}. Give your one final answer now.`, ANSWER_FORMAT);
}
