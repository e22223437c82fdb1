// The program's body with its references filled in.
import { findOutput, outputAsText } from "../../core/answers/outputs.ts";
import type { Job, MetNeeds } from "../../jobs/job.ts";
import { listAnswering } from "../../program/graph.ts";
import { taskOf } from "../../program/program.ts";
import { fillReferences, placeholderOf, type Reference } from "../../program/references.ts";
import { envName } from "../../program/variable_env.ts";
import { findMentions } from "../../providers/mentions.ts";

function answerOf(reference: Reference, needs: MetNeeds): string {
  const { name, output } = reference;
  const need = needs.get(name);
  const value = output === undefined ? need?.summary : findOutput(need?.outputs, output);
  // In a dry run, the job that is needed has not run.
  return value === undefined ? placeholderOf(reference) : outputAsText(value);
}

function valueOf(reference: Reference, job: Job, needs: MetNeeds): string {
  const { kind, name } = reference;
  if (kind === "needs") return job.redactor.redact(answerOf(reference, needs));
  const variable = job.variables.find((candidate) => candidate.name === name);
  if (variable?.sensitive) return `$${envName(name)}`;
  return variable?.value ?? "";
}

export function taskSection(job: Job, needs: MetNeeds): string {
  const task = fillReferences(
    taskOf(job.program),
    (reference) => valueOf(reference, job, needs),
    listAnswering(job.neededPrograms),
  );
  return `## Task\n${task.replace(/^\n+/, "").trimEnd()}`;
}

/** The task's `@path` words whose `@` the author wrote. The path may come from a value, as in `@${{ var.FILE }}`. */
export function taskMentions(job: Job, needs: MetNeeds): string[] {
  // A program holds no NUL, so it can stand for a value's own `@`.
  const hideAtSigns = (reference: Reference): string => valueOf(reference, job, needs).replaceAll("@", "\0");
  const mentions = findMentions(fillReferences(taskOf(job.program), hideAtSigns, listAnswering(job.neededPrograms)));
  const holdsMentionOfValue = (mention: string): boolean => /\W\0/.test(mention);
  return mentions.filter((mention) => !holdsMentionOfValue(mention)).map((mention) => mention.replaceAll("\0", "@"));
}
