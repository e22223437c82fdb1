// What a copy has that the project does not get, and the words for it.
import { listSome } from "../../system/text.ts";

const REASONS_IN_WORDS = {
  new_ignored: "new, ignored by git, and not reported",
  changed_ignored: "changed, ignored by git, and not reported",
  moved_to_ignored: "a file of yours was moved there, and git ignores that place",
  build_output: "build output",
  dependencies: "installed packages, so yours are now behind: install them again",
  odd_name: "its name is not UTF-8",
  special: "not a regular file",
  new_repository: "its .git; its files land",
  new_submodule: "a new submodule; only its files can land",
  removed_submodule:
    `a removed submodule; only its files can be deleted, so end with "git add .gitmodules" and "git rm -f"`,
  absent_submodule: `changes in a submodule that you have not checked out; run "git submodule update --init" first`,
  beside_project: "outside the repository, where the sandbox allows no write",
  git_settings: "git's own settings",
  unindexed: "taken out of git's index; the file stays",
  tag: "a tag",
  branch: "a branch with no new commit",
};

/** It is stored. The path is from the project, and a folder's ends in a slash. */
export type LeftBehind = { path: string; reason: keyof typeof REASONS_IN_WORDS };

/** Without these, what lands is broken or loses a file, whatever the agent has reported. */
const ALWAYS_NEEDED: LeftBehind["reason"][] = [
  "odd_name",
  "moved_to_ignored",
  "new_submodule",
  "removed_submodule",
  "absent_submodule",
];

const NEEDED_IF_REPORTED: LeftBehind["reason"][] = ["special", "git_settings"];

/** Whether the agent need only report it, for it to land. */
export const isUnreported = ({ reason }: LeftBehind): boolean =>
  reason === "new_ignored" || reason === "changed_ignored" || reason === "moved_to_ignored";

/** Whether the work is not whole without it. */
export function spoilsSuccess({ path, reason }: LeftBehind, isReported: (path: string) => boolean): boolean {
  return ALWAYS_NEEDED.includes(reason) || (NEEDED_IF_REPORTED.includes(reason) && isReported(path));
}

/** One phrase for each reason, such as `a, b (build output)`. */
export function describeLeftBehind(files: readonly LeftBehind[]): string[] {
  return [...Map.groupBy(files, ({ reason }) => reason)].map(([reason, same]) =>
    `${listSome(same.map(({ path }) => path))} (${REASONS_IN_WORDS[reason]})`
  );
}
