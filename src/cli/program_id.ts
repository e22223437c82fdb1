import { Problems } from "../input/problems.ts";
import { loadProgram } from "../program/program.ts";
import type { Store } from "../store/layout.ts";
import { stat } from "../system/files.ts";

/** The id of the program in a file, or the word itself if it names no markdown file. */
export function programIdOf({ workspace }: Store, word: string): string {
  if (!/\.md$/i.test(word) && !(word.includes("/") && stat(word)?.isFile)) return word;
  const problems = new Problems();
  const program = loadProgram(workspace, word, problems);
  if (!program) problems.throwIfAny();
  return program?.id ?? word;
}
