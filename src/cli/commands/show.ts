import { replaySession, showSession } from "../../operations/show.ts";
import { sessionLines } from "../../views/commands/show.ts";
import { openRunView } from "../../views/run/view.ts";
import { openProject } from "../context.ts";
import { EXIT } from "../exit_codes.ts";

export async function run(
  sessionName: string | undefined,
  flags: { events?: true; verbose?: true; json?: true },
): Promise<number> {
  const { project, printer } = await openProject(flags);
  if (flags.events) {
    using view = await openRunView({ projectRoot: project.root, json: flags.json, verbose: flags.verbose });
    replaySession(project, sessionName, view.emit);
  } else {
    const session = showSession(project, sessionName);
    printer.report({ type: "session", ...session }, (style) => sessionLines(session, style));
  }
  return EXIT.success;
}
