import { findSession } from "../../store/history/query.ts";
import { patchedChanges } from "../../operations/undo.ts";
import { SessionFiles } from "../../store/session_files.ts";
import { listSome } from "../../system/text.ts";
import { paintPatchLine } from "../../views/commands/show.ts";
import { enter } from "../context.ts";
import { EXIT } from "../exit_codes.ts";

export async function run(session: string | undefined, { unreported }: { unreported?: true }): Promise<number> {
  const { store, printer } = await enter();
  const record = findSession(store, session, "apply");
  const changes = patchedChanges(store, record);
  const files = SessionFiles.of(store, record);
  for (const part of unreported ? ["patch", "unreportedPatch"] as const : ["patch"] as const) {
    printer.pass(files.bytes(part) ?? "", paintPatchLine);
  }
  const left = unreported ? [] : changes.unreported.map(({ path }) => path);
  if (left.length > 0) {
    printer.notices([{ message: `changed but not reported: ${listSome(left)}`, fix: "Add --unreported to see them." }]);
  } else if (changes.files.length + changes.unreported.length === 0) {
    printer.notices([{ message: `session ${record.session_id} changed nothing` }]);
  }
  return EXIT.success;
}
