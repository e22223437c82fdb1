// Where a command takes a session, a program's id or file stands for that program's latest.
import { type HistoryRecord, splitJobName } from "../core/record.ts";
import { refusal } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import { newestFirst } from "../store/history/read.ts";
import { type ProgramRef, selectRecords } from "../store/namesakes.ts";
import { isOfProgram, listRunning, type Running } from "../store/running/sessions.ts";
import { lstat } from "../system/files.ts";
import { findProgram } from "./program_id.ts";

/**
 * The program that a word names, if it is one that has run here or a file. That goes before a session whose id happens
 * to end so, since a short id of a program would else pick a session by chance.
 */
export async function findNamedProgram(project: Project, word: string | undefined): Promise<ProgramRef | undefined> {
  if (!word || splitJobName(word)) return undefined;
  const program = await findProgram(project, word);
  const isKnown = program.id !== word || lstat(project.store.programFolder(word)) !== undefined;
  return isKnown ? program : undefined;
}

/** Any other name comes back as it is. */
export async function resolveSessionName(
  project: Project,
  word: string | undefined,
  kinds?: readonly HistoryRecord["kind"][],
): Promise<string | undefined> {
  const program = await findNamedProgram(project, word);
  if (!program) return word;
  const isOwn = selectRecords(project.store, program);
  const record = newestFirst(project.store).find((record) => isOwn(record) && (!kinds || kinds.includes(record.kind)));
  if (!record?.session_id) throw refusal(`${word} has no session yet`, `"cf history" lists those that have ended.`);
  return record.session_id;
}

/** The running sessions that a word names: by their id, their item or their program. Without a word, all. */
export async function findNamedRunning(project: Project, word: string | undefined): Promise<Running[]> {
  const running = listRunning(project.store, { withTrials: true });
  if (word === undefined || running.length === 0) return running;
  const program = splitJobName(word) ? await findProgram(project, word) : await findNamedProgram(project, word);
  if (program) return running.filter((session) => isOfProgram(session, program));
  return running.filter(({ id }) => id.startsWith(word) || id.endsWith(word));
}
