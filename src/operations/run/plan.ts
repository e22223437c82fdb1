// Deciding whether a program's latest plan may still be carried out.
import { findOutput } from "../../core/answers/outputs.ts";
import type { Plan } from "../../core/preview.ts";
import { describeDrift, findChangedPaths, findDrift } from "../../freshness/drift.ts";
import { type Fingerprint, loadFingerprint } from "../../freshness/fingerprint.ts";
import { DiagnosticError, refusal } from "../../input/diagnostics.ts";
import { type Job, listUsedAnswers } from "../../jobs/job.ts";
import type { Project } from "../../jobs/project.ts";
import { loadAnswer } from "../../store/history/answers.ts";
import { readLatest } from "../../store/history/latest.ts";
import { readSession } from "../../store/journal.ts";
import { SessionFiles } from "../../store/session_files.ts";
import { type NotTracked, notTracked } from "../../system/git/state.ts";
import { listSome } from "../../system/text.ts";
import { InPlace } from "../../workspace/in_place.ts";
import { lookAtProject } from "../../workspace/workspace.ts";

type TreeDrift = { type: "compared"; changed: string[] } | NotTracked;

/** How the work tree differs from the one that the plan was made for. */
async function compareTree(project: Project, job: Job, { tree }: Fingerprint, signal: AbortSignal): Promise<TreeDrift> {
  using scratch = project.store.borrowScratch();
  const workspace = new InPlace(await lookAtProject(project.root, signal), scratch.path);
  await workspace.startWatching(signal);
  const listing = await workspace.listFiles(signal);
  if (listing.type === "not_tracked") return listing;
  if (!tree) return notTracked("it was not recorded with the plan");
  return { type: "compared", changed: findChangedPaths(job, tree, listing.stamps) };
}

/** An output is filled into the task, as a variable is. */
function listChangedOutputs({ store }: Project, job: Job, plan: SessionFiles): string[] {
  return listUsedAnswers(job).flatMap(({ name, output }) => {
    const { id, idFile } = job.neededPrograms.find(({ id }) => id === name)!;
    const success = output === undefined ? undefined : readLatest(store, { id, idFile }, { save: false }).success;
    if (output === undefined || !success) return [];
    const then = readSession(plan).opened.needs.find((need) => need.id === id)?.outputs;
    const [before, now] = [then, loadAnswer(store, success)?.outputs].map((outputs) =>
      JSON.stringify(findOutput(outputs, output))
    );
    return before === now ? [] : [`the output ${output} of "${id}" changed`];
  });
}

/** The fix follows the last of the reasons, so that it is said once. */
function refuseStalePlan(sessionId: string, reasons: string[], fix: string): DiagnosticError {
  return new DiagnosticError(reasons.map((reason, index) => ({
    message: `since plan ${sessionId}, ${reason}`,
    fix: index === reasons.length - 1 ? fix : undefined,
  })));
}

/** The program's latest plan, as the user has left it. Refuses one that no longer fits. */
export async function loadPlan(project: Project, job: Job, signal: AbortSignal): Promise<Plan> {
  const command = `cf plan -f ${job.program.source.file}`;
  const makeAnother = `Make a new one: ${command}`;
  const { plan, applied } = readLatest(project.store, job.key, { save: false });
  if (!plan?.session_id) throw refusal(`"${job.id}" has no plan`, `Make one: ${command}`);
  const { session_id } = plan;
  if (applied?.subject === session_id) {
    throw refusal(`plan ${session_id} was already applied, in ${applied.session_id}`, makeAnother);
  }
  const files = SessionFiles.of(project.store, plan);
  const text = files.text("plan")?.trim();
  if (!text) throw refusal(`the plan in ${files.path("plan")} is empty or gone`, makeAnother);

  const fingerprint = loadFingerprint(files);
  const reasons = describeDrift(await findDrift(job, fingerprint)).map(({ message }) => message);
  reasons.push(...listChangedOutputs(project, job, files));
  const tree = await compareTree(project, job, fingerprint, signal);
  if (tree.type === "compared" && tree.changed.length > 0) {
    reasons.push(`the work tree changed: ${listSome(tree.changed)}`);
  }
  if (reasons.length > 0) throw refuseStalePlan(session_id, reasons, makeAnother);
  return { session_id, file: files.path("plan"), text, not_compared: tree.type === "compared" ? null : tree.reason };
}
