import { join } from "node:path";
import { listFolder } from "../system/files.ts";

const MOST_LEVELS = 4;
const MOST_FOLDERS = 300;
const NOT_SOURCE = /^(\..*|node_modules|vendor|target|dist|build)$/;

/** The files with one of these names near the top of a project. The search is bounded, as it precedes every turn. */
export function findLockFiles(projectRoot: string, names: string[]): string[] {
  const found: string[] = [];
  const queue = [{ path: projectRoot, level: 1 }];
  for (const { path, level } of queue) {
    for (const { name, isFile, isDirectory } of listFolder(path)) {
      if (isFile && names.includes(name)) found.push(join(path, name));
      const hasRoom = level < MOST_LEVELS && queue.length < MOST_FOLDERS;
      if (isDirectory && hasRoom && !NOT_SOURCE.test(name)) queue.push({ path: join(path, name), level: level + 1 });
    }
  }
  return found.sort();
}
