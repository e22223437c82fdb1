// Work that an agent has reported, and that is not in the files. A line of the lock must not speak for it.
import { resolve } from "node:path";
import type { ChangeRecord } from "../../core/changes.ts";
import { reportedChanges } from "../../core/steps/queries.ts";
import { lstat } from "../../system/files.ts";
import { stampStashAndBranch } from "../../system/git/stash.ts";
import type { OpenSession } from "../context.ts";

const stampsAtStart = new WeakMap<OpenSession["active"], string | undefined>();

function stampOf({ workspace: { git } }: OpenSession): string | undefined {
  return git.type === "usable" ? stampStashAndBranch(git.repository) : undefined;
}

export function noteStash(session: OpenSession): void {
  if (!stampsAtStart.has(session.active)) stampsAtStart.set(session.active, stampOf(session));
}

/**
 * A file that was reported and has not changed may have needed no change. That is not believed if something was put
 * away in a stash or on a branch meanwhile, nor if the file is not there and nothing else was done.
 */
export function listMissingWork(session: OpenSession, { unchanged, files, unreported }: ChangeRecord): string[] {
  const { active, workspace, recorder } = session;
  if (stampsAtStart.has(active) && stampsAtStart.get(active) !== stampOf(session)) return unchanged;
  if (files.length + unreported.length > 0) return [];
  const kinds = new Map(reportedChanges(recorder.steps).map(({ path, change }) => [path, change]));
  const written = unchanged.filter((path) => kinds.get(path) !== "deleted");
  return written.some((path) => lstat(resolve(workspace.path, path))) ? [] : written;
}
