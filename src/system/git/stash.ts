// What can be told of the stash without starting git.
import { join } from "node:path";
import { lstat, readText } from "../files.ts";
import { hasRefsInTable, type Repository } from "./repository.ts";

const logOf = ({ commonDir }: Repository): string => join(commonDir, "logs", "refs", "stash");

/** Of a repository that keeps its refs in a table, only git could say. */
export const mayHaveStash = (repository: Repository): boolean =>
  hasRefsInTable(repository) || Boolean(lstat(logOf(repository))?.size);

/** Changes when files may have been put away: in a stash, or on a branch that was left. */
export function stampStashAndBranch(repository: Repository): string {
  const { gitDir, commonDir } = repository;
  const files = [logOf(repository), join(gitDir, "HEAD"), join(commonDir, "reftable", "tables.list")];
  return files.map((file) => readText(file)).join("\0");
}
