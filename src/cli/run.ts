// What the commands that start an agent share: their flags, the preview and the question, and the exit code.
import type { CommandFlags, JobFlags } from "../core/batch/stored.ts";
import type { SpendingLimit } from "../core/spending.ts";
import { DiagnosticError, usageError } from "../input/diagnostics.ts";
import type { Job, TraceLevel } from "../jobs/job.ts";
import type { JobOptions } from "../jobs/options.ts";
import { apply, type ApplyContext, type ApplyOptions, type ApplyResult } from "../operations/run/apply.ts";
import type { Declaration } from "../program/declarations.ts";
import { stopOnSignals } from "../system/process/abort.ts";
import { isInteractive } from "../system/terminal.ts";
import { askForValue, confirm } from "../views/questions.ts";
import type { Progress } from "../views/run/human.ts";
import { openRunView, type RunViewOptions } from "../views/run/view.ts";
import { printClosing } from "./closing.ts";
import { cannotAskWithJson, type Context } from "./context.ts";
import { EXIT, exitCodeOfAll, unlessSignalled } from "./exit_codes.ts";
import { jobOptionsFrom, type RunFlags, type WorkFlags } from "./flags.ts";
import type { ItemFlags } from "./item_flags.ts";
import { layoutOf, type Showing } from "./layout.ts";

export type Flags = RunFlags & WorkFlags & ItemFlags & {
  ifNeeded?: true;
  unfinished?: true;
  parallel?: number;
  limit?: number;
  maxFailures?: number;
};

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
  if (flags.limit !== undefined && !flags.each && !flags.eachLine) {
    throw usageError("--limit needs items to pick from", "Add --each or --each-line.");
  }
  const options = jobOptionsFrom(flags.dryRun ? "dry_run" : "run", programs, flags);
  const mayAsk = isInteractive() && !flags.yes && !flags.json;
  return {
    ...options,
    provider: flags.provider,
    model: flags.model,
    rounds: flags.rounds === undefined ? undefined : { count: flags.rounds, after: 0 },
    isolate: flags.isolate,
    hold: flags.land === false || undefined,
    fallbacks: flags.fallback,
    spending: spendingOf(flags),
    trace: traceOf(flags),
    ignoreHistory: flags.reset,
    mayBeFinished: flags.ifNeeded || flags.unfinished,
    ask: mayAsk ? ask : undefined,
  };
}

export function readCommandFlags(flags: Flags): CommandFlags {
  const { maxTokens, maxCost, wait: waitMs, parallel, maxFailures, ifNeeded, unfinished } = flags;
  const skipping = unfinished ? "unfinished" : ifNeeded && "if_needed";
  const spending = maxTokens === undefined && maxCost === undefined ? undefined : { maxTokens, maxCost };
  return { spending, waitMs, parallel, maxFailures, skipping };
}

/** The options that a job which begins later must get too. */
export function keptFlagsOf(options: JobOptions): JobFlags {
  const { provider, model, fallbacks, sandbox, allowNetwork, allowWrite, isolate, hold, rounds } = options;
  const { timeoutMs, idleMs, trace, ignoreHistory } = options;
  const ofSandbox = { sandbox, allowNetwork, allowWrite };
  return { provider, model, fallbacks, ...ofSandbox, isolate, hold, rounds, timeoutMs, idleMs, trace, ignoreHistory };
}

/** Gives `work` a view, the signals and the question. That returns the exit code, unless it has started nothing. */
export async function withRunView(
  { project, printer }: Context,
  layout: Partial<RunViewOptions>,
  flags: Flags,
  work: (context: ApplyContext) => Promise<number | undefined>,
): Promise<number> {
  const { json, verbose, dryRun = false } = flags;
  const asks = asksFirst(flags);
  using stopper = stopOnSignals();
  const { signal } = stopper;
  using view = await openRunView({
    projectRoot: project.root,
    json,
    verbose,
    progress: progressOf(flags),
    needsPreview: asks || dryRun,
    ...layout,
  });
  const ended = await work({ signal, emit: view.emit, confirm: async () => !asks || await confirm(signal) });

  if (ended !== undefined) return ended;
  const code = unlessSignalled(signal, EXIT.success);
  // At the question, the view has said so already.
  if (code !== EXIT.success && !asks) printer.errors([{ message: "cancelled before anything was started" }], code);
  return code;
}

/** The same for jobs that end in a closing table. */
export function runWithView(
  context: Context,
  showing: Showing,
  flags: Flags,
  work: (context: ApplyContext) => Promise<ApplyResult>,
): Promise<number> {
  return withRunView(context, layoutOf(showing), flags, async (applyContext) => {
    const ended = await work(applyContext);
    if (ended.type !== "ended") return undefined;
    await printClosing(ended, context.printer);
    return exitCodeOfAll(ended.results, applyContext.signal, ended);
  });
}

export function previewAndRun(
  context: Context,
  all: Job[],
  options: Omit<ApplyOptions, "isApproved" | "dryRun" | "limit">,
  flags: Flags,
): Promise<number> {
  const { dryRun = false, yes: isApproved = false, limit } = flags;
  const showing = { jobs: options.wanted, parallel: options.flags.parallel, hasAgents: true };
  const run = (applyContext: ApplyContext): Promise<ApplyResult> =>
    apply(context.project, all, { ...options, isApproved, dryRun, limit }, applyContext);
  return runWithView(context, showing, flags, run);
}
