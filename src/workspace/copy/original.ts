// What copies are made of: the project as it is at that moment, or as it was when the first of them was made.
import { join } from "node:path";
import type { Mount, Watch } from "../../changes/watch.ts";
import { makePrivateFolder } from "../../system/files.ts";
import type { Repository } from "../../system/git/repository.ts";
import type { Snapshot } from "../../system/git/snapshot.ts";
import { cloneTree } from "../../system/large_trees.ts";

export interface Original {
  /** Something that is found out about the project. `key` names it. */
  look<T>(key: string, find: () => Promise<T>): Promise<T>;
  /** Where to copy a file or folder from that git does not store. `path` is absolute. */
  locate(path: string, signal: AbortSignal): Promise<string>;
  /** Has a copy's watch of the project start on one repository. Its shadow then has all the files that git sees. */
  startWatch(watch: Watch, mount: Mount, repository: Repository, signal: AbortSignal): Promise<Snapshot>;
}

export const LIVE: Original = {
  look: (_key, find) => find(),
  locate: (path) => Promise.resolve(path),
  startWatch: (watch, mount, repository, signal) => watch.add(mount, repository, signal),
};

/** Every copy gets what the first one got, whatever the user does meanwhile. That is kept in `folder`. */
export class FrozenOriginal implements Original {
  readonly #findings = new Map<string, Promise<unknown>>();
  #keptCount = 0;

  constructor(private readonly folder: string) {}

  async look<T>(key: string, find: () => Promise<T>): Promise<T> {
    const earlier = this.#findings.get(key) as Promise<T> | undefined;
    // The session that asked first may have been stopped, and that is no reason for this one to fail.
    if (earlier) return await earlier.catch(() => this.look(key, find));
    const finding = find().catch((error) => {
      this.#findings.delete(key);
      throw error;
    });
    this.#findings.set(key, finding);
    return await finding;
  }

  locate(path: string, signal: AbortSignal): Promise<string> {
    return this.look(`contents of ${path}`, () => this.#keep(path, signal));
  }

  async startWatch(watch: Watch, mount: Mount, repository: Repository, signal: AbortSignal): Promise<Snapshot> {
    const index = watch.mounts.length;
    const shadow = watch.shadowOf(index);
    const { snapshot, kept } = await this.look(`shadow of ${mount.mount}`, async () => ({
      snapshot: await watch.add(mount, repository, signal),
      kept: await this.#keep(shadow, signal),
    }));
    const wasFirst = watch.mounts.length > index;
    if (wasFirst) return snapshot;
    watch.mounts.push(mount);
    makePrivateFolder(shadow);
    await cloneTree(kept, shadow, signal);
    return snapshot;
  }

  async #keep(path: string, signal: AbortSignal): Promise<string> {
    const kept = join(this.folder, `${this.#keptCount++}`);
    await cloneTree(path, kept, signal);
    return kept;
  }
}
