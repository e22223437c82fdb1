import { usageError } from "../../input/diagnostics.ts";
import { resolveJobs } from "../../jobs/resolve.ts";
import { carryOver, checkContinuation, findEarlier } from "../../operations/run/continue.ts";
import { acceptJobs, makeContext, openProject } from "../context.ts";
import { type Flags, previewAndRun, readJobOptions } from "../run.ts";

export async function run(words: string[], flags: Flags & { session?: string }): Promise<number> {
  const [file, anotherFile] = flags.file ?? [];
  if (anotherFile !== undefined) throw usageError("a session is of one program", "Give one -f.");
  // An empty message is most often a shell variable that was not set.
  const message = words.length > 0 ? words.join(" ").trim() : undefined;
  if (message === "") throw usageError("the message is empty", "Write one, or leave it out to have the task finished.");

  // A session that crashed is the latest only once it has been recorded.
  const context = flags.dryRun ? makeContext(flags) : await openProject(flags);
  const { project, printer } = context;
  const earlier = await findEarlier(project, { session: flags.session, file, message, dryRun: flags.dryRun });
  const given = readJobOptions([], { ...flags, file: [earlier.file] });
  const jobs = acceptJobs(await resolveJobs(project, { ...carryOver(earlier, given), onlyLast: true }), printer);
  printer.notices(checkContinuation(project, earlier, jobs.at(-1)!));
  return await previewAndRun(context, jobs, { goal: "continue", earlier }, flags);
}
