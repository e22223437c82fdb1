// What a reviewer is shown of the author's work.
import type { RecordedChanges } from "../changes/record.ts";
import type { Answer } from "../core/answers/outputs.ts";
import { concat } from "../system/files.ts";
import type { ReviewedWork } from "./prompts/reviewer.ts";

/** From the marker of a binary patch up to the next file's header. */
const BINARY_PATCH = /^GIT binary patch\n(?:(?!diff --git ).*\n)*/gm;

/** It includes what the author changed and did not report, and names the changes that no patch shows. */
export function describeWork(answer: Answer, { record, patches }: RecordedChanges): ReviewedWork {
  const paths = [...record.files, ...record.unreported, ...record.untracked].map(({ path }) => path);
  const patch = new TextDecoder().decode(concat([patches.reported, patches.unreported]));
  return { ...answer, files: paths, patch: patch.replace(BINARY_PATCH, "(binary)\n") };
}
