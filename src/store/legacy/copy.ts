// Copies that were made before there were journals. Their files were named by a time, and not by their stamps.
import { basename, join } from "node:path";
import type { ChangeSet } from "../../changes/change_set.ts";
import { fromProject, type Tree } from "../../changes/tree.ts";
import type { Mount } from "../../changes/watch.ts";
import { lstat, readText } from "../../system/files.ts";
import type { Snapshot } from "../../system/git/snapshot.ts";
import type { UnseenReason } from "../../system/git/unseen.ts";
import { asObject, asText, asTexts, parseJson, parseWithCollections } from "../../system/json.ts";
import { projectFolderName } from "../../system/paths.ts";
import { stampOf } from "../../system/stamp.ts";
import { emptyCopy, type SavedCopy } from "../saved_copy.ts";
import { folderName } from "../layout.ts";
import { findCopiesFolder, type PlacedCopy, topOf } from "../state_folder.ts";

/** A file that no patch held, from the top of the work tree. `existed` says whether the agent had seen the project's. */
type WholeFile = { path: string; existed: boolean };

const REASONS: Record<string, UnseenReason> = { "a repository of its own": "repository", unreadable: "unreadable" };

/** The project's files that nobody has touched since the copy was made, with their stamps. */
function stampUntouched({ root }: Tree, paths: string[], since: number): Map<string, string> {
  return new Map(paths.map((path) => {
    const info = lstat(join(root, path));
    const changedAt = (info?.ctime ?? info?.mtime)?.getTime() ?? Infinity;
    return [path, info && changedAt < since ? stampOf(info) : ""];
  }));
}

/** Where a copy of this name went while its path had the project's and the session's names in full. */
export function placeLegacyCopy(projectRoot: string, name: string): PlacedCopy {
  const folder = join(findCopiesFolder(projectRoot), projectFolderName(projectRoot), folderName(name, "session"));
  return { name, folder, project: projectRoot, top: join("work", basename(topOf(projectRoot))) };
}

/** What a copy's `own` folder says of it, as it would be saved now. */
export function readLegacyCopy(own: string, project: Tree): SavedCopy | undefined {
  const origin = asObject(parseJson(readText(join(own, "origin.json"))));
  const watch = readText(join(own, "copy", "watch.json"));
  if (watch === undefined || typeof origin.since !== "number") return undefined;
  const { parts } = parseWithCollections(watch) as { parts: (Mount & { before: Snapshot })[] };
  for (const skipped of parts.flatMap(({ before }) => [...before.skipped.values()])) {
    skipped.reason = REASONS[skipped.reason] ?? "large";
  }
  const prefix = asText(origin.prefix);
  const skipped = parts.flatMap(({ mount, before }) => [...before.skipped.keys()].map((path) => mount + path));

  // A copy that was kept has a list of its work. Its files may have had the project's changes merged in since.
  const work = parseJson(readText(join(own, "work.json"))) as { files: ChangeSet; wholeFiles: WholeFile[] } | undefined;
  const seen = work?.wholeFiles.filter(({ existed }) => existed).map(({ path }) => path);
  const shown = (path: string): string => fromProject({ ...project, prefix }, path);
  return {
    ...emptyCopy(prefix),
    mounts: parts.map(({ mount, settings }) => ({ mount, settings })),
    start: parts.map(({ before }) => before),
    given: stampUntouched(project, seen ?? [...asTexts(origin.included), ...skipped], origin.since),
    carried: asTexts(origin.carried).map(shown),
    sealed: work && {
      changes: work.files,
      unseen: work.wholeFiles.map(({ path }) => ({ path: shown(path), reason: "ignored" })),
      // A session that was cut off in a round had left that round in its work tree, and its best state in the mirror.
      root: [join(own, "../best")].find(lstat),
    },
  };
}
