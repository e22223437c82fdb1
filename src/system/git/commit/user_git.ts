// Git as the user has set it up, for making commits: with their identity, filters and key, and with none of the hooks.
import { host } from "../../host.ts";
import { Git } from "../git.ts";
import type { Repository } from "../repository.ts";

/** Variables that could point git at another repository or index. */
const LOCATING =
  /^GIT_(DIR|WORK_TREE|COMMON_DIR|INDEX_FILE|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|NAMESPACE|PREFIX)$/;

/** Even plumbing runs hooks, as when a ref or the index changes. No hook can lie in a folder that is a file. */
function withoutHooks(env: Record<string, string>, { gitDir }: Repository): Record<string, string> {
  const first = Number(env.GIT_CONFIG_COUNT) || 0;
  const settings = [["core.hookspath", `${gitDir}/HEAD`], ["core.fsmonitor", ""]];
  const variables = settings.flatMap(([key, value], index) => [
    [`GIT_CONFIG_KEY_${first + index}`, key],
    [`GIT_CONFIG_VALUE_${first + index}`, value],
  ]);
  return { ...env, ...Object.fromEntries(variables), GIT_CONFIG_COUNT: `${first + settings.length}` };
}

export function openUserGit(executable: string, repository: Repository, signal: AbortSignal): Git {
  const { root, gitDir, commonDir } = repository;
  const inherited = Object.entries(host().env.toObject()).filter(([name]) => !LOCATING.test(name));
  const env = { ...Object.fromEntries(inherited), GIT_DIR: gitDir, GIT_COMMON_DIR: commonDir, GIT_WORK_TREE: root };
  return new Git(executable, root, withoutHooks(env, repository), signal);
}

/** Each identity is a line of a commit: the name, the address and the present time. */
export type Committer = { author: string; committer: string; signs: boolean };

/** Throws if git does not know who the user is. */
export async function readCommitter(git: Git): Promise<Committer> {
  const [author, committer, signs] = await Promise.all([
    git.text(["var", "GIT_AUTHOR_IDENT"]),
    git.text(["var", "GIT_COMMITTER_IDENT"]),
    git.text(["config", "--type=bool", "--get", "commit.gpgsign"], { accept: [1] }),
  ]);
  return { author: author.trim(), committer: committer.trim(), signs: signs.trim() === "true" };
}
