// Everything that a reading of sources looked at. While none of it changes, another reading would find the same.
import type { PathStamps } from "./stamps.ts";
import { stat } from "../system/files.ts";
import { isSettled, stampOf } from "../system/stamp.ts";
import { Pace } from "../system/pace.ts";

/** The stamp of a path that leads nowhere. A file that appears there is a change too. */
const NOTHING = "";

export type Sighting = { info: Deno.FileInfo; stamp: string; isSettled: boolean };

export class Trail {
  readonly #startedAt = Date.now();
  readonly #paths: string[] = [];
  readonly #stamps: string[] = [];
  readonly #folderDevices = new Set<number>();
  #isSettled = true;

  /** Notes what is at an absolute path, through any link. It must come before that file or folder is read. */
  look(path: string): Sighting | undefined {
    const info = stat(path);
    const stamp = info ? stampOf(info) : NOTHING;
    this.#paths.push(path);
    this.#stamps.push(stamp);
    if (!info) return undefined;
    const sighting = { info, stamp, isSettled: isSettled(info, this.#startedAt) };
    if (!sighting.isSettled) this.#isSettled = false;
    if (info.isDirectory) this.#folderDevices.add(info.dev);
    return sighting;
  }

  /** Nothing if a later change could go unseen: one of the stamps is too new, or a folder is not on `device`. */
  toStamps(device: number | undefined): PathStamps | undefined {
    const isOnDevice = this.#folderDevices.values().every((other) => other === device);
    return this.#isSettled && isOnDevice ? { paths: this.#paths, stamps: this.#stamps } : undefined;
  }
}

/** Whether every path still has its stamp. It is false once `signal` is aborted. */
export async function isUnchanged({ paths, stamps }: PathStamps, signal: AbortSignal): Promise<boolean> {
  const pace = new Pace(signal);
  try {
    for (let index = 0; index < paths.length; index++) {
      if (pace.isDue) await pace.pause();
      const info = stat(paths[index]!);
      const stamp = info ? stampOf(info) : NOTHING;
      if (stamp !== stamps[index]) return false;
    }
    return true;
  } catch (error) {
    if (signal.aborted) return false;
    throw error;
  }
}
