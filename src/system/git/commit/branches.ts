// What a branch has, and where it is checked out.
import type { Git } from "../git.ts";

export async function isBranchName(git: Git, name: string): Promise<boolean> {
  if (name.startsWith("-") || name === "HEAD" || name === "@") return false;
  return await git.bytes(["check-ref-format", `refs/heads/${name}`]).then(() => true, () => false);
}

/** The folder of the work tree that has the branch checked out, if one has. */
export async function findCheckout(git: Git, branch: string): Promise<string | undefined> {
  const trees = (await git.text(["worktree", "list", "--porcelain"])).split("\n\n").map((tree) => tree.split("\n"));
  return trees.find((lines) => lines.includes(`branch refs/heads/${branch}`))?.[0]?.slice("worktree ".length);
}

/** `<mode> <object id>` for each file, by its path from the top. */
export async function listTree(git: Git, commit: string | null): Promise<Map<string, string>> {
  const lines = commit === null ? [] : await git.fields(["ls-tree", "-r", "-z", "--full-tree", commit]);
  return new Map(lines.map((line) => {
    const tabAt = line.indexOf("\t");
    const [mode, , id] = line.slice(0, tabAt).split(" ");
    return [line.slice(tabAt + 1), `${mode} ${id}`];
  }));
}

/** For each value that a trailer has in the history of `tip`, the newest commit with it. `since` is in seconds. */
export async function listTrailers(
  git: Git,
  tip: string | null,
  key: string,
  since?: number,
): Promise<Map<string, string>> {
  if (tip === null) return new Map();
  const format = `--format=%H%n%(trailers:key=${key},valueonly)`;
  const limit = since === undefined ? [] : [`--since=@${since}`];
  const args = ["log", "-z", "--no-show-signature", "--fixed-strings", `--grep=${key}:`, format, ...limit, tip, "--"];
  const commits = (await git.fields(args)).map((text) => text.split("\n").filter(Boolean));
  return new Map(commits.reverse().flatMap(([commit, ...values]) => values.map((value) => [value.trim(), commit!])));
}

/** Throws if the ref is no longer at `from`. Null is a ref that does not exist yet. */
export async function moveRef(git: Git, ref: string, from: string | null, to: string, reason: string): Promise<void> {
  await git.bytes(["update-ref", "--create-reflog", "-m", reason, ref, to, from ?? ""]);
}
