// The labels that tell apart the lines of jobs that run at the same time.
import { splitJobName } from "../../core/record.ts";
import { clip } from "../../system/text.ts";
import { sanitizeName } from "../terminal/sanitize.ts";

const LONGEST_NAME = 16;
const LONGEST_ITEM = 24;

/** Items differ most at the end of their values. */
function shortLabel(jobId: string): string {
  const item = splitJobName(jobId)?.item;
  if (item === undefined) return `[${clip(sanitizeName(jobId), LONGEST_NAME)}]`;
  const characters = [...sanitizeName(item)];
  return `[${
    characters.length > LONGEST_ITEM ? `…${characters.slice(1 - LONGEST_ITEM).join("")}` : characters.join("")
  }]`;
}

/** Each job's label, with a space behind it. They are cut and padded to one width, unless two would look the same. */
export function makeLabels(jobIds: string[]): Map<string, string> {
  const width = Math.max(0, ...jobIds.map((id) => shortLabel(id).length));
  const aligned = new Map(jobIds.map((id) => [id, `${shortLabel(id).padEnd(width)} `]));
  const areDistinct = new Set(aligned.values()).size === jobIds.length;
  if (areDistinct) return aligned;
  return new Map(jobIds.map((id) => [id, `[${sanitizeName(id)}] `]));
}
