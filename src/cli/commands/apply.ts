// `cf apply` and `cf plan`.
import type { JobResult } from "../../core/events.ts";
import { DiagnosticError, usageError } from "../../input/diagnostics.ts";
import type { TraceLevel } from "../../jobs/job.ts";
import type { JobOptions } from "../../jobs/options.ts";
import { resolveJobs } from "../../jobs/resolve.ts";
import { apply, type ApplyOptions } from "../../operations/apply.ts";
import { recover } from "../../operations/recover.ts";
import type { Declaration } from "../../program/declarations.ts";
import { isInteractive } from "../../system/terminal.ts";
import type { Printer } from "../../views/printer.ts";
import { askForValue, confirm } from "../../views/questions.ts";
import { openRunView, type Progress } from "../../views/run/view.ts";
import { acceptJobs, cannotAskWithJson, catchSignals, makeContext } from "../context.ts";
import { EXIT, unlessSignalled } from "../exit_codes.ts";
import { jobOptionsFrom, looksLikeProgram, type RunFlags, type SandboxFlags } from "../flags.ts";

type Flags = RunFlags & SandboxFlags & { ifNeeded?: true; parallel?: number };

type Goal = ApplyOptions["goal"];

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

function readJobOptions(goal: Goal, programs: string[], flags: Flags): JobOptions {
  if (!programs.every(looksLikeProgram)) {
    throw usageError("a bare argument must end in .md or hold a slash", "Name any other program with -f.");
  }
  const options = jobOptionsFrom(flags.dryRun ? "dry_run" : "run", programs, flags);
  if (goal !== "apply" && options.files.length > 1) throw usageError("a plan is for one program", "Give one -f.");
  const mayAsk = isInteractive() && !flags.yes && !flags.json;
  return {
    ...options,
    provider: flags.provider,
    model: flags.model,
    trace: traceOf(flags),
    ignoreHistory: flags.reset,
    ask: mayAsk ? ask : undefined,
  };
}

/** The code of the first job that failed. A cancelled or skipped one takes the code of the signal that caused it. */
function exitCodeOf(results: JobResult[], signal: AbortSignal): number {
  const types = results.map(({ event }) => event.result);
  const firstFailure = types.find((type) => EXIT[type] !== EXIT.success);
  if (firstFailure && firstFailure !== "cancelled") return EXIT[firstFailure];
  const allDone = types.every((type) => type === "success" || type === "up_to_date");
  return allDone ? EXIT.success : unlessSignalled(signal, EXIT.success);
}

async function printResultTable(results: JobResult[], printer: Printer): Promise<void> {
  if (results.length < 2 || printer.json) return;
  // Measuring text for a table takes a while to load.
  const { resultTableLines } = await import("../../views/run/result_table.ts");
  printer.say(resultTableLines(results, printer.style));
}

export async function run(goal: Goal, programs: string[], flags: Flags): Promise<number> {
  const { json, verbose, parallel = 1, dryRun = false, ifNeeded = false } = flags;
  const asksFirst = isInteractive() && !flags.yes && !dryRun;
  if (asksFirst && json) throw cannotAskWithJson();
  const { project, printer } = makeContext(flags);
  const jobs = acceptJobs(await resolveJobs(project, readJobOptions(goal, programs, flags)), printer);
  if (!dryRun) printer.notices(await recover(project));

  using stopper = catchSignals();
  const { signal } = stopper;
  const runsSeveral = goal === "apply" && jobs.length > 1;
  using view = await openRunView({
    projectRoot: project.root,
    json,
    verbose,
    progress: progressOf(flags),
    needsPreview: asksFirst || dryRun,
    parallelJobIds: runsSeveral && parallel > 1 ? jobs.map(({ id }) => id) : [],
    isSequential: runsSeveral && parallel === 1,
  });
  const applied = await apply(project, jobs, { goal, ifNeeded, dryRun, parallel }, {
    signal,
    emit: view.emit,
    confirm: async () => !asksFirst || await confirm(signal),
  });

  if (applied.type === "ended") {
    await printResultTable(applied.results, printer);
    return exitCodeOf(applied.results, signal);
  }
  const code = unlessSignalled(signal, EXIT.success);
  // At the question, the view has said so already.
  if (code !== EXIT.success && !asksFirst) printer.errors([{ message: "cancelled before anything was started" }], code);
  return code;
}
