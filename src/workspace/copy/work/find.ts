// Finding the work in a copy.
import {
  type ChangeSet,
  compose,
  entryOf,
  type FileDelta,
  LINK_MODE,
  pathOfDelta,
  pathsIn,
  withoutOwner,
} from "../../../changes/change_set.ts";
import { withExecuteBits } from "../../../changes/merge_plan.ts";
import { type FoundChanges, NO_ORIGINS } from "../../../changes/record.ts";
import { findUnchanged, type ReportedPaths } from "../../../changes/reported_paths.ts";
import { fromTop } from "../../../changes/tree.ts";
import type { Checkpoint, Difference, Unseen } from "../../../changes/watch.ts";
import { lstat } from "../../../system/files.ts";
import { attributesOf } from "../../../system/stamp.ts";
import { type CopyParts, inProject } from "../parts.ts";
import { permissionsAt } from "../untold.ts";
import { listTouchedUnwatched, withSparseCheckout } from "./overlooked.ts";
import { withPrecheckWritesSorted } from "./precheck_writes.ts";
import { rebaseOnProject } from "./rebase.ts";
import { captureMoves } from "./submodules.ts";
import { type Captured, captureWork } from "./unseen_files.ts";
import { findUntold } from "./untold_changes.ts";

function findReasonForNoPatch(delta: FileDelta): Unseen["reason"] | undefined {
  if (pathOfDelta(delta).startsWith("../")) return "above_project";
  return entryOf(delta.before) === entryOf(delta.after) ? "permissions" : undefined;
}

/** The changes that git sees, and the files that may have changed although it does not. */
async function compare(
  parts: CopyParts,
  reported: ReportedPaths,
  from: Checkpoint,
  signal: AbortSignal,
): Promise<Difference> {
  const { copy, saved: { sealed, carried } } = parts;
  if (sealed) {
    return { checkpoint: from, changes: compose([], sealed.changes), unseen: sealed.unseen, untracked: new Set() };
  }
  const difference = await withSparseCheckout(parts, await copy.since(from, signal), signal);
  const { changes, unseen } = difference;
  const seen = [...pathsIn(changes), ...unseen.map(({ path }) => path)];
  const claimed = findUnchanged([...reported.inside.keys(), ...carried, ...listTouchedUnwatched(parts)], seen);
  const hidden = await copy.explainUnseen(claimed, [from], signal);
  // A folder of sources is not reported for the build output in it.
  const named = hidden.filter(({ reason }) => reason !== "has_ignored_files" && reason !== "submodule");
  return { ...difference, unseen: [...unseen, ...named] };
}

/** No file gets the copy's owner. One that is not new keeps the permissions that it has in the project, unless the agent has changed them. */
function forProject(parts: CopyParts, { before, after }: FileDelta): FileDelta {
  const { copy: { tree }, saved: { permissions } } = parts;
  const now = after?.attributes?.permissions;
  if (!before) {
    return { before, after: after && { ...after, attributes: now === undefined ? undefined : withoutOwner(now) } };
  }
  if (!after) {
    const deleted = lstat(inProject(parts, fromTop(tree, before.path)));
    return { before: { ...before, attributes: deleted && attributesOf(deleted) }, after };
  }
  const was = permissions &&
    (before.attributes?.permissions ?? permissionsAt(permissions, fromTop(tree, before.path), before.mode));
  const hasOtherPermissions = was !== undefined && now !== undefined && withExecuteBits(was, after.mode) !== now &&
    ![before.mode, after.mode].includes(LINK_MODE);
  return {
    before: { ...before, attributes: hasOtherPermissions ? withoutOwner(was) : undefined },
    after: { ...after, attributes: hasOtherPermissions ? withoutOwner(now) : undefined },
  };
}

async function describe(
  parts: CopyParts,
  changes: ChangeSet,
  captured: Captured,
  signal: AbortSignal,
): Promise<FoundChanges> {
  const unpatched = changes.filter(findReasonForNoPatch);
  const diffs = await parts.copy.diff(changes.filter((delta) => !findReasonForNoPatch(delta)), signal);
  return {
    type: "found",
    diffs: diffs.map((diff) => ({ ...diff, delta: forProject(parts, diff.delta) })),
    unpatched: [...unpatched, ...captured.changes].map((delta) => forProject(parts, delta)),
    contents: captured.contents,
    unseen: [
      ...unpatched.map((delta): Unseen => ({ path: pathOfDelta(delta), reason: findReasonForNoPatch(delta)! })),
      ...captured.unseen,
    ],
    hidden: [],
    origins: NO_ORIGINS,
  };
}

/** How the copy's files differ from a checkpoint of its own. */
export async function findChangesSince(
  parts: CopyParts,
  reported: ReportedPaths,
  from: Checkpoint,
  signal: AbortSignal,
): Promise<FoundChanges> {
  const { changes, unseen } = await compare(parts, reported, from, signal);
  const captured = captureWork(parts, unseen);
  const stored = await parts.copy.readContents([...changes, ...captured.changes], signal);
  return await describe(parts, changes, { ...captured, contents: new Map([...captured.contents, ...stored]) }, signal);
}

/** `listOutput` tells which of the changes are no more than what checks have written. */
export type Checking = {
  isChecked: boolean;
  listOutput(changes: ChangeSet, untracked: ReadonlySet<string>): string[] | undefined;
};

/** All that is to land. */
export async function findWork(
  parts: CopyParts,
  reported: ReportedPaths,
  { isChecked, listOutput }: Checking,
  signal: AbortSignal,
): Promise<FoundChanges> {
  const difference = await compare(parts, reported, parts.saved.start, signal);
  const sorted = { ...difference, changes: withPrecheckWritesSorted(parts, difference.changes, reported) };
  const { changes, unseen, contents } = await rebaseOnProject(parts, sorted, signal);
  const captured = captureWork(parts, unseen);
  const stored = await parts.copy.readContents(captured.changes, signal);
  const found = await describe(parts, changes, captured, signal);

  const work = [...changes, ...captured.changes];
  const untold = await findUntold(
    parts,
    { checkpoint: difference.checkpoint, work, reported: reported.inside, isChecked },
    signal,
  );
  const moves = await captureMoves(parts, signal);
  return {
    ...found,
    unpatched: [...found.unpatched, ...untold.changes, ...moves.changes],
    contents: new Map([...captured.contents, ...stored, ...contents, ...moves.contents]),
    unseen: [...found.unseen, ...untold.unseen, ...moves.unseen],
    origins: { ...NO_ORIGINS, made_by_checks: listOutput(changes, difference.untracked) },
  };
}
