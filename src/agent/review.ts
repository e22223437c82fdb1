// What a reviewer is shown of the author's work.
import type { Work } from "./prompts/reviewer.ts";
import { concat } from "../system/files.ts";
import type { Changes } from "../workspace/change_record.ts";

/** From the marker of a binary patch up to the next file's header. */
const BINARY_PATCH = /^GIT binary patch\n(?:(?!diff --git ).*\n)*/gm;

/** It includes what the author changed and did not report. */
export function describeWork(summary: string, changes: Changes): Work {
  const { files, unreported } = changes.record;
  const paths = [...files, ...unreported].map(({ path }) => path);
  if (changes.type === "reported_only") return { summary, files: paths };
  const patch = new TextDecoder().decode(concat([changes.patches.reported, changes.patches.unreported]));
  return { summary, files: paths, patch: patch.replace(BINARY_PATCH, "(binary)\n") };
}
