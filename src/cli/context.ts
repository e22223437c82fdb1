// What every command works with.
import { dirname } from "node:path";
import type { HistoryRecord } from "../core/record.ts";
import { type Diagnostic, DiagnosticError, refusal, usageError } from "../input/diagnostics.ts";
import type { Job } from "../jobs/job.ts";
import { type Project, projectAt } from "../jobs/project.ts";
import type { Resolution } from "../jobs/resolve.ts";
import { recover } from "../operations/recover.ts";
import { BatchFolder } from "../store/running/batch_folder.ts";
import { findRepository } from "../system/git/repository.ts";
import { host } from "../system/host.ts";
import { relativeTo } from "../system/paths.ts";
import { isInteractive } from "../system/terminal.ts";
import { Printer } from "../views/printer.ts";
import { confirm } from "../views/questions.ts";

export type Context = { project: Project; printer: Printer };

/** The project in the current folder, with nothing read or written yet. */
export function makeContext({ json = false }: { json?: boolean } = {}): Context {
  const project = projectAt(host().folder());
  return { project, printer: new Printer(project.root, json) };
}

/** Unlike git, `cf` does not look upwards for its project. Whoever expects that would think the history lost. */
function noteHistoryAbove({ root, store }: Project): Diagnostic[] {
  const top = store.findIndex() ? root : findRepository(root)?.root ?? root;
  for (let folder = root; folder.length > top.length;) {
    folder = dirname(folder);
    if (!projectAt(folder).store.findIndex()) continue;
    return [{ message: `this folder has no history, and ${relativeTo(root, folder)} has one`, fix: "Run cf there." }];
  }
  return [];
}

/** The same, with the history brought up to date. */
export async function openProject(flags: { json?: boolean } = {}): Promise<Context> {
  const context = makeContext(flags);
  context.printer.notices(await recover(context.project));
  if (!flags.json) context.printer.notices(noteHistoryAbove(context.project));
  return context;
}

/** Shows the notices, and ends the command if there are errors. */
export function acceptJobs(resolution: Resolution, printer: Printer): Job[] {
  printer.notices(resolution.notices);
  if (resolution.type === "refused") throw new DiagnosticError(resolution.errors);
  return resolution.jobs;
}

/** Only people are told, since a script takes what these commands print with `--json` for one object. */
export function noteIfOneOfSeveral({ project, printer }: Context, { batch_id, session_id }: HistoryRecord): void {
  const count = printer.json || batch_id === null
    ? 0
    : new BatchFolder(project.store, batch_id).read()?.jobs.length ?? 0;
  if (count < 2) return;
  printer.notices([{
    message: `session ${session_id} is one of several, in a batch of ${count} jobs. --batch takes them all.`,
  }]);
}

/** A question would be a line that is not JSON. */
export function cannotAskWithJson(): DiagnosticError {
  return usageError("with --json, the question cannot be asked", "Add --yes.");
}

/** Asks before something that cannot be undone. Where nobody can be asked, that takes `--yes`. */
export async function confirmOrRefuse(
  { yes, json }: { yes?: boolean; json?: boolean },
  signal: AbortSignal,
): Promise<boolean> {
  if (yes) return true;
  if (json) throw cannotAskWithJson();
  if (!isInteractive()) {
    throw refusal("nothing was changed, because there is no terminal to ask on", "Pass --yes to go ahead.");
  }
  return await confirm(signal);
}
