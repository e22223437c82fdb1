// The branches, tags and other refs that a repository shares with its work trees.
import type { Repository } from "./repository.ts";
import { gitOf, type GitSettings } from "./settings.ts";

/** A symbolic ref, such as `origin/HEAD`, has the ref that it stands for as its `target`. */
export type Ref = { name: string; id: string; target?: string };

const KINDS = ["refs/heads", "refs/tags", "refs/remotes", "refs/notes", "refs/replace"];

export async function listRefs(settings: GitSettings, repository: Repository, signal: AbortSignal): Promise<Ref[]> {
  const git = gitOf(settings.executable, repository, signal);
  const listing = await git.text(["for-each-ref", "--format=%(objectname) %(refname) %(symref)", ...KINDS]);
  return listing.split("\n").filter(Boolean).map((line) => {
    const [id = "", name = "", target] = line.split(" ");
    return { name, id, target: target || undefined };
  });
}
