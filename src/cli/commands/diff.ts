import { loadDiff } from "../../operations/diff.ts";
import { concat } from "../../system/files.ts";
import { diffNotices, paintPatchLine } from "../../views/commands/diff.ts";
import { openProject } from "../context.ts";
import { EXIT } from "../exit_codes.ts";

export async function run(
  sessionName: string | undefined,
  { unreported, json }: { unreported?: true; json?: true },
): Promise<number> {
  const { project, printer } = await openProject({ json });
  const { record, changes, patches } = await loadDiff(project, sessionName);
  if (json) {
    const patch = new TextDecoder().decode(
      unreported ? concat([patches.reported, patches.unreported]) : patches.reported,
    );
    printer.report({ type: "diff", session_id: record.session_id, changes, patch }, () => []);
    return EXIT.success;
  }
  printer.pass(patches.reported, paintPatchLine);
  if (unreported) printer.pass(patches.unreported, paintPatchLine);
  printer.notices(diffNotices(record, changes, { showsUnreported: unreported ?? false }));
  return EXIT.success;
}
