// The answer of a program's last success, or that of each of its items.
import { resolve } from "node:path";
import { type Answer, findOutput, SUMMARY } from "../../core/answers/outputs.ts";
import { type HistoryRecord, jobName } from "../../core/record.ts";
import { isLineOf } from "../../freshness/lock/own_line.ts";
import { type Diagnostic, Diagnostics, refusal } from "../../input/diagnostics.ts";
import { suggest } from "../../input/suggest.ts";
import type { Project } from "../../jobs/project.ts";
import { loadProgram } from "../../program/program.ts";
import { loadAnswer } from "../../store/history/answers.ts";
import { isItemGone } from "../../store/history/gone_items.ts";
import { newestFirst } from "../../store/history/read.ts";
import { isUnlanded, readSessionOf } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { type ProgramRef, selectRecords } from "../../store/namesakes.ts";
import { stat } from "../../system/files.ts";
import { listSome, shellQuote } from "../../system/text.ts";
import { findLockedItems } from "../locks/items.ts";
import { findProgram } from "../program_id.ts";

export type GivenAnswer = Answer & { record: HistoryRecord };

/** With `areOfItems`, there is one for each item that has succeeded, in the order of their names. */
export type Answers = { answers: GivenAnswer[]; areOfItems: boolean; notices: Diagnostic[] };

/** `last` is a job's newest apply. */
type LatestApplies = { last: HistoryRecord; success?: HistoryRecord };

function noteAbout(jobs: LatestApplies[], predicate: string): Diagnostic[] {
  const names = jobs.map(({ last }) => jobName(last));
  return names.length > 0 ? [{ message: `${listSome(names)}: ${predicate}` }] : [];
}

/** The jobs are a program's items if its newest apply was of one. `notices` say which others are left out. */
function findLatestApplies({ store }: Project, program: ProgramRef): { jobs: LatestApplies[]; notices: Diagnostic[] } {
  const byItem = new Map<string | null, LatestApplies>();
  const isOwn = selectRecords(store, program);
  for (const record of newestFirst(store).filter((record) => record.kind === "apply" && isOwn(record))) {
    const latest = byItem.get(record.item) ?? { last: record };
    if (record.status === "success") latest.success ??= record;
    byItem.set(record.item, latest);
  }
  const [newest] = byItem.values();
  byItem.delete(null);
  const items = [...byItem].sort(([one], [other]) => one! < other! ? -1 : 1).map(([, latest]) => latest);
  if (newest?.last.item === null) {
    return { jobs: [newest], notices: noteAbout(items, "left out, since the program was last applied without items") };
  }
  // One item that is asked for by name is given, whatever has become of its file.
  const isGone = ({ last }: LatestApplies): boolean => program.item === undefined && isItemGone(store, last);
  const { present = [], gone = [] } = Object.groupBy(items, (latest) => isGone(latest) ? "gone" : "present");
  if (present.length === 0 && gone.length > 0) {
    throw refusal(
      `the files of all items of ${program.id} are gone`,
      `To print one, name it: ${shellQuote(jobName(gone[0]!.last))}`,
    );
  }
  return { jobs: present, notices: noteAbout(gone, "left out, since the file is gone") };
}

function refuseWithoutSuccess({ root }: Project, word: string, [latest]: LatestApplies[]): never {
  if (latest) throw refusal(`${word} has not succeeded yet`, `"cf show ${latest.last.session_id}" says why.`);
  const hasLock = stat(resolve(root, `${word}.lock`)) !== undefined;
  const fix = hasLock ? "A lock does not hold the answer. Apply the program without --if-needed." : "Apply it first.";
  throw refusal(`${word} has no success in this project`, fix);
}

function isWithdrawn(store: Store, success: HistoryRecord): boolean {
  return !success.read_only && (isUnlanded(store, success) || readSessionOf(store, success).undone !== undefined);
}

/** The lock counts the items that were done in another clone, whose answers are only there. */
function noteLockedElsewhere(project: Project, ofItems: LatestApplies[]): Diagnostic[] {
  const file = ofItems[0]!.last.program_path;
  const locked = file === null ? undefined : findLockedItems(project, file);
  if (locked?.lock !== `${file}.lock`) return [];
  const absent = [...new Set(locked.values).difference(new Set(ofItems.map(({ last }) => last.item)))];
  const message = `${listSome(absent)}: left out, since only the lock knows of that, and it holds no answer`;
  return absent.length > 0 ? [{ message, fix: "Apply the program without --if-needed." }] : [];
}

function listNotices({ root, store }: Project, ofItems: LatestApplies[]): Diagnostic[] {
  const file = ofItems[0]!.last.program_path;
  const program = file === null ? undefined : loadProgram(root, file, new Diagnostics());
  const about = (predicate: string, holds: (latest: LatestApplies) => unknown): Diagnostic[] =>
    noteAbout(ofItems.filter(holds), predicate);
  return [
    ...about(
      "the work that this speaks of is not in the project",
      ({ success }) => success && isWithdrawn(store, success),
    ),
    ...about("left out, for want of a success", ({ success }) => !success),
    ...about(
      "this is the last success, and a later session has failed",
      ({ last, success }) => success && last !== success,
    ),
    ...about(
      "the lock speaks of another run, so this may be out of date",
      ({ success }) => success && program?.lock && !isLineOf(store, success, program),
    ),
  ];
}

function loadGivenAnswer({ store }: Project, record: HistoryRecord, name: string | undefined): GivenAnswer {
  const answer = loadAnswer(store, record);
  if (!answer) throw refusal(`the folder of session ${record.session_id} is gone`, `Apply ${jobName(record)} again.`);
  if (name !== undefined && name !== SUMMARY && findOutput(answer.outputs, name) === undefined) {
    const fix = suggest(name, [...Object.keys(answer.outputs ?? {}), SUMMARY]);
    throw refusal(`the last success of ${jobName(record)} has no output "${name}"`, fix);
  }
  return { ...answer, record };
}

/** `word` names a program or an item. Refuses unless each answer has the output of that `name`. */
export async function findAnswers(project: Project, word: string, name: string | undefined): Promise<Answers> {
  const program = await findProgram(project, word);
  const { jobs: ofItems, notices } = findLatestApplies(project, program);
  const successes = ofItems.flatMap(({ success }) => success ?? []);
  if (successes.length === 0) refuseWithoutSuccess(project, word, ofItems);
  const areOfItems = program.item === undefined && successes[0]!.item !== null;
  return {
    answers: successes.map((record) => loadGivenAnswer(project, record, name)),
    areOfItems,
    notices: [...notices, ...listNotices(project, ofItems), ...areOfItems ? noteLockedElsewhere(project, ofItems) : []],
  };
}
