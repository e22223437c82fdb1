import { findBatch, widenToOrigin } from "../../../operations/batch/find.ts";
import { summarizeBatch } from "../../../operations/batch/show.ts";
import { findNamedRunning, resolveSessionName } from "../../../operations/session_name.ts";
import { replaySession, showSession } from "../../../operations/show.ts";
import { newestFirst } from "../../../store/history/read.ts";
import { describeRunning } from "../../../store/running/sessions.ts";
import { shellQuote } from "../../../system/text.ts";
import { describeRunningBriefly, runningLines } from "../../../views/commands/running.ts";
import { sessionLines } from "../../../views/commands/show.ts";
import { markdownLines } from "../../../views/commands/show_markdown.ts";
import { openRunView } from "../../../views/run/view.ts";
import { sanitizeName } from "../../../views/terminal/sanitize.ts";
import { type Context, noteIfOneOfSeveral, openProject } from "../../context.ts";
import { EXIT } from "../../exit_codes.ts";

type Flags = { events?: true; verbose?: true; markdown?: true; batch?: true; json?: true };

async function showBatch({ project, printer }: Context, word: string | undefined): Promise<void> {
  const { batchData, batchLines, batchStepLines } = await import("../../../views/batch/summary.ts");
  const found = await findBatch(project, word, { ofWork: false });
  const batch = word === undefined ? widenToOrigin(project.store, found) : found;
  const summary = summarizeBatch(project, batch);
  const name = batch === found ? word : batch.records[0]!.session_id!;
  const target = name === undefined ? "" : ` ${shellQuote(name)}`;
  const data = { type: "batch", batch_id: batch.id ?? null, ...batchData(summary) };
  printer.report(data, (style) => [
    style.paint("bold", sanitizeName(batch.name)),
    ...batchLines(summary, "full", style),
    ...batchStepLines(summary, target, style),
  ]);
}

/** Says whether it has shown one. A script that names no session gets the latest that has ended, if one has. */
async function showRunning({ project, printer }: Context, word: string | undefined): Promise<boolean> {
  const wantsEnded = word === undefined && printer.json && newestFirst(project.store).some(() => true);
  const [first, ...others] = wantsEnded ? [] : await findNamedRunning(project, word);
  if (!first) return false;
  const session = describeRunning(project.store, first);
  printer.report({ type: "session", ...session }, (style) => runningLines(session, style));
  printer.say(
    others.map((other) => `  Also running: ${describeRunningBriefly(describeRunning(project.store, other))}`),
  );
  return true;
}

async function showEnded(
  context: Context,
  name: string | undefined,
  { events, markdown, json, verbose }: Flags,
): Promise<void> {
  const { project, printer } = context;
  if (events) {
    using view = await openRunView({ projectRoot: project.root, json, verbose });
    return replaySession(project, name, view.emit);
  }
  const { session, failure } = showSession(project, name, { ofWork: markdown });
  if (markdown) printer.pass(`${markdownLines(session, failure).join("\n")}\n`);
  else printer.report({ type: "session", ...session }, (style) => sessionLines(session, failure, style));
  noteIfOneOfSeveral(context, session);
}

export async function run(word: string | undefined, flags: Flags): Promise<number> {
  const context = await openProject(flags);
  if (flags.batch) await showBatch(context, word);
  else if (flags.events || flags.markdown || !await showRunning(context, word)) {
    await showEnded(context, await resolveSessionName(context.project, word), flags);
  }
  return EXIT.success;
}
