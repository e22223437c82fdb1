// A user names a program by its id or by its file.
import { resolve } from "node:path";
import { Diagnostics } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import { readLatest } from "../store/history/latest.ts";
import { newestFirst } from "../store/history/read.ts";
import { stat } from "../system/files.ts";

/** The id that a file's sessions were recorded under, for a file that is gone or no longer reads. */
function findRecordedId({ root, store }: Project, path: string): string | undefined {
  const records = newestFirst(store);
  return records.find(({ program_path }) => program_path !== null && resolve(root, program_path) === path)?.program_id;
}

export async function programIdOf(project: Project, word: string): Promise<string> {
  const path = resolve(project.root, word);
  const isMarkdown = /\.md$/i.test(word);
  if (!isMarkdown && !stat(path)?.isFile) return word;
  // An id may look like a file's name.
  const { last, plan } = readLatest(project.store, word, { save: false });
  if (last || plan) return word;

  // Loaded only here, since the parsers take longer to load than the rest of a look at the history.
  const { loadProgram } = await import("../program/program.ts");
  const diagnostics = new Diagnostics();
  const id = loadProgram(project.root, word, diagnostics)?.id ?? findRecordedId(project, path);
  if (id === undefined && isMarkdown) diagnostics.throwIfAny();
  return id ?? word;
}
