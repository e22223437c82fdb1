// What a copy has that the project does not get, and the words for it.
import { listSome } from "../system/text.ts";

const REASONS_IN_WORDS = {
  new_ignored: "new, ignored by git, and not reported",
  changed_ignored: "changed, ignored by git, and not reported",
  build_output: "build output",
  dependencies: "installed packages, so yours are now behind: install them again",
  odd_name: "its name is not UTF-8",
  special: "not a regular file",
  new_repository: "its .git; its files land",
  new_submodule: "a new submodule; only its files can land",
  removed_submodule: `a removed submodule; only its files can be deleted, and "git rm" does the rest`,
  tag: "a tag",
};

/** It is stored. The path is from the project, and a folder's ends in a slash. */
export type LeftBehind = { path: string; reason: keyof typeof REASONS_IN_WORDS };

const CANNOT_LAND: LeftBehind["reason"][] = ["odd_name", "special", "new_submodule", "removed_submodule"];

/** Whether the agent need only report it, for it to land. */
export const isUnreported = ({ reason }: LeftBehind): boolean =>
  reason === "new_ignored" || reason === "changed_ignored";

/** Whether the work is not whole without it. No report could name a file whose name is not UTF-8. */
export function spoilsSuccess({ path, reason }: LeftBehind, isReported: (path: string) => boolean): boolean {
  return reason === "odd_name" || (CANNOT_LAND.includes(reason) && isReported(path));
}

/** One phrase for each reason, such as `a, b (build output)`. */
export function describeLeftBehind(files: readonly LeftBehind[]): string[] {
  return [...Map.groupBy(files, ({ reason }) => reason)].map(([reason, same]) =>
    `${listSome(same.map(({ path }) => path))} (${REASONS_IN_WORDS[reason]})`
  );
}
