// A program is told only of the items of its own command. To run it with just one would else shrink its work unseen.
import { resolve } from "node:path";
import { type Job, listUsedAnswers } from "../../jobs/job.ts";
import type { Project } from "../../jobs/project.ts";
import { readLatest } from "../../store/history/latest.ts";
import { readSessionOf } from "../../store/journal.ts";
import { lstat } from "../../system/files.ts";
import { listSome } from "../../system/text.ts";

/** One warning for each need whose files the job's last success was told of, and that are not among `all` now. */
export function describeFewerItems({ root, store }: Project, job: Job, all: Job[]): string[] {
  const used = new Set(listUsedAnswers(job).map(({ name }) => name));
  if (used.size === 0 || job.key.item !== undefined) return [];
  const { success } = readLatest(store, job.key, { save: false });
  const needs = success ? readSessionOf(store, success).opened.needs : [];
  return needs.filter(({ id }) => used.has(id)).flatMap(({ id, items = [] }) => {
    const present = new Set(all.filter(({ program }) => program.id === id).map(({ key }) => key.item));
    const leftOut = items.filter((item) => !present.has(item) && lstat(resolve(root, item)));
    if (leftOut.length === 0) return [];
    return `"${job.program.id}" will not be told of these items of "${id}", as it was last time: ${
      listSome(leftOut)
    }. ` +
      "To keep them, give all the items, with --if-needed.";
  });
}
