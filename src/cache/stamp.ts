import { shortHash } from "../system/digest.ts";
import { stat, toBytes } from "../system/files.ts";
import type { OwnFolder } from "./own_folder.ts";

const STAMP = ".clawform-stamp";

/** A digest that changes when one of the paths is made, replaced, modified or removed. */
function stampOf(paths: string[]): string {
  const states = paths.map((path) => {
    const info = stat(path);
    return [path, info?.ino, info?.size, info?.mtime?.getTime()];
  });
  return shortHash(JSON.stringify(states));
}

/**
 * Runs `update`, unless the user's `store` and the `watched` paths are as they were when it last ran. The stamp lies
 * in the folder that it describes, so a tool that empties its cache gets the links back.
 */
export function whenChanged(own: OwnFolder, store: string, watched: string[], update: () => void): void {
  const previous = own.read(STAMP);
  const hasNothingToUpdate = previous === undefined && !stat(store);
  if (hasNothingToUpdate) return;

  const stamp = stampOf([store, ...watched]);
  if (previous === stamp) return;
  update();
  own.write(STAMP, toBytes(stamp));
}
