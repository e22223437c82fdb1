// What an agent is told when work goes on: after a break, after another agent, or in a later session.
import type { Continuation, Preview } from "../../core/preview.ts";
import type { FailedResult } from "../../core/result.ts";
import type { Job } from "../../jobs/job.ts";
import { hasValuesToWorkOut } from "../../program/variables.ts";
import { clip, fenced, listSome } from "../../system/text.ts";
import { joinLines, type PromptPart } from "./markdown.ts";
import { lastErrorLines } from "./sections.ts";

const LONGEST_TEXT = 2000;
const LONGEST_COMMAND = 300;
const MOST_FILES = 100;

/** What the agents before this one have done in the session. It is redacted. */
export type WorkSoFar = { files: string[]; commands: string[]; lastWords?: string };

export const RESUMPTION = "You were interrupted through no fault of yours, and can now go on from where you stopped. " +
  "Your last command may not have run. Do not repeat what is done.";

export function handoverSection({ files, commands, lastWords }: WorkSoFar): PromptPart {
  if (files.length === 0 && commands.length === 0 && !lastWords) return undefined;
  const commandLines = commands.map((command) => clip(command, LONGEST_COMMAND));
  return joinLines(
    "## Work so far",
    "Another agent was working on this task when its service became unavailable, and you are taking over. " +
      "Its changes are in the workspace and may be unfinished. Look at them, and go on from there. " +
      "List them in your report with your own.",
    files.length > 0 && `Changed files: ${listSome(files, MOST_FILES)}`,
    commands.length > 0 && `Its last commands:\n${fenced(commandLines.join("\n"))}`,
    lastWords && `Its last words:\n${fenced(clip(lastWords, LONGEST_TEXT))}`,
  );
}

export function lowerRungSection(result: FailedResult | undefined): PromptPart {
  return result && joinLines(
    "## Earlier try",
    "Another agent has just tried this task and failed. All its changes were taken back, so start afresh. This is why it failed:",
    fenced(clip(result.message, LONGEST_TEXT)),
    result.command?.output.trim() && `The end of what the check printed:\n${fenced(result.command.output)}`,
  );
}

/** The request comes last in a prompt, after the task. */
export function followUpSection({ message, changed_sources: sources }: Continuation): string {
  const heading = joinLines(
    "## Now",
    sources.length > 0 &&
      `These files have changed since the task was last done, so bring its work up to date with them: ${
        listSome(sources, MOST_FILES)
      }`,
  );
  if (message === null) {
    return `${heading}\nFinish the task, without repeating what is done. If it is finished already, make sure, and say so.`;
  }
  return joinLines(
    heading,
    "The user has seen the work so far, and adds this. It goes before the task where the two differ. " +
      "Do it, and finish whatever is still open of the task.",
    message,
  );
}

/** For an agent that remembers the session that is continued. */
export function sinceThenSection(preview: Preview): string {
  const { last, continues, read_only } = preview;
  return joinLines(
    "## Since your last turn",
    read_only && "This is a fresh copy of the project, without the files that you wrote then.",
    `That run ended as: ${last?.result}.`,
    lastErrorLines(preview),
    continues?.undone ? "The user has undone its changes to the files." : "The user may have edited files since.",
    continues?.held &&
      "Your changes have not reached the project yet. This copy has them, on top of the project as it is now.",
  );
}

export function describeMarked(paths: string[]): string {
  return joinLines(
    `These files have conflict markers between "your work" and "the project": ${listSome(paths, MOST_FILES)}`,
    "Edit each so that both intentions hold, and remove every marker line. An empty side may mean that it deleted " +
      "the file. Git knows nothing of this conflict, so run no git command for it.",
  );
}

/** `patch` is the path of the earlier session's patch. */
export type LeftOut = { paths: string[]; patch: string };

export function leftOutSection(leftOut: LeftOut | undefined): PromptPart {
  return leftOut && joinLines(
    "## Conflicts",
    `The project has changed where the earlier run changed these files: ${listSome(leftOut.paths, MOST_FILES)}`,
    "They are now as the project has them, without that run's changes. Make those changes again, so that both " +
      `intentions hold. You can read them in ${leftOut.patch}`,
  );
}

/** Whether the task may read differently now. Values and other programs' summaries are filled into it. */
export function mayTaskDiffer({ needs, variables }: Job, { drift }: Preview): boolean {
  return needs.length > 0 || hasValuesToWorkOut(variables) || drift?.program?.lines.length !== 0 ||
    drift.variables?.length !== 0;
}
