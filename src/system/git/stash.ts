// What can be told of the stash without starting git.
import { join } from "node:path";
import { lstat, readText } from "../files.ts";
import type { Repository } from "./repository.ts";

const logOf = ({ commonDir }: Repository): string => join(commonDir, "logs", "refs", "stash");

/** It is false for a repository that keeps its refs in a table. */
export const hasStash = (repository: Repository): boolean => Boolean(lstat(logOf(repository))?.size);

/** Changes when files may have been put away: in a stash, or on a branch that was left. */
export function stampStashAndBranch(repository: Repository): string {
  const { gitDir, commonDir } = repository;
  const files = [logOf(repository), join(gitDir, "HEAD"), join(commonDir, "reftable", "tables.list")];
  return files.map((file) => readText(file)).join("\0");
}
