// `cf apply` and `cf plan`.
import { extname } from "node:path";
import { usageError } from "../../../input/diagnostics.ts";
import type { JobOptions } from "../../../jobs/options.ts";
import type { Project } from "../../../jobs/project.ts";
import { resolveJobs } from "../../../jobs/resolve.ts";
import { recover } from "../../../operations/recover.ts";
import { acceptJobs, makeContext } from "../../context.ts";
import { looksLikeProgram, suggestProgram } from "../../flags.ts";
import { type Flags, keptFlagsOf, previewAndRun, readCommandFlags, readJobOptions } from "../../run.ts";

const QUOTE_THE_PATTERN = "Put the pattern of --each in quotes, or the shell expands it.";

/** From `--each FILE=$(ls src/*)`, all paths but the first arrive as programs, and an agent would carry each out. */
function findSpilledItem(programs: string[], { each = [], file = [] }: Flags): string | undefined {
  const endings = each.filter(({ value }) => !/[*?[{]/.test(value)).map(({ value }) => extname(value));
  const hasProgram = file.length > 0 || programs.some((word) => extname(word) === ".md");
  return programs.find((word) => hasProgram && extname(word) !== ".md" && endings.includes(extname(word)));
}

function fixForStray(word: string, command: string, { each }: Flags): string {
  if (/^\w+=/.test(word)) return "To set a variable, write --var before it.";
  if (each) return QUOTE_THE_PATTERN;
  return suggestProgram(word, command) ?? "Name any other program with -f.";
}

function finderOfRemoved(project: Project, { unfinished: acceptsEdits }: Flags): JobOptions["findRemoved"] {
  return async (programs, pattern, diagnostics) => {
    const { findRemovedItems } = await import("../../../operations/run/removed_items.ts");
    return await findRemovedItems(project, { programs, pattern, acceptsEdits }, diagnostics);
  };
}

export async function run(goal: "apply" | "plan" | "apply_plan", programs: string[], flags: Flags): Promise<number> {
  const stray = programs.find((word) => !looksLikeProgram(word));
  if (stray !== undefined) {
    const fix = fixForStray(stray, goal === "plan" ? "cf plan" : "cf", flags);
    throw usageError("a bare argument must end in .md or hold a slash", fix);
  }
  const spilled = findSpilledItem(programs, flags);
  if (spilled !== undefined) {
    throw usageError(
      `${spilled} looks like an item, and would run as a program`,
      `${QUOTE_THE_PATTERN} If it is a program, name it with -f.`,
    );
  }
  const options = readJobOptions(programs, flags);
  if (goal !== "apply" && options.files.length > 1) throw usageError("a plan is for one program", "Give one -f.");
  if (goal !== "apply" && options.items) throw usageError("a plan is not for items", "Leave out --each, or --plan.");
  const context = makeContext(flags);
  const { project, printer } = context;
  const findRemoved = options.items && options.mayBeFinished ? finderOfRemoved(project, flags) : undefined;
  // A session that crashed may have removed its item's file, and is in the history only once it has been recorded.
  if (!flags.dryRun && findRemoved) printer.notices(await recover(project));
  const jobs = acceptJobs(await resolveJobs(project, { ...options, planning: goal === "plan", findRemoved }), printer);
  if (!flags.dryRun && !findRemoved) printer.notices(await recover(project));
  // A plan is made and carried out without what its program needs.
  const wanted = goal === "apply" ? jobs : jobs.slice(-1);
  const kept = { flags: readCommandFlags(flags), jobFlags: keptFlagsOf(options) };
  return await previewAndRun(context, jobs, { goal, wanted, ...kept }, flags);
}
