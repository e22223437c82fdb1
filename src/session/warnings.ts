// What the user should know at the end of a session, and its steps do not show.
import { join } from "node:path";
import { isFailed, type Result } from "../core/result.ts";
import type { Step } from "../core/steps/step.ts";
import { authorSteps } from "../core/steps/queries.ts";
import { writeTokens } from "../input/amounts.ts";
import { agentsOf, workersOf } from "../jobs/job.ts";
import { providerOf } from "../providers/registry.ts";
import { findTooOldAgent } from "../providers/version.ts";
import type { SandboxPolicy } from "../sandbox/policy.ts";
import { findStaleFiles } from "../sandbox/stale_files.ts";
import { activeSessions } from "../store/active_folder.ts";
import { findRedirectingFile } from "../system/git/repository.ts";
import { tryGit } from "../system/git/state.ts";
import { isLinux } from "../system/process/executable.ts";
import { listSome } from "../system/text.ts";
import type { OpenSession } from "./context.ts";

const PORT_IN_USE =
  /EADDRINUSE|address already in use|port (\d+ )?is (already )?(in use|allocated)|only one usage of each socket/i;

/** Adds to a failed result's fix if a CLI is too old. Such a CLI fails in many ways, and none of them says so. */
export async function withVersionAdvice({ job, workspace, signal }: OpenSession, result: Result): Promise<Result> {
  if (!isFailed(result) || ["not_ready", "timeout", "over_budget"].includes(result.type) || signal.aborted) {
    return result;
  }
  const answers = await Promise.all(agentsOf(job).map((agent) => findTooOldAgent(agent, workspace.path, signal)));
  const tooOld = answers.find((answer) => answer !== undefined);
  if (!tooOld) return result;
  const advice = `${tooOld.message}. ${tooOld.fix}`;
  return { ...result, fix: result.fix ? `${advice}\n${result.fix}` : advice };
}

/** Names the command that goes on, with as much to spend again. A program's own limit starts anew by itself. */
export function withWayToGoOn({ kind, active }: OpenSession, result: Result): Result {
  if (result.type !== "over_budget") return result;
  if (kind === "trial") return result;
  if (kind === "plan") return { ...result, fix: "Raise the limit, and plan again." };
  const words = ["cf continue --session", active.id];
  const { overrun } = result;
  if (overrun?.scope === "command") {
    words.push(overrun.of === "cost" ? `--max-cost ${overrun.limit}` : `--max-tokens ${writeTokens(overrun.limit)}`);
  }
  return { ...result, fix: `To go on with as much again: ${words.join(" ")}` };
}

/** `output` is that of a command that has failed. Whoever has the port is likely in the same command just now. */
export function warnOfSharedPort({ project, job, recorder }: OpenSession, output: string): void {
  const hasOwnLoopback = isLinux && job.sandbox.mode === "workspace" && !job.sandbox.allowNetwork;
  if (hasOwnLoopback || !PORT_IN_USE.test(output) || activeSessions(project.store).length < 2) return;
  const remedy = isLinux ? "--workspace without --allow-network gives each check ports of its own, and " : "";
  recorder.warn(
    `a port is in use, perhaps by a session that runs beside this one. ${remedy}--parallel 1 runs one at a time.`,
  );
}

export function warnOfRedirectedGit({ workspace, recorder }: OpenSession): void {
  const repository = workspace.origin ?? workspace.git.repository;
  const file = repository && findRedirectingFile(repository);
  if (!file) return;
  recorder.warn(
    `DANGER: ${file} points git at another config, which can run commands. Delete it before you run git here.`,
  );
}

export async function warnOfStaleFiles(
  session: OpenSession,
  policy: SandboxPolicy,
  steps: readonly Step[],
): Promise<void> {
  const { job, active, recorder, workspace, signal } = session;
  const { git } = workspace;
  const wasSandboxed = authorSteps(steps).some(({ access }) => access === "workspace");
  if (git.type !== "usable" || !wasSandboxed || workspace.origin) return;

  const authors = workersOf(job).filter(({ config }) =>
    authorSteps(steps).some(({ provider }) => provider === config.name)
  );
  const closedNames = authors.flatMap((agent) => providerOf(agent).closedNames ?? []);
  const closedByProvider = closedNames.map((name) => join(workspace.path, name));
  const closed = [...policy.confinement.readOnly, ...closedByProvider];
  const stale = await tryGit(signal, async (limited) => {
    const files = await findStaleFiles(git.repository, git.settings, closed, active.folder.scratch, limited);
    return { type: "found", files } as const;
  });
  if (stale.type === "not_tracked" || stale.files.length === 0) return;
  recorder.warn(
    `the sandbox blocked git from updating ${listSome(stale.files)} when HEAD moved; --full-access allows it. ` +
      `"git status" shows what differs.`,
  );
}
