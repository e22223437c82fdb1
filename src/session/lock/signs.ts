// Which files a line of the lock watches. A success rests on its own changes, and on those that it found in place.
import { resolve } from "node:path";
import { type ChangeSet, pathOfDelta, pathsIn } from "../../changes/change_set.ts";
import type { Contents } from "../../changes/contents.ts";
import { isLockPath } from "../../changes/lock/lines.ts";
import type { RecordedChanges } from "../../changes/record.ts";
import { findSecretContents } from "../../changes/redact.ts";
import type { ChangeRecord } from "../../core/changes.ts";
import { isNamedAfter } from "../../core/record.ts";
import { reportedChanges } from "../../core/steps/queries.ts";
import { findEntries } from "../../freshness/lock/entry.ts";
import { listTravelling, lockKeyOf, readOwnLock } from "../../freshness/lock/fingerprint.ts";
import {
  describeWork,
  parseSigns,
  type Signs,
  signsOfChanges,
  signsOfPresence,
  withEarlierStates,
} from "../../freshness/lock/work.ts";
import { loadChanges } from "../../store/change_sets.ts";
import { isInside } from "../../system/paths.ts";
import { recognizeByproducts } from "../changes.ts";
import type { OpenSession } from "../context.ts";
import { listOwnFailures } from "../prechecks/failures.ts";

type Changes = { record: ChangeRecord; files: ChangeSet; contents: Contents; made_by_checks?: string[] };

/** What was not reported may be the user's. It counts if it is named like the item, or if there is nothing else. */
function listOwnPaths({ files, unreported, overlapped }: ChangeRecord, item: string | undefined): string[] {
  const isOfItem = (path: string): boolean => isNamedAfter(path, item);
  const isAll = files.length === 0 && overlapped.length === 0;
  const paths = [...files, ...unreported.filter(({ path }) => isAll || isOfItem(path))].map(({ path }) => path);
  return [...paths.filter(isOfItem), ...paths.filter((path) => !isOfItem(path))];
}

function listPlain({ job, recorder }: OpenSession, paths: string[]): string[] {
  const isByproduct = recognizeByproducts(recorder.steps, job.redactor);
  return paths.filter((path) => !isLockPath(path) && !isByproduct(path) && !job.redactor.findsSecretIn(path));
}

const listFit = (session: OpenSession, paths: string[]): Promise<string[]> =>
  listTravelling(session.project, listPlain(session, paths));

/** Work that git ignores is in no clone. Where there is no other, a clone must not take the job for done. */
function describeIgnoredWork(session: OpenSession): string {
  const { job, workspace, recorder } = session;
  if (job.isReadOnly) return "";
  const reported = reportedChanges(recorder.steps).filter(({ change }) => change !== "deleted").map(({ path }) => path);
  const inProject = reported.filter((path) => path !== "." && isInside(workspace.path, resolve(workspace.path, path)));
  return describeWork(workspace.path, [signsOfPresence(listPlain(session, inProject))]);
}

async function signsOf(session: OpenSession, { record, files, contents, made_by_checks }: Changes): Promise<Signs> {
  const { key, redactor } = session.job;
  const secretIds = findSecretContents(contents, redactor);
  const plain = files.filter((delta) =>
    !pathsIn([delta]).some((path) => redactor.findsSecretIn(path)) &&
    ![delta.before, delta.after].some((side) => side && secretIds.has(side.id))
  );
  const byPath = new Map(plain.map((delta) => [pathOfDelta(delta), delta]));
  const paths = await listFit(
    session,
    listOwnPaths(record, key.item).filter((path) => !made_by_checks?.includes(path)),
  );
  return signsOfChanges(paths.flatMap((path) => byPath.get(path) ?? []), contents);
}

/** Where the files are as the project will have them. */
export const folderOfWork = ({ project, job, workspace }: OpenSession): string =>
  job.isReadOnly ? project.root : workspace.path;

export async function describeOwnWork(session: OpenSession, work: RecordedChanges): Promise<string> {
  const { project, job } = session;
  const { record, patched, contents, origins } = work;
  const own = await signsOf(session, { record, files: patched, contents, made_by_checks: origins.made_by_checks });
  const ofFailures = await Array.fromAsync(
    await listOwnFailures(project.store, job.key),
    (failure): Promise<Signs> | Signs => {
      const [record, stored] = [failure.files.changes(), loadChanges(project.store, failure)];
      return record && stored ? signsOf(session, { ...stored, record }) : new Map();
    },
  );
  const earlier = findEntries(readOwnLock(project, job), lockKeyOf(job)).map(({ work }) => parseSigns(work));
  const unchanged = signsOfPresence(
    await listFit(session, record.unchanged.filter((path) => path !== "." && path !== "")),
  );
  return describeWork(folderOfWork(session), [withEarlierStates(own, earlier), ...ofFailures, ...earlier, unchanged]) ||
    describeIgnoredWork(session);
}
