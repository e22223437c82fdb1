import { listGaps } from "../../../operations/batch/beyond.ts";
import { findBatch } from "../../../operations/batch/find.ts";
import { commit, type CommitRequest } from "../../../operations/commit/commit.ts";
import { loadDiff } from "../../../operations/diff.ts";
import { resolveSessionName } from "../../../operations/session_name.ts";
import { stopOnSignals } from "../../../system/process/abort.ts";
import { commitsLines, committedLine } from "../../../views/commands/commit.ts";
import { confirmOrRefuse, type Context, noteIfOneOfSeveral, openProject } from "../../context.ts";
import { EXIT, unlessSignalled } from "../../exit_codes.ts";

type Flags = { batch?: true; branch?: string; unreported?: true; yes?: true; json?: true };

async function findSubject(
  { project }: Context,
  word: string | undefined,
  flags: Flags,
): Promise<CommitRequest["subject"]> {
  if (flags.batch) return { type: "batch", batch: await findBatch(project, word) };
  const name = await resolveSessionName(project, word, ["apply", "land"]);
  return { type: "session", diff: await loadDiff(project, name, { forUndo: true }) };
}

export async function run(word: string | undefined, flags: Flags): Promise<number> {
  const context = await openProject(flags);
  const { project, printer } = context;
  using stopper = stopOnSignals();
  const { signal } = stopper;
  const subject = await findSubject(context, word, flags);
  const request = { subject, branch: flags.branch, takesUnreported: flags.unreported ?? false, asks: !flags.yes };
  const made = await commit(project, request, async (preview) => {
    printer.say(commitsLines(preview, printer.style));
    if (subject.type === "batch") printer.notices(listGaps(project.store, subject.batch));
    else noteIfOneOfSeveral(context, subject.diff.record);
    return !signal.aborted && await confirmOrRefuse(flags, signal);
  });
  if (!made) return unlessSignalled(signal, EXIT.success);
  const { ids, preview } = made;
  const commits = preview.commits.map((planned, index) => ({ commit: ids[index], ...planned }));
  const result = { type: "result", branch: preview.branch, commits, left: preview.left };
  printer.report(result, (style) => [committedLine(ids, preview, style)]);
  return EXIT.success;
}
