// Storing what a later diff or undo needs.
import type { ChangedFile, ChangeRecord } from "../core/changes.ts";
import type { Changes } from "../workspace/change_record.ts";
import type { OpenSession } from "./context.ts";

function markIrreversible(files: ChangedFile[]): ChangedFile[] {
  return files.map((file) => ({ ...file, irreversible: "its patch could not be stored" }));
}

/** Returns the change record as it is true of what could be stored. */
export function storeChanges({ active, recorder }: OpenSession, changes: Changes): ChangeRecord {
  if (changes.type === "reported_only") return changes.record;
  function storePatch(part: "patch" | "unreportedPatch", patch: Uint8Array): boolean {
    return patch.length === 0 || recorder.tryToStore(() => active.files.write(part, patch)).type === "stored";
  }
  const { record, patches } = changes;
  const files = storePatch("patch", patches.reported) ? record.files : markIrreversible(record.files);
  const unreported = storePatch("unreportedPatch", patches.unreported)
    ? record.unreported
    : markIrreversible(record.unreported);
  return { ...record, files, unreported };
}
