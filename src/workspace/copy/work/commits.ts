// The commits, branches, tags and stashes that were made in a copy. None of them lands, and its `.git` goes with it.
import { join } from "node:path";
import type { Contents } from "../../../changes/contents.ts";
import { fromProject } from "../../../changes/tree.ts";
import type { LeftBehind } from "../../../core/files/left_behind.ts";
import { discard, readText } from "../../../system/files.ts";
import type { Git } from "../../../system/git/git.ts";
import { readObjects } from "../../../system/git/objects.ts";
import { listRefs } from "../../../system/git/refs.ts";
import type { Repository } from "../../../system/git/repository.ts";
import { lendObjects, makeShadow } from "../../../system/git/shadow.ts";
import { withoutSlash } from "../ignored.ts";
import { listOddNames, storeOddFiles } from "../odd_names.ts";
import type { CopyParts } from "../parts.ts";
import { listStashes } from "./stash.ts";
import { repositoryOf } from "./submodules.ts";

/** What is new in one of the copy's repositories. `folder` is the way to that from the project. */
export type NewCommits = {
  folder: string;
  /** The names of the branches and tags in the `bundle`, which is a file. */
  names: string[];
  bundle: string;
  /** The commits with their patches, for people. */
  log: Uint8Array;
  readObjects(): Promise<Contents>;
};

/** A branch or a plain tag on a commit that the project has is only a name, and a bundle cannot hold it. */
export type PackedCommits = { commits: NewCommits[]; bareRefs: LeftBehind[] };

const IDENTITY = {
  GIT_AUTHOR_NAME: "Clawform",
  GIT_AUTHOR_EMAIL: "",
  GIT_COMMITTER_NAME: "Clawform",
  GIT_COMMITTER_EMAIL: "",
};

const DETACHED = "refs/heads/detached-head";

const shortName = (ref: string): string => ref.replace(/^refs\/(heads|tags)\//, "");

/** No change set can hold these files, so they are kept as a commit. */
async function commitOddFiles(git: Git, draftIndex: string): Promise<string> {
  await storeOddFiles(git, draftIndex, await listOddNames(git, ["--modified", "--others"]));
  const tree = await git.text(["write-tree"], { env: { GIT_INDEX_FILE: draftIndex } });
  const commit = await git.text(["commit-tree", "-m", "Files whose names are not UTF-8", tree.trim()], {
    env: IDENTITY,
  });
  return commit.trim();
}

/** What has been made or moved since the copy was, each under the name of a ref. */
async function listTips(
  parts: CopyParts,
  index: number,
  repository: Repository,
  hasOddFiles: boolean,
  signal: AbortSignal,
): Promise<Map<string, string>> {
  const { head, refs } = parts.saved.repositories[index]!;
  const present = await listRefs(parts.settings, repository, signal);
  const isNew = ({ name, id }: { name: string; id: string }): boolean =>
    /^refs\/(heads|tags)\//.test(name) && refs.get(name) !== id;
  // Git does not fetch over a tag that the project has.
  const nameFor = (name: string): string => name.startsWith("refs/tags/") && refs.has(name) ? `${name}-moved` : name;
  const tips = new Map(present.filter(isNew).map(({ name, id }) => [nameFor(name), id]));
  const detached = readText(join(repository.gitDir, "HEAD"))?.match(/^[0-9a-f]+$/m)?.[0];
  // A submodule's own commit lands.
  if (detached && detached !== head.commit && index === 0) tips.set(DETACHED, detached);
  for (const [n, stash] of listStashes(repository.root).entries()) tips.set(`refs/heads/stash-${n + 1}`, stash);
  if (hasOddFiles) {
    tips.set("refs/heads/not-utf-8", await commitOddFiles(parts.copy.git(signal, index), join(parts.own, "odd")));
  }
  return tips;
}

async function packRepository(
  parts: CopyParts,
  index: number,
  repository: Repository,
  tips: Map<string, string>,
  signal: AbortSignal,
): Promise<NewCommits | undefined> {
  const { copy, own, saved } = parts;
  const { head, refs } = saved.repositories[index]!;
  const folder = join(own, `commits-${index}`);
  discard(folder);
  const git = makeShadow(folder, repository, copy.mounts[index]!.settings)(signal);
  lendObjects(folder, [copy.shadowOf(index)]);
  Deno.writeTextFileSync(join(folder, "packed-refs"), [...tips].map(([name, id]) => `${id} ${name}\n`).join(""));
  const shallow = readText(join(repository.gitDir, "shallow"));
  if (shallow) Deno.writeTextFileSync(join(folder, "shallow"), shallow);

  const known = [...new Set([head.commit ?? [], ...refs.values()].flat())];
  const input = [...tips.keys(), ...known.map((id) => `^${id}`), ""].join("\n");
  const objects = (await git.text(["rev-list", "--objects", "--ignore-missing", "--stdin"], { input })).match(
    /^[0-9a-f]+/gm,
  );
  if (!objects) return undefined;
  const bundle = join(folder, "bundle");
  await git.bytes(["bundle", "create", bundle, "--ignore-missing", "--stdin"], { input });
  const heads = await git.text(["bundle", "list-heads", bundle]);
  return {
    folder: fromProject(copy.tree, copy.mounts[index]!.mount),
    names: [...tips.keys()].filter((name) => heads.includes(` ${name}\n`)).map(shortName),
    bundle,
    log: await git.bytes(["log", "--reverse", "--patch", "--cc", "--decorate", "--ignore-missing", "--stdin"], {
      input,
    }),
    readObjects: () => readObjects(git, objects),
  };
}

/** `oddPaths` are the changed files whose names are not UTF-8, by their paths from the top of the work tree. */
export async function packCommits(parts: CopyParts, oddPaths: string[], signal: AbortSignal): Promise<PackedCommits> {
  const { mounts } = parts.copy;
  const packed: PackedCommits = { commits: [], bareRefs: [] };
  const withOddFiles = new Set(oddPaths.map((path) => mounts.findLastIndex(({ mount }) => path.startsWith(mount))));
  for (const index of parts.saved.repositories.keys()) {
    const repository = repositoryOf(parts, mounts[index]!.mount);
    const tips = repository && await listTips(parts, index, repository, withOddFiles.has(index), signal);
    if (!repository || !tips?.size) continue;
    const commits = await packRepository(parts, index, repository, tips, signal);
    if (commits) packed.commits.push({ ...commits, folder: withoutSlash(commits.folder) });
    const { refs } = parts.saved.repositories[index]!;
    for (const name of tips.keys().filter((name) => !refs.has(name) && !commits?.names.includes(shortName(name)))) {
      if (name !== DETACHED) {
        packed.bareRefs.push({ path: shortName(name), reason: name.startsWith("refs/tags/") ? "tag" : "branch" });
      }
    }
  }
  return packed;
}
