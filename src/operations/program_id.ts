// A user names a program by its id or by its file.
import { resolve } from "node:path";
import { jobName, splitJobName } from "../core/record.ts";
import { Diagnostics, refusal } from "../input/diagnostics.ts";
import type { ItemOptions } from "../jobs/options.ts";
import type { Project } from "../jobs/project.ts";
import { readLatest } from "../store/history/latest.ts";
import { readLineages } from "../store/history/offsets.ts";
import { findSession } from "../store/history/query.ts";
import { newestFirst } from "../store/history/read.ts";
import { idFileOf } from "../store/history/record.ts";
import { readSessionOf } from "../store/journal.ts";
import { type ProgramRef, readNamesakes } from "../store/namesakes.ts";
import { stat } from "../system/files.ts";

/** The program that a file's sessions were recorded under, for a file that is gone or no longer reads. */
function findRecordedProgram({ root, store }: Project, path: string): ProgramRef | undefined {
  const record = newestFirst(store).find(({ program_path }) =>
    program_path !== null && resolve(root, program_path) === path
  );
  return record && { id: record.program_id, idFile: idFileOf(record) };
}

async function findWholeProgram(project: Project, word: string): Promise<ProgramRef> {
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

/** `migrate[a.js]` is one item, unless there is a file of that name. */
export async function findProgram(project: Project, word: string): Promise<ProgramRef> {
  const parts = stat(resolve(project.root, word)) ? undefined : splitJobName(word);
  const isOwnId = parts !== undefined && readLatest(project.store, { id: word }, { save: false }).last !== undefined;
  if (!parts || isOwnId) return await findWholeProgram(project, word);
  return { ...await findWholeProgram(project, parts.program), item: parts.item };
}

/** The file and the item that a name such as `migrate[a.js]` stands for, going by that item's last apply. */
export function findItem({ store }: Project, name: string): { file: string; items: ItemOptions } {
  const record = findSession(store, name, ["apply"]);
  const variable = readSessionOf(store, record).opened?.options.itemVariable;
  if (record.program_path === null || record.item === null || variable === undefined) {
    throw refusal(`the last session of ${name} is gone`, "Name the program's file, and the item with --each.");
  }
  return { file: record.program_path, items: { variable, source: { type: "values", values: [record.item] } } };
}

/** What to call a program in a message: its id, unless another file has that too. */
export function nameProgram({ store }: Project, { id, idFile, item }: ProgramRef): string {
  const namesakes = idFile === undefined ? [] : readNamesakes(store, id, readLineages(store, id));
  const isShared = idFile !== undefined && namesakes.some(({ path }) => path !== idFile);
  return jobName({ program_id: isShared ? idFile : id, item });
}
