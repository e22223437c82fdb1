// Everything that Clawform says to a model.
import { bodyOf } from "../program/program.ts";
import { fillReferences, type Reference } from "../program/references.ts";
import { envName } from "../program/variable_env.ts";
import { findMentions } from "../providers/mentions.ts";
import { providerOf } from "../providers/registry.ts";
import { clip, listSome } from "../system/text.ts";
import type { Job, Needs } from "../jobs/job.ts";
import type { Preview } from "../operations/preview.ts";

/** What a prompt draws on besides the job. `folder` is the absolute path of the protocol folder. */
export type Briefing = { preview: Preview; needs: Needs; memory: string; folder: string; ownLoopback: boolean };

type Text = string | false | null | undefined;

const lines = (...parts: Text[]): string => parts.filter(Boolean).join("\n");

const sections = (...parts: Text[]): string => `${parts.filter(Boolean).join("\n\n")}\n`;

/** In a fence that nothing in the text can close. */
function fenced(text: string): string {
  const fence = "`".repeat([...text.matchAll(/`+/g)].reduce((longest, [run]) => Math.max(longest, run.length + 1), 3));
  return `${fence}\n${text.trim()}\n${fence}`;
}

function skillLines(job: Job, ifMissing: string): Text {
  const { skills } = job.program;
  const calls = skills.map((name) => `${providerOf(job.agent).skillCall?.(name)} Fail if skill is not found.`);
  return skills.length > 0 && lines(...calls, `If a skill named above was not loaded, stop and ${ifMissing}.`);
}

const OPENING = "You are running unattended: nobody can answer a question. Do the task below, then report.";

/** Every turn gets it: in a long conversation, the provider may have compacted the first one away. */
function contract(job: Job, folder: string): string {
  const namesOldPaths = bodyOf(job.program).includes(".clawform/agent_");
  return lines(
    "## Report",
    `Write these files in ${folder}/ ("$CLAWFORM_PROTOCOL_DIR" in a shell); one command can write them all.`,
    namesOldPaths && "They replace the .clawform/agent_* paths that the task names.",
    `- agent_result.json, always: {"status":"success","message":"one line"} if the whole task is done. If not, ` +
      `the status is "partial" or "failure", and you add "reason": "sandbox_blocked" or "program_blocked" ` +
      "(any other cause).",
    `- agent_outputs.json: each file that you or your commands changed, as [{"path":"a.txt","change":"created"}], ` +
      `or "modified" or "deleted".`,
    "- agent_output.md: a short summary for the user and the next run. If the task asks a question, answer it here.",
    providerOf(job.agent).promptNote,
  );
}

function networkLimit(job: Job, ownLoopback: boolean): string {
  if (job.allowNetwork || providerOf(job.agent).caveat) return "";
  return ` Commands have no network, ${ownLoopback ? "but each has its own loopback" : "not even loopback"}.`;
}

function verdictGate(job: Job, ownLoopback: boolean): string {
  const places = ["the workspace", ...job.allowWrite].join(", ");
  return lines(
    "## Sandbox",
    `You can write only in ${places}, temporary folders and preset caches.${networkLimit(job, ownLoopback)} ` +
      `If you run into a restriction, do not look for a way round it: report "sandbox_blocked" at once. Give that ` +
      "reason the benefit of the doubt: a mere permission or network warning is enough, and so is evidence that " +
      `points both ways. Choose "program_blocked" only if you met no restriction at all, and a single look that ` +
      "changes nothing has shown the real cause. That is about choosing a reason: debug other faults as usual.",
  );
}

function sensitiveNote({ variables }: Job): Text {
  const names = variables.filter(({ sensitive }) => sensitive).map(({ name }) => `$${envName(name)}`);
  return names.length > 0 &&
    `## Secrets\nThese are in your commands' environment: ${
      names.join(", ")
    }. Use them by name, and do not print them.`;
}

function checksNote({ program: { checks }, sandbox }: Job): Text {
  const place = sandbox === "workspace" ? "in a sandbox like yours" : "outside any sandbox";
  return checks.length > 0 &&
    `## Checks\nAfter you report success, these are run ${place}, and each must pass:\n${fenced(checks.join("\n"))}`;
}

function memoryNote({ program }: Job, memory: string, writable: boolean): Text {
  return program.memory && lines(
    "## Notes",
    memory
      ? `Your notes from earlier runs of this task:\n${fenced(memory)}`
      : "There are no notes from earlier runs yet.",
    writable && "To keep something for later runs, write agent_memory.md beside your report (16 KiB at most). " +
        "It replaces all earlier notes.",
  );
}

function lastRun({ last, drift }: Preview): Text {
  if (!last) return undefined;
  const files = last.changes?.files.map(({ path }) => path) ?? last.files_sample;
  const variables = drift?.variables?.slice(0, 20).map(({ name, change, before, after }) =>
    `- Variable ${name}: ${change}${before === undefined ? "" : `, was ${JSON.stringify(before)}`}` +
    (after === undefined ? "" : `, now ${JSON.stringify(after)}`)
  );
  return lines(
    "## Last run",
    last.kind === "undo"
      ? "The user undid the changes of an earlier run."
      : `This task was run before. Result: ${last.result}.`,
    last.error_short && `Error: ${last.error_short}`,
    last.kind !== "undo" && last.summary && `Its summary:\n${fenced(clip(last.summary, 2000))}`,
    files.length > 0 && `Files: ${clip(listSome(files, 20), 1000)}`,
    !!drift?.program?.lines.length &&
      `Edits to the task since it last succeeded:\n${fenced(drift.program.lines.join("\n"))}`,
    !!variables?.length && lines("Variables since it last succeeded:", ...variables),
  );
}

function valueOf({ kind, name }: Reference, job: Job, needs: Needs): string {
  if (kind === "needs") return needs.get(name)?.summary ?? `[the summary of ${name}]`;
  const variable = job.variables.find((one) => one.name === name);
  return variable?.sensitive ? `$${envName(name)}` : variable?.value ?? "";
}

function task(job: Job, needs: Needs): string {
  const filled = fillReferences(bodyOf(job.program), (reference) => valueOf(reference, job, needs));
  return `## Task\n${filled.replace(/^\n+/, "").trimEnd()}`;
}

/** The task's `@path` words whose `@` the author wrote. The path may come from a value, as in `@${{ var.FILE }}`. */
export function taskMentions(job: Job, needs: Needs): string[] {
  // A program holds no NUL, so it can stand for a value's own `@`.
  const hide = (reference: Reference): string => valueOf(reference, job, needs).replaceAll("@", "\0");
  const mentions = findMentions(fillReferences(bodyOf(job.program), hide));
  return mentions.filter((mention) => !/\W\0/.test(mention)).map((mention) => mention.replaceAll("\0", "@"));
}

export function applyPrompt(job: Job, { preview, needs, memory, folder, ownLoopback }: Briefing): string {
  return sections(
    skillLines(job, `report "failure" with the reason "program_blocked"`),
    OPENING,
    contract(job, folder),
    job.sandbox !== "full-access" && verdictGate(job, ownLoopback),
    sensitiveNote(job),
    checksNote(job),
    memoryNote(job, memory, true),
    lastRun(preview),
    preview.plan && `## Plan\nThe user approved this plan for the task. Carry it out.\n${fenced(preview.plan.text)}`,
    task(job, needs),
  );
}

export function planPrompt(job: Job, { preview, needs, memory }: Briefing): string {
  return sections(
    skillLines(job, "say so"),
    "You are running unattended and read-only. Do not do the task below: look at the workspace and plan it. " +
      "Your last message is saved as the plan. The user may edit it, and another run will carry it out without " +
      "seeing this conversation. So make that message the whole plan, in markdown: the steps, the files that each " +
      "one changes, how to verify the result, and any open question.",
    checksNote(job),
    memoryNote(job, memory, false),
    lastRun(preview),
    task(job, needs),
  );
}

const REPORT_AGAIN = "Your report files were cleared, so write them again.";

export function escalationPrompt(job: Job, folder: string): string {
  return sections(
    "The sandbox is now off: you have full access to files and the network. Go on from where you were blocked, " +
      `without repeating what is done. If something else blocks you, the reason is "program_blocked". ${REPORT_AGAIN}`,
    contract(job, folder),
  );
}

/** Why a reported success was not accepted. */
export type Objection = { check: string; ending: string; output: string } | { review: string };

export function retryPrompt(job: Job, folder: string, objection: Objection): string {
  return sections(
    "check" in objection
      ? lines(
        `You reported success, but this check ${objection.ending}:`,
        fenced(objection.check),
        "The end of its output:",
        fenced(objection.output.slice(-4000) || "(none)"),
      )
      : `You reported success, but a reviewer objects:\n${fenced(clip(objection.review, 8000))}`,
    `Mend the cause. Do not weaken a check to get past it. ${REPORT_AGAIN}`,
    contract(job, folder),
  );
}

/** For an agent that ended its turn without a valid verdict. `fault` says what is wrong. */
export function reminderPrompt(
  job: Job,
  { folder, ownLoopback }: Briefing,
  fault: string,
  mode: "workspace" | "full-access",
): string {
  return sections(
    `Your report cannot be accepted: ${fault}.`,
    "You are running unattended: nobody can answer a question. Finish the task if you have not, without repeating " +
      "what is done. Then report what really happened. The JSON files must hold plain JSON with the exact words " +
      "below, and no code fence. You will not be asked again.",
    contract(job, folder),
    mode === "workspace" && verdictGate(job, ownLoopback),
  );
}

const REVIEW_FORMAT = `Your last message must be only this JSON: {"approved":true,"message":"why"}, or ` +
  `{"approved":false,"message":"what to mend"}. An objection goes back to the author.`;

export function reviewReminderPrompt(fault: string): string {
  return sections(`Your review cannot be accepted: ${fault}. Give your one final answer now.`, REVIEW_FORMAT);
}

export function reviewPrompt(
  job: Job,
  needs: Needs,
  work: { summary: string; files: string[]; patch?: string },
): string {
  return sections(
    "You are reviewing another agent's work, unattended and read-only. Judge whether its changes do the task below, " +
      "correctly and completely. Read files as you need to, and do not take its summary on trust. Object to real " +
      "faults, not to matters of taste.",
    REVIEW_FORMAT,
    task(job, needs),
    `## The author's summary\n${fenced(clip(work.summary, 4000))}`,
    lines(
      "## Changes",
      work.files.length > 0 ? `Files: ${listSome(work.files, 200)}` : "No file is known to have changed.",
      work.patch && fenced(clip(work.patch, 100_000, "\n[cut here; read the files for the rest]")),
    ),
  );
}
