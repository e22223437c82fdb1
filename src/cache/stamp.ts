import { shortHash } from "../system/digest.ts";
import { stat, toBytes } from "../system/files.ts";
import type { OwnFolder } from "./own_folder.ts";

const STAMP = ".clawform-stamp";

/**
 * Runs `update`, unless the user's `store` and the `watched` paths are as they were when it last ran. The stamp lies
 * in the folder that it describes, so a tool that empties its cache gets the links back.
 */
export function whenChanged(own: OwnFolder, store: string, watched: string[], update: () => void): void {
  const previous = own.read(STAMP);
  if (previous === undefined && !stat(store)) return;

  const states = [store, ...watched].map((path) => {
    const info = stat(path);
    return [path, info?.ino, info?.size, info?.mtime?.getTime()];
  });
  const stamp = shortHash(JSON.stringify(states));
  if (previous === stamp) return;
  update();
  own.write(STAMP, toBytes(stamp));
}
