// Writing changes into a copy: held work, a stash, or what has changed in the project.
import { type Applied, applyChanges } from "../../../changes/apply.ts";
import { type ChangeSet, type FileVersion, LINK_MODE, pathOfDelta, pathsIn } from "../../../changes/change_set.ts";
import { bytesOfContent, type Content, objectIdOf } from "../../../changes/contents.ts";
import type { Mergeable } from "../../../changes/merge_plan.ts";
import { ignoresCase } from "../../../system/git/settings.ts";
import type { CopyParts } from "../parts.ts";
import { rewriteBytes } from "../relocation.ts";
import { readVersion } from "./unseen_files.ts";

/** A link that leads into the project is to lead into the copy. */
export function withLinksIntoCopy({ relocation, settings }: CopyParts, work: Mergeable): Mergeable {
  const contents = new Map(work.contents);

  function relocate(version: FileVersion | null): FileVersion | null {
    const target = version?.mode === LINK_MODE ? contents.get(version.id) : undefined;
    const bytes = target && rewriteBytes(bytesOfContent(target), relocation.toCopy);
    if (!bytes) return version;
    const id = objectIdOf(bytes, settings);
    contents.set(id, bytes);
    return { ...version!, id };
  }

  return {
    files: work.files.map(({ before, after }) => ({ before: relocate(before), after: relocate(after) })),
    contents,
  };
}

function apply(parts: CopyParts, work: Mergeable, signal: AbortSignal): Promise<Applied> {
  const { copy, settings, own, session } = parts;
  const target = {
    ...copy.tree,
    sha256: settings.sha256,
    ignoresCase: ignoresCase(settings),
    git: copy.git(signal),
    scratch: own,
    folder: own,
    hasCommitted: () => false,
  };
  return applyChanges(target, work, { cause: { session }, signal });
}

/** Where a change conflicts with a file that `givesWay`, the change's own version replaces that. */
export async function applyToCopy(
  parts: CopyParts,
  work: Mergeable,
  givesWay: (path: string) => boolean,
  signal: AbortSignal,
): Promise<Applied> {
  const applied = await apply(parts, work, signal);
  const replaceable = new Set(applied.type === "conflicts" ? applied.paths.filter(givesWay) : []);
  if (replaceable.size === 0) return applied;
  const contents = new Map<string, Content>(work.contents);
  const files = work.files.map((delta) => {
    const path = pathOfDelta(delta);
    const mayReplace = replaceable.has(path) && pathsIn([delta]).length === 1 && !path.endsWith("/");
    const present = mayReplace ? readVersion(parts, "copy", path, contents) : undefined;
    return present === undefined ? delta : { ...delta, before: present };
  });
  return await apply(parts, { files: files.filter(({ before, after }) => before || after), contents }, signal);
}

/** Returns the paths that conflict, and are left out. */
export async function applyWhatFits(
  parts: CopyParts,
  work: Mergeable,
  signal: AbortSignal,
  givesWay: (path: string) => boolean = () => false,
): Promise<string[]> {
  const applied = await applyToCopy(parts, work, givesWay, signal);
  if (applied.type === "failed") throw new Error(applied.message);
  if (applied.type === "applied") return [];
  const conflicts = new Set(applied.paths);
  const files: ChangeSet = work.files.filter((delta) => !pathsIn([delta]).some((path) => conflicts.has(path)));
  return [...conflicts, ...await applyWhatFits(parts, { ...work, files }, signal, givesWay)];
}
