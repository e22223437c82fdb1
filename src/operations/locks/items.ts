// What the locks of a project say of its programs and their items, for the commands that are given none.
import { resolve } from "node:path";
import { isLockPath } from "../../changes/lock/lines.ts";
import { findEntries, isGoneItem, nameOfKey } from "../../freshness/lock/entry.ts";
import { listFilesOnce } from "../../freshness/lock/fingerprint.ts";
import { Diagnostics } from "../../input/diagnostics.ts";
import { findItemPaths } from "../../jobs/item_paths.ts";
import { lockPathOf } from "../../jobs/job.ts";
import type { Project } from "../../jobs/project.ts";
import { loadGraph } from "../../program/graph.ts";
import { loadProgram } from "../../program/program.ts";
import { readLock, writeLines } from "../../store/lock_file.ts";
import { stat } from "../../system/files.ts";
import { findRepository } from "../../system/git/repository.ts";

/** The items that are `gone` were files or folders. They are given by their keys. */
export type LockedItems = { lock: string; variable: string; values: string[]; gone: string[] };

/** The files of the programs that have a lock. One that cannot be read is among them, so that its error shows. */
export async function findLockedPrograms(project: Project): Promise<string[]> {
  const { root } = project;
  const paths = findRepository(root) ? [...await listFilesOnce(project)] : await findItemPaths(root, "**/*.md.lock");
  const files = paths.filter(isLockPath).map((lock) => lock.slice(0, -".lock".length));
  return files.filter((file) => {
    const diagnostics = new Diagnostics();
    return stat(resolve(root, file))?.isFile &&
      (loadProgram(root, file, diagnostics)?.lock ?? diagnostics.errorCount > 0);
  });
}

function readItems({ root, store }: Project, lock: string): LockedItems | undefined {
  const byKey = readLock(store, lock);
  const lines = [...byKey].map(([key, text]) => ({ key, text, entry: findEntries(byKey, key)[0] }));
  const variable = lines.find(({ entry }) => entry?.each)?.entry?.each;
  if (variable === undefined) return undefined;
  // A damaged line still names its item, as long as it has its tab.
  const ofItems = lines.filter(({ text, entry }) => entry ? entry.each === variable : text.includes("\t"));
  const { present = [], gone = [] } = Object.groupBy(
    ofItems,
    ({ key }) => isGoneItem(root, byKey, key) ? "gone" : "present",
  );
  return { lock, variable, values: present.map(({ key }) => nameOfKey(key)), gone: gone.map(({ key }) => key) };
}

/** Those of a program, or of one that it needs. */
export function findLockedItems(project: Project, file: string): LockedItems | undefined {
  const locks = loadGraph(project.root, [file], new Diagnostics()).reverse().flatMap(({ program }) =>
    lockPathOf(program) ?? []
  );
  return locks.values().map((lock) => readItems(project, lock)).find(Boolean);
}

/** The locks that have lines of items which are gone. */
export async function findGoneItems(project: Project): Promise<LockedItems[]> {
  const all = (await findLockedPrograms(project)).flatMap((file) => readItems(project, `${file}.lock`) ?? []);
  return all.filter(({ gone }) => gone.length > 0);
}

export async function dropGoneItems({ store }: Project, locks: LockedItems[]): Promise<void> {
  for (const { lock, gone } of locks) await writeLines(store, lock, gone.map((key) => [key, ""]));
}
