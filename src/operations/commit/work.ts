// The part of a session's changes that belongs in a commit.
import type { Target } from "../../changes/apply.ts";
import { type FileDelta, isOfFolder, isOfSubmodule, neededObjects, pathOfDelta } from "../../changes/change_set.ts";
import type { Work } from "../../changes/commit/merge_onto.ts";
import { bytesOfContent, type Contents } from "../../changes/contents.ts";
import { withContentsFromPatch } from "../../changes/from_patch.ts";
import { isLockPath } from "../../changes/lock/lines.ts";
import { describeDelta } from "../../changes/record.ts";
import { findSecretContents } from "../../changes/redact.ts";
import { coverageOf } from "../../changes/reported_paths.ts";
import type { LeftOut } from "../../core/batch/commits.ts";
import { type ChangedFile, pathsOf } from "../../core/changes.ts";
import { isNamedAfter } from "../../core/record.ts";
import type { Redactor } from "../../core/redactor.ts";
import { latestVerdict } from "../../core/steps/queries.ts";
import { type DiagnosticError, refusal } from "../../input/diagnostics.ts";
import { findUnsettled, recallRedactor } from "../../session/custody/held_work.ts";
import { loadChanges } from "../../store/change_sets.ts";
import { isUnlanded } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { readChangesFromPatches } from "../../store/legacy/patches.ts";
import { NOTHING_CHANGED } from "../../store/project_target.ts";
import { concat } from "../../system/files.ts";
import { listSome } from "../../system/text.ts";
import type { SessionDiff } from "../diff.ts";
import { loadClaimsOfOthers, refuseIfShared } from "../undo/guards.ts";
import type { Link } from "./earlier_tries.ts";

/** `shown` has the same files as the work, for the preview. */
export type SessionWork = { diff: SessionDiff; work: Work; shown: ChangedFile[]; left: LeftOut[] };

/** The sessions that are committed `together` need not be told apart. */
type Choice = { takesUnreported: boolean; together: ReadonlySet<string> };

function secretError(id: string, paths: string[]): DiagnosticError {
  return refusal(
    `the changes of session ${id} hold a sensitive value: ${listSome(paths)}`,
    `${NOTHING_CHANGED} Take the value out of the files, and commit them with git.`,
  );
}

/** A value that the file held already is not the session's doing, and goes no further than it has. */
function addsSecret({ before, after }: FileDelta, contents: Contents, redactor: Redactor): boolean {
  const [earlier, later] = [before, after].map((version) => version ? contents.get(version.id) : undefined);
  if (!later || findSecretContents(new Map([["", later]]), redactor).size === 0) return false;
  if (!earlier || findSecretContents(new Map([["", earlier]]), redactor).size === 0) return true;
  const [oldLines, newLines] = [earlier, later].map((content) =>
    new TextDecoder().decode(bytesOfContent(content)).split("\n")
  );
  const known = new Set(oldLines);
  return redactor.findsSecretIn(newLines!.filter((line) => !known.has(line)).join("\n"));
}

/** It is asked only of what a commit would hold, since an ignored file is the right place for a secret. */
export function refuseIfSecret({ diff: { session }, work: { files, contents }, shown }: SessionWork): void {
  const redactor = recallRedactor(session);
  if (!redactor) {
    const message =
      `session ${session.id} had sensitive values, and they cannot be looked for without the key that it used`;
    throw refusal(message, `${NOTHING_CHANGED} Commit its changes with git.`);
  }
  if (!redactor.hasSecrets) return;
  const isUnstored = (delta: FileDelta): boolean =>
    delta.after !== null && !isOfSubmodule(delta) && neededObjects(delta).some((id) => !contents.has(id));
  const secret = files.filter((delta) =>
    redactor.findsSecretIn(pathOfDelta(delta)) || isUnstored(delta) || addsSecret(delta, contents, redactor)
  );
  const named = new Set(files.map(pathOfDelta));
  const paths = [...secret.map(pathOfDelta), ...shown.map(({ path }) => path).filter((path) => !named.has(path))];
  if (paths.length > 0) throw secretError(session.id, [...new Set(paths.map(redactor.redact))]);
}

export function withoutFiles(of: SessionWork, why: LeftOut["why"], isLeftOut: (path: string) => boolean): SessionWork {
  const names = of.shown.map(({ path }) => path).filter(isLeftOut);
  return {
    ...of,
    work: { ...of.work, files: of.work.files.filter((delta) => !isLeftOut(pathOfDelta(delta))) },
    shown: of.shown.filter(({ path }) => !isLeftOut(path)),
    left: [...of.left, ...names.map((name) => ({ name, why }))],
  };
}

/** Items that ran side by side in place have each seen what none reported. That goes to the one it is named after. */
export function withoutShared(chains: SessionWork[][]): SessionWork[][] {
  const unreported = new Map(
    chains.flat().map(({ diff }) => [diff.session.id, new Set(diff.changes.unreported.map(({ path }) => path))]),
  );
  return chains.map((chain) =>
    chain.map((of) => {
      const { record, session, changes } = of.diff;
      const isShared = (path: string): boolean =>
        unreported.get(session.id)!.has(path) && changes.overlapped.some((other) => unreported.get(other)?.has(path));
      return withoutFiles(of, "shared", (path) => isShared(path) && !isNamedAfter(path, record.item));
    })
  );
}

async function loadSessionWork(
  store: Store,
  target: Target,
  diff: Link,
  choice: Choice & { reportedLater: string[] },
): Promise<SessionWork> {
  const { record, session, changes, patches, dropped } = diff;
  const isStanding = ({ path }: ChangedFile): boolean => !dropped?.has(path);
  const stored = loadChanges(store, session, session.departures) ?? readChangesFromPatches(store, record, changes);
  const deltas = new Map(
    stored.files.filter((delta) => !isOfFolder(delta)).map((delta) => [pathOfDelta(delta), delta]),
  );
  const inPatches = new Set([...changes.files, ...changes.unreported].map(({ path }) => path));
  const unpatched = [...deltas.values()].filter((delta) => !inPatches.has(pathOfDelta(delta))).map(describeDelta);

  const claims = loadClaimsOfOthers(store, session, changes.overlapped.filter((id) => !choice.together.has(id)));
  refuseIfShared(changes.files.filter(isStanding), claims);
  const unreported = changes.unreported.filter((file) => !claims.some((claim) => claim.covers(file)));
  // The project had some changes already when the work landed.
  const unwritten = new Set(session.departures?.map(({ path }) => path)).difference(deltas);
  const isVoidLine = (path: string): boolean => isLockPath(path) && record.status !== "success";
  const shown = [...changes.files, ...unpatched, ...unreported].filter(isStanding).filter(({ path }) =>
    !unwritten.has(path) && !isVoidLine(path)
  );
  const files = shown.flatMap(({ path }) => deltas.get(path) ?? []);
  const patch = concat([patches.reported, patches.unreported]);
  const contents = await withContentsFromPatch(target, files, stored.contents, patch);
  if (session.landing === "held" && findUnsettled(session, { files, contents })) {
    const message = `the work of session ${session.id} still has the markers of a conflict`;
    throw refusal(message, `"cf continue --session ${session.id}" has the agent settle it.`);
  }

  const unstored = changes.untracked.map(({ path }) => path).filter((path) => !deltas.has(path) && !path.endsWith("/"));
  const left = unstored.map((name): LeftOut => ({ name, why: "not_stored" }));
  const all = { diff, work: { files, contents, hasArrived: !isUnlanded(store, record) }, shown, left };
  const stillStored = { ...withoutFiles(all, "not_stored", (path) => unstored.includes(path)), left };
  const ofAgent = withoutFiles(stillStored, "of_check", (path) => stored.made_by_checks?.includes(path) ?? false);
  const isReportedLater = coverageOf(choice.reportedLater);
  const neverReported = unreported.filter((file) => !isReportedLater(file));
  const unclaimed = new Set(choice.takesUnreported ? [] : neverReported.map(({ path }) => path));
  return withoutFiles(ofAgent, "unreported", (path) => unclaimed.has(path));
}

/**
 * An agent that is cut off reports nothing, so what a later session reports counts for it too. That does not hold for a
 * crash, whose changes were found only later, along with the user's.
 */
function listReportedLater({ record, session }: Link, later: Link[]): string[] {
  if (record.result === "crashed" || latestVerdict(session.steps)) return [];
  return later.flatMap(({ changes }) => [...changes.files.flatMap(pathsOf), ...changes.unchanged]);
}

export async function loadChainWork(
  store: Store,
  target: Target,
  chain: Link[],
  choice: Choice,
): Promise<SessionWork[]> {
  const works = await Array.fromAsync(chain, (diff, index) => {
    const reportedLater = listReportedLater(diff, chain.slice(index + 1));
    return loadSessionWork(store, target, diff, { ...choice, reportedLater });
  });
  // A session is committed only once, so its line must not go ahead of all its work.
  const hasUnreported = works.some(({ left }) => left.some(({ why }) => why === "unreported"));
  const isOnlyLine = hasUnreported && works.every(({ shown }) => shown.every(({ path }) => isLockPath(path)));
  return isOnlyLine ? works.map((of) => withoutFiles(of, "unreported", () => true)) : works;
}
