// Following the project from a copy, and merging in what has changed there.
import {
  type ChangeSet,
  compose,
  type FileDelta,
  LINK_MODE,
  pathOfDelta,
  pathsIn,
  withoutOwner,
} from "../../../changes/change_set.ts";
import { fromTop } from "../../../changes/tree.ts";
import type { Checkpoint } from "../../../changes/watch.ts";
import type { CatchUpStep } from "../../../core/steps/step.ts";
import { saveCopy } from "../../../store/saved_copy.ts";
import { lstat } from "../../../system/files.ts";
import { stampOf } from "../../../system/stamp.ts";
import { type CopyParts, inProject } from "../parts.ts";
import { permissionsAt } from "../untold.ts";
import { withMarkers } from "./conflicts.ts";
import { captureUpdates } from "./unseen_files.ts";
import { applyToCopy, withLinksIntoCopy } from "./write.ts";

/** The watch has no permissions of a file that was as git has it. Without them, the merge would not keep the agent's. */
function withEarlierPermissions({ copy, saved: { permissions } }: CopyParts, { before, after }: FileDelta): FileDelta {
  if (!before || before.attributes || !permissions) return { before, after };
  const earlier = permissionsAt(permissions, fromTop(copy.tree, before.path), before.mode);
  return { before: { ...before, attributes: withoutOwner(earlier) }, after };
}

export class Follower {
  /** The files in which the copy has gained changes of the project's. */
  readonly mergedPaths = new Set<string>();

  /** `followed` is the project as the copy knows it. */
  constructor(private readonly parts: CopyParts, private followed: Checkpoint) {}

  /** Afterwards, the checks can run on the project's changes and the `work` together, unless a file is `marked`. */
  async catchUp(
    work: ChangeSet,
    { isAgents, mayMark }: { isAgents(path: string): boolean; mayMark: boolean },
    signal: AbortSignal,
  ): Promise<CatchUpStep["found"]> {
    const { parts } = this;
    const { checkpoint, changes, unseen, untracked } = await parts.project.since(this.followed, signal);
    const seenByGit = new Set(pathsIn(changes));
    const ofAgent = new Set(pathsIn(work).filter((path) => isAgents(path) || !seenByGit.has(path)));
    // The copy has the only earlier version of a file that git did not store, unless the agent has changed it.
    const contested = ofAgent.intersection(new Set(unseen.map(({ path }) => path)));
    if (contested.size > 0) return { type: "conflicts", paths: [...contested] };
    const captured = captureUpdates(parts, unseen);
    const files = [...changes.map((delta) => withEarlierPermissions(parts, delta)), ...captured.changes];
    if (files.length === 0) return { type: "unchanged" };

    const contents = new Map([...captured.contents, ...await parts.copy.readContents(changes, signal)]);
    // What only a setup or a check has written gives way, and the checks that run next write it anew.
    const givesWay = (path: string): boolean => !ofAgent.has(path);
    const incoming = withLinksIntoCopy(parts, { files, contents });
    const applied = await applyToCopy(parts, incoming, givesWay, signal);
    if (applied.type === "failed") return applied;
    const marked = applied.type === "conflicts" ? applied.paths : undefined;
    if (applied.type === "conflicts") {
      const withBoth = mayMark ? await withMarkers(parts, incoming, applied.paths, signal) : undefined;
      const second = withBoth && await applyToCopy(parts, withBoth, givesWay, signal);
      if (second?.type !== "applied") return applied;
    }
    this.followed = checkpoint;
    // The project's ignore rules may have come along, and must not hide a file of the work.
    parts.saved.carried = [...new Set([...parts.saved.carried, ...pathsIn(work).filter(isAgents)])];
    this.#note(changes, captured.changes);
    const areUntracked = [...seenByGit].every((path) => untracked.has(path));
    return { type: "merged", paths: pathsIn(files), areUntracked, ...marked && { marked } };
  }

  /** From now on the work is held against these versions, also by whoever finds the session dead. */
  #note(stored: ChangeSet, unstored: ChangeSet): void {
    const { copy, saved, own } = this.parts;
    saved.merged = compose(saved.merged, stored);
    for (const path of unstored.map((delta) => fromTop(copy.tree, pathOfDelta(delta)))) {
      const info = lstat(inProject(this.parts, path));
      if (info) saved.given.set(path, stampOf(info));
    }
    for (const { after } of [...stored, ...unstored]) {
      if (!after?.attributes || after.mode === LINK_MODE) continue;
      saved.permissions?.unusual.set(fromTop(copy.tree, after.path), after.attributes.permissions);
    }
    saveCopy(own, saved);
    for (const path of pathsIn([...stored, ...unstored])) this.mergedPaths.add(path);
  }
}
