// What the commands that start an agent share: their flags, the preview and the question, and the exit code.
import { hasSucceeded, type JobResult } from "../core/events.ts";
import type { SpendingLimit } from "../core/spending.ts";
import { DiagnosticError, usageError } from "../input/diagnostics.ts";
import type { Job, TraceLevel } from "../jobs/job.ts";
import type { JobOptions } from "../jobs/options.ts";
import { apply, type ApplyContext, type ApplyOptions, type ApplyResult } from "../operations/run/apply.ts";
import type { Declaration } from "../program/declarations.ts";
import { stopOnSignals } from "../system/process/abort.ts";
import { isInteractive } from "../system/terminal.ts";
import type { Printer } from "../views/printer.ts";
import { askForValue, confirm } from "../views/questions.ts";
import type { Progress } from "../views/run/human.ts";
import { openRunView } from "../views/run/view.ts";
import { cannotAskWithJson, type Context } from "./context.ts";
import { EXIT, EXIT_OF_SKIPPED, unlessSignalled } from "./exit_codes.ts";
import { jobOptionsFrom, type RunFlags, type WorkFlags } from "./flags.ts";
import type { ItemFlags } from "./item_flags.ts";

export type Flags = RunFlags & WorkFlags & ItemFlags & { ifNeeded?: true; parallel?: number };

const asksFirst = ({ yes, dryRun }: Flags): boolean => isInteractive() && !yes && !dryRun;

const spendingOf = ({ maxTokens, maxCost }: Flags): SpendingLimit => ({ maxTokens, maxCost });

/** Without a choice, the view picks by whether it prints to a terminal. */
function progressOf({ quiet, progress, interactive, intermediate }: Flags): Progress | undefined {
  if (quiet || !intermediate || progress === false) return "off";
  return progress ?? (interactive ? undefined : "plain");
}

function traceOf({ debug, trace }: Flags): TraceLevel | undefined {
  if (debug) return "raw";
  return trace ? "events" : undefined;
}

async function ask(variable: Declaration): Promise<string> {
  const answer = await askForValue(variable);
  if (answer.type === "answered") return answer.value;
  throw new DiagnosticError([{ message: `cancelled before ${variable.name} had a value` }], "cancelled");
}

export function readJobOptions(programs: string[], flags: Flags): JobOptions {
  if (asksFirst(flags) && flags.json) throw cannotAskWithJson();
  if (flags.isolate === false && flags.land === false) {
    throw usageError("--no-land needs a copy", "Leave out --no-isolate.");
  }
  const options = jobOptionsFrom(flags.dryRun ? "dry_run" : "run", programs, flags);
  const mayAsk = isInteractive() && !flags.yes && !flags.json;
  return {
    ...options,
    provider: flags.provider,
    model: flags.model,
    rounds: flags.rounds === undefined ? undefined : { count: flags.rounds, after: 0 },
    isolate: flags.isolate,
    hold: flags.land === false,
    fallbacks: flags.fallback,
    spending: spendingOf(flags),
    trace: traceOf(flags),
    ignoreHistory: flags.reset,
    ask: mayAsk ? ask : undefined,
  };
}

function exitCodeOfJob({ event }: JobResult): number {
  return event.result === "skipped" && event.cause ? EXIT_OF_SKIPPED[event.cause] : EXIT[event.result];
}

/** The code of the first job that failed. A cancelled or skipped one takes the code of the signal that caused it. */
function exitCodeOf(results: JobResult[], signal: AbortSignal): number {
  const firstFailure = results.map(exitCodeOfJob).find((code) => code !== EXIT.success);
  if (firstFailure && firstFailure !== EXIT.cancelled) return firstFailure;
  const allDone = results.every(({ event }) => hasSucceeded(event));
  return allDone ? EXIT.success : unlessSignalled(signal, EXIT.success);
}

async function printResultTable(results: JobResult[], printer: Printer): Promise<void> {
  if (results.length < 2 || printer.json) return;
  // Measuring text for a table takes a while to load.
  const { resultTableLines } = await import("../views/run/result_table.ts");
  printer.say(resultTableLines(results, printer.style));
}

/** Gives `work` a view, the signals and the question, and returns the exit code. `jobs` are those that may run. */
export async function runWithView(
  { project, printer }: Context,
  jobs: Job[],
  flags: Flags,
  work: (context: ApplyContext) => Promise<ApplyResult>,
): Promise<number> {
  const { json, verbose, parallel = 1, dryRun = false } = flags;
  const asks = asksFirst(flags);
  using stopper = stopOnSignals();
  const { signal } = stopper;
  using view = await openRunView({
    projectRoot: project.root,
    json,
    verbose,
    progress: progressOf(flags),
    needsPreview: asks || dryRun,
    parallelJobIds: jobs.length > 1 && parallel > 1 ? jobs.map(({ id }) => id) : [],
    isSequential: jobs.length > 1 && parallel === 1,
  });
  const ended = await work({ signal, emit: view.emit, confirm: async () => !asks || await confirm(signal) });

  if (ended.type === "ended") {
    await printResultTable(ended.results, printer);
    return exitCodeOf(ended.results, signal);
  }
  const code = unlessSignalled(signal, EXIT.success);
  // At the question, the view has said so already.
  if (code !== EXIT.success && !asks) printer.errors([{ message: "cancelled before anything was started" }], code);
  return code;
}

export function previewAndRun(
  { project, printer }: Context,
  jobs: Job[],
  { goal, earlier }: Pick<ApplyOptions, "goal" | "earlier">,
  flags: Flags,
): Promise<number> {
  const { parallel = 1, dryRun = false, ifNeeded = false, wait: waitMs = 0, yes: isApproved = false } = flags;
  const options = { goal, earlier, ifNeeded, isApproved, dryRun, parallel, waitMs, spending: spendingOf(flags) };
  const mayRun = goal === "apply" ? jobs : jobs.slice(-1);
  return runWithView({ project, printer }, mayRun, flags, (context) => apply(project, jobs, options, context));
}
