// A file at one moment, and its change between two.

export const LINK_MODE = "120000";
export const SUBMODULE_MODE = "160000";
export const EXECUTABLE_MODE = "100755";

/** What git does not keep of a file. */
export type Attributes = { permissions: number; uid: number | null; gid: number | null };

/** `mode` is git's, and `id` is the object id of the contents. Attributes are known of files that were looked at. */
export type FileVersion = { path: string; mode: string; id: string; attributes?: Attributes };

/** Null is a file that does not exist. The two paths differ for a file that was renamed. */
export type Transition = { before: FileVersion | null; after: FileVersion | null };

export function attributesOf({ mode, uid, gid }: Deno.FileInfo): Attributes {
  return { permissions: (mode ?? 0o644) & 0o777, uid, gid };
}

/** The path that a change goes by: the later one, if the file still exists. */
export function pathOfTransition({ before, after }: Transition): string {
  return (after ?? before)!.path;
}

export function reversed({ before, after }: Transition): Transition {
  return { before: after, after: before };
}

/** The objects that it takes to carry a transition out. A file that only moved or changed its mode needs none. */
export function neededObjects({ before, after }: Transition): string[] {
  if (before?.id === after?.id) return [];
  return [before?.id, after?.id].filter((id) => id !== undefined);
}
