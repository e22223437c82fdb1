// The parts of a preview that only people are shown.
import type { PreviewDisplay } from "../../core/preview.ts";
import type { Job } from "../../jobs/job.ts";
import { listAnswering } from "../../program/graph.ts";
import { taskOf } from "../../program/program.ts";
import { fillReferences, placeholderOf, type Reference } from "../../program/references.ts";
import { clip } from "../../system/text.ts";

const MOST_TASK_LINES = 5;
const LONGEST_LINE = 200;

/** With `standsForItems`, the job's own item is left out, since the preview is for them all. */
export function describeForDisplay(job: Job, standsForItems: boolean): PreviewDisplay {
  const { program, variables, itemVariable, limits, shell, redactor } = job;
  const known = variables.filter(({ name, source }) => !source && !(standsForItems && name === itemVariable));

  function valueOf(reference: Reference): string {
    const { kind, name } = reference;
    if (kind === "needs") return placeholderOf(reference);
    const variable = known.find((candidate) => candidate.name === name);
    return variable && !variable.sensitive ? variable.value : `[${name}]`;
  }

  // A text is redacted before it is cut, since half a secret would not be found.
  const task = redactor.redact(fillReferences(taskOf(program), valueOf, listAnswering(job.neededPrograms)));
  const lines = task.split("\n").filter((line) => line.trim() !== "");
  const values = known.map(({ name, value, sensitive }) => ({
    name,
    value: sensitive ? null : clip(redactor.redact(value), LONGEST_LINE),
  }));
  return {
    task: { lines: lines.slice(0, MOST_TASK_LINES).map((line) => clip(line, LONGEST_LINE)), lineCount: lines.length },
    values,
    timeoutMs: limits.timeoutMs,
    idleMs: limits.idleMs,
    shell,
    isLocked: program.lock,
  };
}
