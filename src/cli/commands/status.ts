import { jobName, splitJobName } from "../../core/record.ts";
import { DiagnosticError, usageError } from "../../input/diagnostics.ts";
import type { JobOptions } from "../../jobs/options.ts";
import type { Project } from "../../jobs/project.ts";
import { resolveJobs } from "../../jobs/resolve.ts";
import { findAppliedPrograms, recallItems, recallValues } from "../../operations/known_programs.ts";
import { findItem } from "../../operations/program_id.ts";
import { judgeJobs, type Judgement } from "../../operations/status.ts";
import { stat } from "../../system/files.ts";
import { statusLines } from "../../views/commands/status.ts";
import { acceptJobs, catchSignals, type Context, openProject } from "../context.ts";
import { EXIT, unlessSignalled } from "../exit_codes.ts";
import { type JobFlags, jobOptionsFrom, type SandboxFlags } from "../flags.ts";
import type { ItemFlags } from "../item_flags.ts";

type Flags = JobFlags & SandboxFlags & ItemFlags;

function exitCodeOf(judgements: Judgement[]): number {
  if (judgements.some(({ type }) => type === "cut_short")) return EXIT.timeout;
  return judgements.every(({ status }) => status.up_to_date) ? EXIT.success : EXIT.out_of_date;
}

/** `cf status 'migrate[a.js]'` is short for that program's file with that one item. */
function withNamedItem(project: Project, options: JobOptions): JobOptions {
  const [name = "", ...others] = options.files;
  if (others.length > 0 || options.items || !splitJobName(name) || stat(name)) return options;
  const { file, items } = findItem(project, name);
  return { ...options, files: [file], items };
}

async function judge({ project, printer }: Context, options: JobOptions, signal: AbortSignal): Promise<Judgement[]> {
  const resolution = await resolveJobs(project, { ...options, recall: (key) => recallValues(project, key) });
  return await judgeJobs(project, acceptJobs(resolution, printer), { dryRun: false }, signal);
}

function show({ printer }: Context, { status, failedCommand }: Judgement): void {
  printer.report({ type: "status", ...status }, (style) => statusLines(status, failedCommand, style));
}

/** One by one, since programs that are never run together may share an id. One that is refused hides no other. */
async function showAllApplied(context: Context, flags: Flags, signal: AbortSignal): Promise<number> {
  const { project, printer } = context;
  const applied = findAppliedPrograms(project);
  if (applied.size === 0) printer.say(["No program has been applied yet."]);
  const shown = new Map<string, Judgement>();
  let isAnyRefused = false;
  for (const file of applied.keys()) {
    const isShown = shown.values().some(({ status }) => status.program_path === file);
    if (isShown || signal.aborted) continue;
    try {
      const options = { ...jobOptionsFrom("status", [file], flags), items: recallItems(project, file, applied) };
      for (const judgement of await judge(context, options, signal)) {
        const key = `${judgement.status.program_path}\0${jobName(judgement.status)}`;
        if (!shown.has(key)) show(context, judgement);
        shown.set(key, judgement);
      }
    } catch (error) {
      if (!(error instanceof DiagnosticError) || error.kind === "usage") throw error;
      printer.errors(error.diagnostics, EXIT.refused);
      isAnyRefused = true;
    }
  }
  return isAnyRefused ? EXIT.refused : exitCodeOf([...shown.values()]);
}

async function showNamed(context: Context, programs: string[], flags: Flags, signal: AbortSignal): Promise<number> {
  const options = withNamedItem(context.project, jobOptionsFrom("status", programs, flags));
  const judgements = await judge(context, options, signal);
  for (const judgement of judgements) show(context, judgement);
  return exitCodeOf(judgements);
}

export async function run(programs: string[], flags: Flags): Promise<number> {
  const isBare = programs.length === 0 && flags.file === undefined;
  const namesValues = flags.var ?? flags.varFrom ?? flags.each ?? flags.eachLine ?? flags.shard;
  if (isBare && namesValues) throw usageError("values and items need a program", "Name one, or use --var-file.");
  const context = await openProject(flags);
  using stopper = catchSignals();
  const { signal } = stopper;
  const code = await (isBare ? showAllApplied(context, flags, signal) : showNamed(context, programs, flags, signal));
  return unlessSignalled(signal, code);
}
