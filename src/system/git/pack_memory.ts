// The items of a command find nearly the same uncommitted files, and storing thousands of them anew takes most of an
// item's time. So the objects of a shadow that has needed a pack are remembered, and given to the next shadow of the
// same work tree.
import { join } from "node:path";
import { replaceFile } from "../files.ts";
import { type Host, host } from "../host.ts";
import { listFiles, sizeOf } from "../trees.ts";
import type { Snapshot } from "./snapshot.ts";

/** `files` are by their path in the shadow. */
type Remembered = { root: string; snapshot: Snapshot; files: Map<string, Uint8Array> };

const MOST_BYTES = 32 << 20;

const remembered = new WeakMap<Host, Remembered>();

/** The first snapshot in a new shadow. `take` is given an earlier one, all of whose objects the shadow then has. */
export async function withRememberedPacks(
  root: string,
  shadow: string,
  take: (earlier?: Snapshot) => Promise<Snapshot>,
): Promise<Snapshot> {
  const last = remembered.get(host());
  const earlier = last?.root === root ? last : undefined;
  for (const [path, bytes] of earlier?.files ?? []) replaceFile(join(shadow, path), bytes);
  const snapshot = await take(earlier?.snapshot);

  const hasNewPack = listFiles(shadow, "objects/pack").some((path) => !earlier?.files.has(path));
  if (hasNewPack && sizeOf(join(shadow, "objects")) <= MOST_BYTES) {
    const paths = listFiles(shadow, "objects", ["info"]);
    const files = new Map(paths.map((path) => [path, Deno.readFileSync(join(shadow, path))]));
    remembered.set(host(), { root, snapshot, files });
  }
  return snapshot;
}
