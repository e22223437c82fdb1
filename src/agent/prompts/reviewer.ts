// What Clawform says to the agent that reviews another's work.
import type { Job, MetNeeds } from "../../jobs/job.ts";
import { clip, fenced, listSome } from "../../system/text.ts";
import type { Message } from "../request.ts";
import { joinLines, joinSections } from "./markdown.ts";
import { taskMentions, taskSection } from "./task.ts";

/** Without git the `patch` is empty. */
export type ReviewedWork = { summary: string; files: string[]; patch: string };

const LONGEST_SUMMARY = 4000;
const LONGEST_PATCH = 100_000;
const MOST_FILES = 200;

const ANSWER_FORMAT = `Your last message must be only this JSON: {"approved":true,"message":"why"}, or ` +
  `{"approved":false,"message":"what to mend"}. An objection goes back to the author.`;

function changesSection({ files, patch }: ReviewedWork): string {
  return joinLines(
    "## Changes",
    files.length > 0 ? `Files: ${listSome(files, MOST_FILES)}` : "No file is known to have changed.",
    patch && fenced(clip(patch, LONGEST_PATCH, "\n[cut here; read the files for the rest]")),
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
    changesSection(work),
  );
  return { prompt, mentions: taskMentions(job, needs), skills: [] };
}

/** `whatIsWrong` is a clause without its full stop. */
export function reviewReminderPrompt(whatIsWrong: string): string {
  return joinSections(`Your review cannot be accepted: ${whatIsWrong}. Give your one final answer now.`, ANSWER_FORMAT);
}
