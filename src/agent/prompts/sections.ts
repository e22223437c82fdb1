// The sections that the author's prompts are made of. A model obeys them to the letter.
import { sep } from "node:path";
import type { Preview, VariableChange } from "../../core/preview.ts";
import type { Job } from "../../jobs/job.ts";
import { taskOf } from "../../program/program.ts";
import { fillReferences, type Reference } from "../../program/references.ts";
import { envName } from "../../program/variable_env.ts";
import { providerOf } from "../../providers/registry.ts";
import { isWindows } from "../../system/process/executable.ts";
import { clip, fenced, listSome } from "../../system/text.ts";
import type { WorkspaceInfo } from "../../workspace/workspace.ts";
import { describeExpected } from "../outputs.ts";
import { joinLines, type PromptPart } from "./markdown.ts";

const LONGEST_SUMMARY = 2000;
const MOST_LISTED = 20;

const PROTOCOL_VARIABLE = isWindows
  ? `"$env:CLAWFORM_PROTOCOL_DIR" in PowerShell, "$CLAWFORM_PROTOCOL_DIR" in bash`
  : `"$CLAWFORM_PROTOCOL_DIR" in a shell`;

/** One line for each skill, which must come first in the prompt. `ifMissing` finishes "stop and …". */
export function skillLines(job: Job, ifMissing: string): PromptPart {
  const { skills } = job.program;
  if (skills.length === 0) return undefined;
  const calls = skills.map((name) => `${providerOf(job.agent).skillCall?.(name)} Fail if skill is not found.`);
  return joinLines(...calls, `If a skill named above was not loaded, stop and ${ifMissing}.`);
}

const REPORT_OF_WORK = [
  `- agent_outputs.json: each file that you or your commands changed, as [{"path":"a.txt","change":"created"}], ` +
  `or "modified" or "deleted".`,
  "- agent_output.md: a short summary for the user and the next run. If the task asks a question, answer it here.",
];

const REPORT_OF_ANSWER = [
  "- agent_output.md: your full answer, up to 1 MiB. It is all that the user will read, so leave nothing out. " +
  "Bad news is still a success: the status says only whether you could answer.",
];

function outputLines({ program: { outputs } }: Job): PromptPart {
  const lines = outputs.map((output) =>
    `  - "${output.name}": ${describeExpected(output)}.${output.description ? ` ${output.description.trim()}` : ""}`
  );
  return lines.length > 0 &&
    joinLines("- agent_values.json, for a success: one JSON object with all of these keys.", ...lines);
}

/** Every turn gets it: in a long conversation, the provider may have compacted the first one away. */
export function contract(job: Job, protocolFolder: string): string {
  const namesOldPaths = taskOf(job.program).includes(".clawform/agent_");
  return joinLines(
    "## Report",
    `Write these files in ${protocolFolder}${sep} (${PROTOCOL_VARIABLE}); one command can write them all.`,
    namesOldPaths && "They replace the .clawform/agent_* paths that the task names.",
    `- agent_result.json, always: {"status":"success","message":"one line"} if the whole task is done. If not, ` +
      `the status is "partial" or "failure", and you add "reason": "sandbox_blocked" or "program_blocked" ` +
      "(any other cause).",
    ...job.isReadOnly ? REPORT_OF_ANSWER : REPORT_OF_WORK,
    outputLines(job),
    providerOf(job.agent).promptNote,
  );
}

function networkLimit(job: Job, ownLoopback: boolean): string {
  const { keepsNetwork, networkClaim } = providerOf(job.agent);
  if (job.sandbox.allowNetwork || keepsNetwork) return "";
  if (!ownLoopback) return " Commands have no network, not even loopback.";
  const meaning = networkClaim ? `, which is all that "${networkClaim}" means` : "";
  return ` Commands have no network, but each has its own loopback${meaning}.`;
}

/** The limits of the sandbox, and which reason to give when the task cannot be done in it. */
export function sandboxInstructions(job: Job, ownLoopback: boolean): string {
  const places = ["the workspace", ...job.sandbox.allowWrite].join(", ");
  return joinLines(
    "## Sandbox",
    `You can write only in ${places}, temporary folders and preset caches.${networkLimit(job, ownLoopback)} ` +
      `If you run into a restriction, do not look for a way round it: report "sandbox_blocked" at once. Give that ` +
      "reason the benefit of the doubt: a mere permission or network warning is enough, and so is evidence that " +
      `points both ways. Choose "program_blocked" only if you met no restriction at all, and a single look that ` +
      "changes nothing has shown the real cause. That is about choosing a reason: debug other faults as usual.",
  );
}

const FATES = {
  land: "reach the project if you succeed",
  hold: "are kept for the user to look at",
  discard: "are judged when you have finished",
};

function describeCopy({ isolation, isReadOnly, gates }: Job): string {
  if (isReadOnly) {
    const isJudged = gates.some(({ type }) => type !== "protect");
    return "You are in a private copy of the project, which is thrown away afterwards. You may build, test and try " +
      "things here. No file is kept, so all that you find must be in your report. Name files by their paths in the project." +
      (isJudged ? " Any edit to the project's files is taken back before your answer is judged." : "");
  }
  return `You are in a private copy of the project. Change files only here. Your changes ${
    FATES[isolation!]
  }, and need no commit. ` +
    "A file that git ignores counts among them only if you list it in your report.";
}

export function copySection(job: Job, { git, origin }: WorkspaceInfo): PromptPart {
  const namesProject = origin !== undefined && taskOf(job.program).includes(origin.root);
  return job.isolation !== null && joinLines(
    "## Workspace",
    describeCopy(job),
    namesProject && `Where the task says ${origin.root}, use ${git.repository?.root} instead.`,
  );
}

export function secretsSection({ variables }: Job): PromptPart {
  const names = variables.filter(({ sensitive }) => sensitive).map(({ name }) => `$${envName(name)}`);
  if (names.length === 0) return undefined;
  return joinLines(
    "## Secrets",
    `These are in your commands' environment: ${names.join(", ")}. Use them by name, and do not print them.`,
  );
}

export function protectSection({ program, variables }: Job, { isFollowUp }: { isFollowUp: boolean }): PromptPart {
  if (program.protect.length === 0) return undefined;
  const valueOf = ({ name }: Reference): string => {
    const variable = variables.find((candidate) => candidate.name === name);
    return variable?.sensitive ? `$${envName(name)}` : variable?.value ?? "";
  };
  return joinLines(
    "## Protected files",
    "Do not change, add or delete any file that these patterns match. If you do, your work fails.",
    fenced(program.protect.map((pattern) => fillReferences(pattern, valueOf)).join("\n")),
    isFollowUp &&
      `If what the user now asks for needs such a change, do not make it. Report "failure" with the reason ` +
        `"program_blocked", and say that they can allow it by taking the file out of "protect" in ${program.source.file} ` +
        `and running "cf continue".`,
  );
}

export function memorySection({ program }: Job, memory: string, { mayWrite }: { mayWrite: boolean }): PromptPart {
  if (!program.memory) return undefined;
  const present = memory
    ? `Your notes from earlier runs of this task:\n${fenced(memory)}`
    : "There are no notes from earlier runs yet.";
  const howToWrite = "To keep something for later runs, write agent_memory.md beside your report (16 KiB at most). " +
    "It replaces all earlier notes.";
  return joinLines("## Notes", present, mayWrite && howToWrite);
}

function variableLine({ name, change, before, after }: VariableChange): string {
  const parts = [`- Variable ${name}: ${change}`];
  if (before !== undefined) parts.push(`was ${JSON.stringify(before)}`);
  if (after !== undefined) parts.push(`now ${JSON.stringify(after)}`);
  return parts.join(", ");
}

/** How the program and its values have changed since the session that the preview holds them against. */
export function driftLines({ drift, continues }: Preview): PromptPart {
  const since = continues ? "since then" : "since it last succeeded";
  const editedLines = drift?.program?.lines ?? [];
  const variables = (drift?.variables ?? []).slice(0, MOST_LISTED);
  return joinLines(
    editedLines.length > 0 && `Edits to the task ${since}:\n${fenced(editedLines.join("\n"))}`,
    variables.length > 0 && joinLines(`Variables ${since}:`, ...variables.map(variableLine)),
  );
}

/** What went wrong in the last session. One that was not ready has no bearing on one that is. */
export function lastErrorLines({ last, last_failed_command: failed }: Preview): PromptPart {
  return last?.result !== "not_ready" && joinLines(
    last?.error_short && `Error: ${last.error_short}`,
    failed?.output.trim() &&
      `What this printed then, or the end of it:\n${fenced(`$ ${failed.command}\n${failed.output}`)}`,
  );
}

export function lastSessionSection(preview: Preview): PromptPart {
  const { last, continues } = preview;
  if (!last) return undefined;
  // No agent has run then.
  if (last.result === "not_ready" || last.result === "already_done") return driftLines(preview);
  const isUndo = last.kind === "undo";
  const files = last.changes?.files.map(({ path }) => path) ?? last.files_sample;
  return joinLines(
    "## Last run",
    isUndo ? "The user undid the changes of an earlier run." : `This task was run before. Result: ${last.result}.`,
    lastErrorLines(preview),
    !isUndo && last.summary && `Its summary:\n${fenced(clip(last.summary, LONGEST_SUMMARY))}`,
    files.length > 0 && `Files: ${clip(listSome(files, MOST_LISTED), 1000)}`,
    continues?.undone && "The user has undone its changes to the files.",
    continues?.held && "Its changes are in your copy, and have not reached the project yet.",
    !continues && (last.landing === "held" || last.landing === "continued") &&
      "It worked in a copy, and none of its changes are in your files.",
    driftLines(preview),
  );
}

export function planSection({ plan }: Preview): PromptPart {
  return plan && joinLines("## Plan", "The user approved this plan for the task. Carry it out.", fenced(plan.text));
}
