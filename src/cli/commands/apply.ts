// `cf apply` and `cf plan`.
import { DiagnosticError, Diagnostics, usageError } from "../../input/diagnostics.ts";
import type { Declaration } from "../../program/declarations.ts";
import { type BatchOptions, runBatch } from "../../operations/apply.ts";
import type { Job } from "../../jobs/job.ts";
import { resolveJobs } from "../../jobs/resolve.ts";
import type { Ended } from "../../jobs/scheduler.ts";
import { isInteractive } from "../../system/terminal.ts";
import { askForValue, confirm } from "../../views/questions.ts";
import { openRunView, type Progress } from "../../views/run/view.ts";
import { catchSignals, type Context, openContext, recordCrashes } from "../context.ts";
import { EXIT, signalCode } from "../exit_codes.ts";
import { looksLikeProgram, type SandboxFlags, type TaskFlags, wishesFrom } from "../flags.ts";

export type RunFlags = TaskFlags & {
  yes?: true;
  provider?: string;
  model?: string;
  reset?: true;
  dryRun?: true;
  progress?: Progress | false;
  quiet?: true;
  verbose?: true;
  trace?: true;
  debug?: true;
  /** False after 0.0.11's `--no-interactive` and `--no-intermediate`. */
  interactive: boolean;
  intermediate: boolean;
};

type Flags = RunFlags & SandboxFlags & { ifNeeded?: true; parallel?: number };

function progressOf({ quiet, progress, interactive, intermediate }: Flags): Progress | undefined {
  if (quiet || !intermediate || progress === false) return "off";
  return progress ?? (interactive ? undefined : "plain");
}

async function ask(variable: Declaration): Promise<string> {
  const value = await askForValue(variable);
  if (value === undefined) {
    throw new DiagnosticError([{ message: `cancelled before ${variable.name} had a value` }], "cancelled");
  }
  return value;
}

async function resolve(
  { store, printer }: Context,
  goal: BatchOptions["goal"],
  programs: string[],
  flags: Flags,
): Promise<Job[]> {
  const stray = programs.find((word) => !looksLikeProgram(word));
  if (stray !== undefined) {
    throw usageError("a bare argument must end in .md or hold a slash", "Name any other program with -f.");
  }
  const wishes = wishesFrom(programs, flags);
  if (goal !== "apply" && wishes.files.length > 1) throw usageError("a plan is for one program", "Give one -f.");
  const diagnostics = new Diagnostics();
  const trace = flags.debug ? "raw" : flags.trace && "events";
  const { provider, model, dryRun, reset: ignoreHistory } = flags;
  const mayAsk = isInteractive() && !flags.yes && !flags.json;
  return await resolveJobs(store, {
    ...wishes,
    provider,
    model,
    trace,
    ignoreHistory,
    dryRun,
    ask: mayAsk ? ask : undefined,
  }, diagnostics)
    .finally(() => printer.notices(diagnostics.notices));
}

/** The code of the first program that failed. */
function exitCode(ended: Ended[], signal: AbortSignal): number {
  const first = ended.find(({ event }) => EXIT[event.result] !== 0)?.event.result;
  if (first && first !== "cancelled") return EXIT[first];
  const allDone = ended.length > 0 &&
    ended.every(({ event }) => event.result === "success" || event.result === "up_to_date");
  return allDone ? EXIT.success : signalCode(signal) ?? EXIT.success;
}

export async function run(goal: BatchOptions["goal"], programs: string[], flags: Flags): Promise<number> {
  const { json, dryRun, ifNeeded, verbose, parallel = 1 } = flags;
  const asks = isInteractive() && !flags.yes && !dryRun;
  if (asks && json) throw usageError("with --json, the question cannot be asked", "Add --yes.");
  const context = openContext(json);
  const { store, printer } = context;
  const jobs = await resolve(context, goal, programs, flags);
  if (!dryRun) await recordCrashes(context);

  const several = goal === "apply" && jobs.length > 1;
  using stopper = catchSignals();
  const { signal } = stopper;
  using view = await openRunView({
    ...{ workspace: store.workspace, json, verbose, progress: progressOf(flags), needsPreview: asks || dryRun },
    together: several && parallel > 1 ? jobs.map(({ program }) => program.id) : [],
    inTurn: several && parallel === 1,
  });
  const options = { goal, ifNeeded, dryRun, parallel, confirm: async () => !asks || await confirm(signal) };
  const ended = await runBatch(jobs, options, { signal, emit: view.emit });
  if (ended.length > 1 && !json) {
    printer.say((await import("../../views/commands/history.ts")).endingLines(ended, printer.style));
  }
  const code = exitCode(ended, signal);
  if (ended.length === 0 && code !== 0 && !asks) {
    printer.errors([{ message: "cancelled before anything was started" }], code);
  }
  return code;
}
