import { resolve } from "node:path";
import { usageError } from "../../../input/diagnostics.ts";
import { resolveJobs } from "../../../jobs/resolve.ts";
import { listWithdrawn } from "../../../operations/batch/beyond.ts";
import { findBatchToContinue } from "../../../operations/batch/continue.ts";
import { findBatch, widenToOrigin } from "../../../operations/batch/find.ts";
import { findEverApplied } from "../../../operations/known_programs.ts";
import { checkContinuation, noteNewerNeeds } from "../../../operations/run/chain.ts";
import { carryOver, type ContinueRequest, findEarlier } from "../../../operations/run/continue.ts";
import { stat } from "../../../system/files.ts";
import { relativeTo } from "../../../system/paths.ts";
import { shellQuote } from "../../../system/text.ts";
import { sanitizeName } from "../../../views/terminal/sanitize.ts";
import { acceptJobs, type Context, makeContext, noteIfOneOfSeveral, openProject } from "../../context.ts";
import { EXIT } from "../../exit_codes.ts";
import { looksLikeProgram } from "../../flags.ts";
import { type Flags, keptFlagsOf, previewAndRun, readCommandFlags, readJobOptions } from "../../run.ts";

async function continueSession(context: Context, request: ContinueRequest, flags: Flags): Promise<number> {
  const { project, printer } = context;
  const earlier = await findEarlier(project, request);
  const given = readJobOptions([], { ...flags, file: [earlier.file] });
  const jobs = acceptJobs(await resolveJobs(project, { ...carryOver(earlier, given), onlyLast: true }), printer);
  const job = jobs.at(-1)!;
  printer.notices([...checkContinuation(project, earlier, job), ...noteNewerNeeds(project, earlier, job)]);
  noteIfOneOfSeveral(context, earlier.record);
  const kept = { flags: readCommandFlags(flags), jobFlags: {} };
  return await previewAndRun(context, jobs, {
    goal: "apply",
    wanted: [job],
    earlier: new Map([[job.id, earlier]]),
    ...kept,
  }, flags);
}

async function continueBatch(context: Context, request: ContinueRequest, flags: Flags): Promise<number> {
  const { project, printer } = context;
  const batch = widenToOrigin(project.store, await findBatch(project, request.session ?? request.file));
  // Each job brings its own file.
  const options = readJobOptions([""], { ...flags, file: [] });
  const given = { options, flags: readCommandFlags(flags), jobFlags: keptFlagsOf(options) };
  const found = await findBatchToContinue(project, batch, request, given);
  if (!found) {
    const message = `every job of ${batch.name} has succeeded`;
    printer.notices(listWithdrawn(project.store, batch));
    printer.report(
      { type: "result", result: "up_to_date", status: "success", message },
      () => [`Nothing is left to do: ${sanitizeName(message)}.`],
    );
    return EXIT.success;
  }
  const { all, batchId, notices, ...rest } = found;
  printer.notices(notices);
  return await previewAndRun(
    context,
    all,
    { goal: "apply", joins: { batchId, message: request.message }, ...rest },
    flags,
  );
}

/** Other commands take a program there, and this one would send its name to the latest session of any. */
function refuseProgramAsMessage({ project }: Context, message: string | undefined): void {
  if (message === undefined || !looksLikeProgram(message) || !stat(resolve(project.root, message))?.isFile) return;
  if (!findEverApplied(project).has(relativeTo(project.root, resolve(project.root, message)))) return;
  throw usageError(
    `${message} is a program, and would be the message to the agent`,
    `To go on with that program: cf continue -f ${shellQuote(message)}`,
  );
}

export async function run(words: string[], flags: Flags & { session?: string; batch?: true }): Promise<number> {
  const [file, anotherFile] = flags.file ?? [];
  if (anotherFile !== undefined) throw usageError("a session is of one program", "Give one -f.");
  // An empty message is most often a shell variable that was not set.
  const message = words.length > 0 ? words.join(" ").trim() : undefined;
  if (message === "") throw usageError("the message is empty", "Write one, or leave it out to have the task finished.");

  // A session that crashed is the latest only once it has been recorded.
  const context = flags.dryRun ? makeContext(flags) : await openProject(flags);
  if (file === undefined && flags.session === undefined) refuseProgramAsMessage(context, message);
  const request = { session: flags.session, file, message, dryRun: flags.dryRun };
  return await (flags.batch ? continueBatch : continueSession)(context, request, flags);
}
