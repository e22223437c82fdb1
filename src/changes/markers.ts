// The markers with which a conflict goes back to the agent. They must never reach the project.
import type { SideNames } from "../system/git/merge.ts";
import { type ChangeSet, pathOfDelta } from "./change_set.ts";
import { bytesOfContent, type Content, type Contents, sizeOfContent } from "./contents.ts";

export const SIDE_NAMES: SideNames = { ours: "your work", theirs: "the project" };

/** No larger file is ever marked. */
export const LARGEST_MARKED_BYTES = 8 << 20;

const NAMED_MARKER = /^(<{7} your work|>{7} the project)\r?$/gm;
const ANY_MARKER = /^(<{7}( .*)?|={7}|>{7}( .*)?)\r?$/gm;

function count(marker: RegExp, content: Content | undefined): number {
  if (!content || sizeOfContent(content) > 3 * LARGEST_MARKED_BYTES) return 0;
  return new TextDecoder("latin1").decode(bytesOfContent(content)).match(marker)?.length ?? 0;
}

/**
 * The files to which the work adds a marker. A bare `=======` also underlines a heading, so it counts only in the files
 * that are known to have been marked.
 */
export function findMarkers(work: ChangeSet, contents: Contents, wasMarked: (path: string) => boolean): string[] {
  return work.filter((delta) => {
    const marker = wasMarked(pathOfDelta(delta)) ? ANY_MARKER : NAMED_MARKER;
    const [before, after] = [delta.before, delta.after].map((version) => contents.get(version?.id ?? ""));
    const countAfter = count(marker, after);
    return countAfter > 0 && countAfter > count(marker, before);
  }).map(pathOfDelta);
}
