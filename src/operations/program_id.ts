// A user names a program by its id or by its file.
import { resolve } from "node:path";
import { Diagnostics } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import { readLatest } from "../store/history/latest.ts";
import { readLineages } from "../store/history/offsets.ts";
import { newestFirst } from "../store/history/read.ts";
import { idFileOf } from "../store/history/record.ts";
import { type ProgramRef, readNamesakes } from "../store/namesakes.ts";
import { stat } from "../system/files.ts";

/** The program that a file's sessions were recorded under, for a file that is gone or no longer reads. */
function findRecordedProgram({ root, store }: Project, path: string): ProgramRef | undefined {
  const record = newestFirst(store).find(({ program_path }) =>
    program_path !== null && resolve(root, program_path) === path
  );
  return record && { id: record.program_id, idFile: idFileOf(record) };
}

export async function findProgram(project: Project, word: string): Promise<ProgramRef> {
  const path = resolve(project.root, word);
  const isMarkdown = /\.md$/i.test(word);
  const byId = { id: word };
  if (!isMarkdown && !stat(path)?.isFile) return byId;
  // An id may look like a file's name.
  const { last, plan } = readLatest(project.store, byId, { save: false });
  if (last || plan) return byId;

  // Loaded only here, since the parsers take longer to load than the rest of a look at the history.
  const { loadProgram } = await import("../program/program.ts");
  const diagnostics = new Diagnostics();
  const program = loadProgram(project.root, word, diagnostics) ?? findRecordedProgram(project, path);
  if (program === undefined && isMarkdown) diagnostics.throwIfAny();
  return program ?? byId;
}

/** What to call a program in a message: its id, unless another file has that too. */
export function nameProgram({ store }: Project, { id, idFile }: ProgramRef): string {
  if (idFile === undefined) return id;
  const namesakes = readNamesakes(store, id, readLineages(store, id));
  return namesakes.some(({ path }) => path !== idFile) ? idFile : id;
}
