import { resolve } from "node:path";
import { Diagnostics } from "../input/diagnostics.ts";
import { loadProgram } from "../program/program.ts";
import { newestFirst } from "../store/history/read.ts";
import { readLatest } from "../store/history/latest.ts";
import type { Store } from "../store/layout.ts";
import { stat } from "../system/files.ts";

/** The id that a file's sessions were recorded under, for a file that is gone or no longer reads. */
function recordedId(store: Store, file: string): string | undefined {
  const path = resolve(store.workspace, file);
  const isOfFile = (recorded: string | null): boolean =>
    recorded !== null && resolve(store.workspace, recorded) === path;
  return newestFirst(store).find(({ program_path }) => isOfFile(program_path))?.program_id;
}

/** The id of the program that a word names, by that id or by its file. */
export function programIdOf(store: Store, word: string): string {
  const isMarkdown = /\.md$/i.test(word);
  if (!isMarkdown && !stat(word)?.isFile) return word;
  // An id may look like a file's name.
  const { last, plan } = readLatest(store, word, { save: false });
  if (last || plan) return word;

  const diagnostics = new Diagnostics();
  const id = loadProgram(store.workspace, word, diagnostics)?.id ?? recordedId(store, word);
  if (id === undefined && isMarkdown) diagnostics.throwIfAny();
  return id ?? word;
}
