// The program's body with its references filled in.
import type { Job, MetNeeds } from "../../jobs/job.ts";
import { taskOf } from "../../program/program.ts";
import { fillReferences, type Reference } from "../../program/references.ts";
import { envName } from "../../program/variable_env.ts";
import { findMentions } from "../../providers/mentions.ts";

function valueOf({ kind, name }: Reference, job: Job, needs: MetNeeds): string {
  // In a dry run, the job that is needed has not run.
  if (kind === "needs") return needs.get(name)?.summary ?? `[the summary of ${name}]`;
  const variable = job.variables.find((candidate) => candidate.name === name);
  if (variable?.sensitive) return `$${envName(name)}`;
  return variable?.value ?? "";
}

export function taskSection(job: Job, needs: MetNeeds): string {
  const task = fillReferences(taskOf(job.program), (reference) => valueOf(reference, job, needs));
  return `## Task\n${task.replace(/^\n+/, "").trimEnd()}`;
}

/** The task's `@path` words whose `@` the author wrote. The path may come from a value, as in `@${{ var.FILE }}`. */
export function taskMentions(job: Job, needs: MetNeeds): string[] {
  // A program holds no NUL, so it can stand for a value's own `@`.
  const hideAtSigns = (reference: Reference): string => valueOf(reference, job, needs).replaceAll("@", "\0");
  const mentions = findMentions(fillReferences(taskOf(job.program), hideAtSigns));
  const holdsMentionOfValue = (mention: string): boolean => /\W\0/.test(mention);
  return mentions.filter((mention) => !holdsMentionOfValue(mention)).map((mention) => mention.replaceAll("\0", "@"));
}
