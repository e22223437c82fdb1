import { refusal } from "../input/diagnostics.ts";
import { removePlaceholders } from "../sandbox/placeholders.ts";
import { Store } from "../store/layout.ts";
import { ActiveSession } from "../store/active_session.ts";
import { messageOf } from "../system/errors.ts";
import { stopOnSignals, type Stopper } from "../system/process/abort.ts";
import { isInteractive } from "../system/terminal.ts";
import { Printer } from "../views/printer.ts";
import { confirm } from "../views/questions.ts";

/** What every command works with. */
export type Context = { store: Store; printer: Printer };

export function openContext(json = false): Context {
  const workspace = Deno.realPathSync(".");
  return { store: new Store(workspace), printer: new Printer(workspace, json) };
}

/** The npm package's launcher describes itself in these variables. */
export function catchSignals(): Stopper {
  return stopOnSignals({
    pid: Number(Deno.env.get("CLAWFORM_LAUNCHER")),
    ignoresHangUp: Deno.env.has("CLAWFORM_NOHUP"),
  });
}

/** Records the sessions whose process died. A store that cannot be written to must still be readable. */
export async function recordCrashes({ store, printer }: Context): Promise<void> {
  const messages = await ActiveSession.recover(store).then(
    (records) =>
      records.map(({ session_id, program_id, result }) =>
        `session ${session_id} of "${program_id}" was cut off, and is now recorded as ${result}`
      ),
    (error) => [`a session that was cut off could not be recorded: ${messageOf(error)}`],
  );
  await removePlaceholders(store);
  printer.notices(messages.map((message) => ({ message })));
}

/** The context, with the history brought up to date. */
export async function enter(json = false): Promise<Context> {
  const context = openContext(json);
  await recordCrashes(context);
  return context;
}

/** Asks before something that cannot be taken back. Where nobody can be asked, that takes `--yes`. */
export async function confirmOrRefuse(yes: boolean | undefined, signal: AbortSignal): Promise<boolean> {
  if (yes) return true;
  if (!isInteractive()) {
    throw refusal("nothing was changed, because there is no terminal to ask on", "Pass --yes to go ahead.");
  }
  return await confirm(signal);
}
