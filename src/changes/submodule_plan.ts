// Moving a submodule to another commit. Its HEAD, its index and a pack of objects are files like any other, so they are
// written in the same transaction as the files that the commit changes, and are put back with them.
import { join } from "node:path";
import { discard, listFolder, lstat, makePrivateFolder, readText, toBytes } from "../system/files.ts";
import type { Git } from "../system/git/git.ts";
import { findRepository, type Repository } from "../system/git/repository.ts";
import { copyIndex } from "../system/git/shadow.ts";
import { relativeTo } from "../system/paths.ts";
import { FILE_MODE, type FileDelta, type FileVersion } from "./change_set.ts";
import { bytesOfContent, type Contents, objectIdOf, verifyContent } from "./contents.ts";
import { findObstacle, isForbidden, type Write } from "./file_state.ts";
import { fromTop, type Tree } from "./tree.ts";

type Setting = Tree & { sha256: boolean; contents: Contents; git: Git; scratch: string };

const OBJECT_ID = /^[0-9a-f]+$/;

/** A pack that has no object is a header and a checksum. */
const LONGEST_EMPTY_PACK = 44;

async function resolveIn(git: Git, { gitDir, commonDir }: Repository, ref: string): Promise<string> {
  const env = { GIT_DIR: gitDir, GIT_COMMON_DIR: commonDir };
  return (await git.text(["rev-parse", "--quiet", "--verify", ref], { env, accept: [1] })).trim();
}

/** It is detached, as after `git submodule update`, unless the version's branch is at that commit. */
async function headFor(git: Git, repository: Repository, { id, branch }: FileVersion): Promise<string> {
  const ref = `refs/heads/${branch}`;
  const isOnBranch = branch !== undefined && await resolveIn(git, repository, ref) === id;
  return isOnBranch ? `ref: ${ref}\n` : `${id}\n`;
}

/** Nothing for a conflict: the submodule is at a third commit, or has something staged that is in the way. */
export async function planSubmodule(setting: Setting, { before, after }: FileDelta): Promise<Write[] | undefined> {
  const { root, git, contents } = setting;
  if (!before || !after || !OBJECT_ID.test(before.id) || !OBJECT_ID.test(after.id)) return undefined;
  const path = fromTop(setting, after.path);
  if (isForbidden(path) || findObstacle(root, `${path}/.git`) !== undefined) return undefined;
  const repository = findRepository(join(root, path));
  // Where the refs are in a table, HEAD is no file of its own.
  if (repository?.root !== join(root, path) || readText(join(repository.gitDir, "HEAD"))?.includes("/.invalid")) {
    return undefined;
  }
  const present = await resolveIn(git, repository, "HEAD");
  if (present !== before.id) return present === after.id ? [] : undefined;

  const draft = join(setting.scratch, "submodule");
  discard(draft);
  makePrivateFolder(join(draft, "objects/pack"));
  makePrivateFolder(join(draft, "objects/info"));
  Deno.writeTextFileSync(join(draft, "objects/info/alternates"), `${join(repository.commonDir, "objects")}\n`);
  copyIndex(repository.gitDir, draft);
  const env = { GIT_OBJECT_DIRECTORY: join(draft, "objects"), GIT_INDEX_FILE: join(draft, "index") };
  const pack = contents.get(after.pack ?? "");
  if (pack) verifyContent(pack, after.pack!, after.path);
  const input = pack && bytesOfContent(pack);
  if (input && input.length > LONGEST_EMPTY_PACK) await git.bytes(["index-pack", "--stdin"], { env, input });
  const hasMoved = await git.bytes(["read-tree", "-m", "-i", before.id, after.id], { env }).then(
    () => true,
    () => false,
  );
  if (!hasMoved) return undefined;

  function write(file: string, content: Uint8Array): Write {
    const state = { type: "file", mode: FILE_MODE, id: objectIdOf(content, setting), content, attributes: {} } as const;
    return { path: relativeTo(root, file), state };
  }

  const packs = join(repository.commonDir, "objects/pack");
  // Git takes a pack's index for the sign that the pack is there, so that comes second.
  const packFiles = listFolder(join(draft, "objects/pack")).map(({ name }) => name).sort().reverse();
  return [
    ...packFiles.filter((name) => !lstat(join(packs, name))).map((name) =>
      write(join(packs, name), Deno.readFileSync(join(draft, "objects/pack", name)))
    ),
    write(join(repository.gitDir, "index"), Deno.readFileSync(join(draft, "index"))),
    write(join(repository.gitDir, "HEAD"), toBytes(await headFor(git, repository, after))),
  ];
}
