// A session's work as it stood after each of its rounds.
import { join } from "node:path";
import type { Target } from "../../changes/apply.ts";
import { entryOf, type FileDelta, isChange, neededObjects, pathOfDelta, versionOf } from "../../changes/change_set.ts";
import type { Work } from "../../changes/commit/merge_onto.ts";
import { bytesOfContent } from "../../changes/contents.ts";
import { splitPatch } from "../../changes/diff.ts";
import { withoutLines } from "../../changes/lock/lines.ts";
import { findSecretContents } from "../../changes/redact.ts";
import type { Round } from "../../core/rounds.ts";
import { roundsOf } from "../../core/steps/queries.ts";
import { recallRedactor } from "../../session/custody/held_work.ts";
import { loadChanges } from "../../store/change_sets.ts";
import { readTakenOver, type StoredState } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { discard } from "../../system/files.ts";
import { readObjects, writeObject } from "../../system/git/objects.ts";
import { listIndex, setEntries } from "../../system/git/status.ts";
import type { SessionWork } from "./work.ts";

/** The `work` is all of it from the session's start. */
export type Stage = { round: Round; work: Work };

/** The rounds whose changes are still in the session's work. Some may be of sessions that it has taken over. */
function listStanding(store: Store, session: StoredState): { round: Round; patch: Uint8Array }[] {
  const takenOver = readTakenOver(store, session.steps);
  return roundsOf(session.steps).filter(({ outcome }) => outcome === "kept" || outcome === "done").flatMap((round) => {
    const patch = [session, ...takenOver].map(({ files }) => files.roundPatch(round.round)).find(Boolean);
    return patch?.length ? { round, patch } : [];
  });
}

/** A round may have changed files that are no part of the work, so a part that does not apply is passed over. */
async function applyWhatFits({ git }: Target, env: Record<string, string>, patch: Uint8Array): Promise<void> {
  const apply = (input: Uint8Array): Promise<boolean> =>
    git.bytes(["apply", "--cached", "--whitespace=nowarn"], { env, input }).then(() => true, () => false);
  if (await apply(patch)) return;
  for (const part of splitPatch(patch)) await apply(part);
}

/** It is empty for a session without rounds. A round that left a sensitive value in the files has no stage. */
export async function listStages(
  store: Store,
  target: Target,
  { diff: { session }, work }: SessionWork,
): Promise<Stage[]> {
  const rounds = listStanding(store, session);
  const stored = rounds.length > 1 ? loadChanges(store, session) : undefined;
  if (!stored) return [];
  const wanted = new Set(work.files.map(pathOfDelta));
  const files = withoutLines(stored.files).filter((delta) => wanted.has(pathOfDelta(delta)));
  const starts = files.flatMap(({ before }) => before ?? []);
  for (const content of starts.flatMap(({ id }) => stored.contents.get(id) ?? [])) {
    await writeObject(target.git, bytesOfContent(content));
  }
  const env = { GIT_INDEX_FILE: join(target.scratch, "rounds") };
  discard(env.GIT_INDEX_FILE);
  await setEntries(target.git, starts.map((version) => [version.path, entryOf(version)]), env);

  const stages: Stage[] = [];
  for (const { round, patch } of rounds) {
    await applyWhatFits(target, env, patch);
    const entries = await listIndex(target.git, [], env);
    const sofar = files.map(({ before, after }): FileDelta => {
      const path = [after, before].find((version) => version && entries.has(version.path))?.path;
      return { before, after: path === undefined ? null : versionOf(path, entries.get(path)) };
    }).filter((delta) => (delta.before ?? delta.after) && isChange(delta));
    const contents = await readObjects(target.git, sofar.flatMap(neededObjects));
    const redactor = recallRedactor(session);
    if (!redactor || findSecretContents(contents, redactor).size > 0) continue;
    // The round's patch was redacted, so the file never held this.
    if (redactor.hasSecrets && contents.values().some((bytes) => new TextDecoder().decode(bytes).includes("***"))) {
      continue;
    }
    stages.push({ round, work: { ...work, files: sofar, contents } });
  }
  return stages;
}
