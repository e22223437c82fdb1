import { replaySession, showSession } from "../../operations/show.ts";
import { sessionLines } from "../../views/commands/show.ts";
import { markdownLines } from "../../views/commands/show_markdown.ts";
import { openRunView } from "../../views/run/view.ts";
import { openProject } from "../context.ts";
import { EXIT } from "../exit_codes.ts";

export async function run(
  sessionName: string | undefined,
  flags: { events?: true; verbose?: true; markdown?: true; json?: true },
): Promise<number> {
  const { project, printer } = await openProject(flags);
  if (flags.events) {
    using view = await openRunView({ projectRoot: project.root, json: flags.json, verbose: flags.verbose });
    replaySession(project, sessionName, view.emit);
  } else if (flags.markdown) {
    const { session, failure } = showSession(project, sessionName, { ofWork: true });
    printer.pass(`${markdownLines(session, failure).join("\n")}\n`);
  } else {
    const { session, failure } = showSession(project, sessionName);
    printer.report({ type: "session", ...session }, (style) => sessionLines(session, failure, style));
  }
  return EXIT.success;
}
