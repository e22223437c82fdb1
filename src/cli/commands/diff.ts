import { loadDiff } from "../../operations/diff.ts";
import { diffNotices, paintPatchLine } from "../../views/commands/diff.ts";
import { openProject } from "../context.ts";
import { EXIT } from "../exit_codes.ts";

export async function run(sessionName: string | undefined, { unreported }: { unreported?: true }): Promise<number> {
  const { project, printer } = await openProject();
  const { record, changes, patches } = loadDiff(project, sessionName);
  printer.pass(patches.reported, paintPatchLine);
  if (unreported) printer.pass(patches.unreported, paintPatchLine);
  printer.notices(diffNotices(record, changes, { showsUnreported: unreported ?? false }));
  return EXIT.success;
}
