import { refusal } from "../../input/diagnostics.ts";
import { findSession, loadSession } from "../../store/history/query.ts";
import { replay } from "../../store/trace.ts";
import { sessionLines } from "../../views/commands/show.ts";
import { openRunView } from "../../views/run/view.ts";
import { enter } from "../context.ts";
import { EXIT } from "../exit_codes.ts";

export async function run(
  session: string | undefined,
  flags: { events?: true; verbose?: true; json?: true },
): Promise<number> {
  const { store, printer } = await enter(flags.json);
  const record = findSession(store, session);
  if (!flags.events) {
    const past = loadSession(store, record);
    printer.report({ type: "session", ...past }, (style) => sessionLines(past, style));
    return EXIT.success;
  }
  using view = await openRunView({ ...flags, workspace: store.workspace });
  if (replay(store, record, view.emit)) return EXIT.success;
  throw refusal(`session ${record.session_id} has no trace`, `Run with --trace, or set "trace": true in the config.`);
}
