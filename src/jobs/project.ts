import { Store } from "../store/layout.ts";

/** The folder that holds `.clawform/`: the config, and the store of sessions. Programs are named relative to it. */
export type Project = { readonly root: string; readonly store: Store };

/** `root` is absolute and has no links in it. Nothing is read or written. */
export function projectAt(root: string): Project {
  return { root, store: new Store(root) };
}
