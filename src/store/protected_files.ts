// `history/protected.json`: what the journals so far say of the project's protected files. Like the index, it is
// brought up to date when a session ends, so that the next one need not replay them all.
import { join } from "node:path";
import type { Step } from "../core/steps/step.ts";
import { discard, readText, replaceFile } from "../system/files.ts";
import { asObject, asTexts, isObject, parseJson } from "../system/json.ts";
import type { Store } from "./layout.ts";

/** A file that is not there has a digest of null. */
export type LeftChanged = { expected: string | null; left: string | null; session: string };

export type ProtectedFiles = {
  /** By path. */
  leftChanged: Map<string, LeftChanged>;
  addedByChecks: string[];
};

const MOST_ADDED = 10_000;

const pathOf = (store: Store): string => join(store.history, "protected.json");

export function loadProtectedFiles(store: Store): ProtectedFiles {
  const { left_changed, added_by_checks } = asObject(parseJson(readText(pathOf(store))));
  const entries = Object.entries(asObject(left_changed)).filter(([, entry]) => isObject(entry));
  return { leftChanged: new Map(entries as [string, LeftChanged][]), addedByChecks: asTexts(added_by_checks) };
}

/** Needs the history's lock. */
export function updateProtectedFiles(store: Store, update: (files: ProtectedFiles) => void): void {
  const files = loadProtectedFiles(store);
  update(files);
  const added = [...new Set(files.addedByChecks)].slice(-MOST_ADDED);
  if (files.leftChanged.size === 0 && added.length === 0) return discard(pathOf(store));
  const stored = { left_changed: Object.fromEntries(files.leftChanged), added_by_checks: added };
  replaceFile(pathOf(store), JSON.stringify(stored), 0o600);
}

/** What the last look of a session has found. */
export function leftChangedBy(session: string, steps: readonly Step[]): Map<string, LeftChanged> {
  const expected = new Map(Object.entries(steps.findLast((step) => step.type === "protect_start")?.expected ?? {}));
  const changed = steps.findLast((step) => step.type === "protect")?.changed ?? [];
  return new Map(
    changed.map(({ path, digest }) => [path, { expected: expected.get(path) ?? null, left: digest, session }]),
  );
}
