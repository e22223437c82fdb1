// How far a path has come through some globs. A walk keeps this for each folder, so that it matches one name at a time.
import type { Glob, Segment } from "./pattern.ts";

/** A place in a glob: the segment that the next name must match, and the place after it. */
export type Cursor = { type: "end" } | { type: "before"; segment: Segment; next: Cursor };

const END: Cursor = { type: "end" };

export function cursorAtStart(glob: Glob): Cursor {
  return glob.reduceRight<Cursor>((next, segment) => ({ type: "before", segment, next }), END);
}

/** A folder stands for its files, so a glob that has matched goes on matching below. */
export function hasMatched(cursors: readonly Cursor[]): boolean {
  return cursors.includes(END);
}

function moveOn(cursor: Cursor, name: string, reached: Cursor[]): void {
  if (cursor.type === "end") return void reached.push(cursor);
  const { segment, next } = cursor;
  if (segment.type === "any_folders") {
    if (!reached.includes(cursor)) reached.push(cursor);
    return moveOn(next, name, reached);
  }
  const matches = name === segment.name || (segment.type === "wildcard" && segment.expression.test(name));
  if (matches && !reached.includes(next)) reached.push(next);
}

/** Where the cursors stand after one more name. None is left if nothing at or below that name can match. */
export function advance(cursors: readonly Cursor[], name: string): Cursor[] {
  const reached: Cursor[] = [];
  for (const cursor of cursors) moveOn(cursor, name, reached);
  return hasMatched(reached) ? [END] : reached;
}
