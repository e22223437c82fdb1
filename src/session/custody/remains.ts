// What a copy has besides its work: the commits, which are kept with the session, and what is only named.
import { join } from "node:path";
import { pathsIn } from "../../changes/change_set.ts";
import type { RecordedChanges } from "../../changes/record.ts";
import { findSecretContents } from "../../changes/redact.ts";
import type { KeptCommits } from "../../core/changes.ts";
import { redactPaths } from "../../core/redact.ts";
import type { Redactor } from "../../core/redactor.ts";
import type { FailedResult } from "../../core/result.ts";
import { type Job, orInPlace } from "../../jobs/job.ts";
import type { StoredState } from "../../store/journal.ts";
import type { Store } from "../../store/layout.ts";
import { lstat } from "../../system/files.ts";
import { relativeTo } from "../../system/paths.ts";
import { listSome, shellLine } from "../../system/text.ts";
import type { Copy } from "../../workspace/copy/copy.ts";
import { kindOfIgnored, withoutSlash } from "../../workspace/copy/ignored.ts";
import type { NewCommits } from "../../workspace/copy/work/commits.ts";
import { recognizeByproducts } from "../changes.ts";

const MISSING_PACKAGE = /Cannot find (module|package)|command not found|: not found/;

/** A bundle cannot be redacted, so of commits that hold a sensitive value only the log is kept. */
async function keepCommits(
  { projectRoot }: Store,
  { id, files }: StoredState,
  commits: NewCommits,
  index: number,
  redactor: Redactor,
): Promise<KeptCommits> {
  const { folder, names, bundle } = commits;
  const holdsSecret = redactor.hasSecrets &&
    ([folder, ...names].some((name) => redactor.findsSecretIn(name)) ||
      findSecretContents(await commits.readObjects(), redactor).size > 0);
  // The log also shows the lines that the commits take out.
  const text = redactor.hasSecrets ? new TextDecoder().decode(commits.log) : "";
  const log = redactor.findsSecretIn(text) ? redactor.redact(text) : commits.log;
  const kept = { names: names.map(redactor.redact), log: relativeTo(projectRoot, files.writeCommitLog(index, log)) };
  if (holdsSecret) return { ...kept, command: null };
  // Git reads a relative path from the top of the work tree, wherever it is run.
  const path = relativeTo(join(projectRoot, folder), files.addBundle(index, bundle));
  const git = folder === "" ? ["git"] : ["git", "-C", folder];
  const branches = `refs/heads/*:refs/heads/cf/${id.split("-").at(-1)}/*`;
  return { ...kept, command: shellLine([...git, "fetch", "--tags", path, branches]) };
}

/** Adds what will not land to the record of the work. `reported` are paths from the project. */
export async function withRemains(
  store: Store,
  session: StoredState,
  copy: Copy,
  { changes, reported, redactor }: { changes: RecordedChanges; reported: string[]; redactor: Redactor },
  signal: AbortSignal,
): Promise<RecordedChanges> {
  // A copy of an earlier release has not noted what it began with.
  if (copy.parts.saved.repositories.length === 0) return changes;
  const isReport = recognizeByproducts(session.steps, redactor);
  const ofAgent = (await copy.listLeftBehind(reported, signal)).filter(({ path }) => !isReport(path));
  const dependencies = await copy.listChangedDependencies(pathsIn([...changes.patched, ...changes.unpatched]), signal);
  const { commits, bareRefs } = await copy.packCommits(ofAgent, signal);
  const kept = await Array.fromAsync(commits, (one, index) => keepCommits(store, session, one, index, redactor));
  const leftBehind = [...dependencies, ...ofAgent, ...bareRefs];
  const inTheWay = changes.unpatched.filter(({ before, after }) =>
    !before && lstat(join(store.projectRoot, after!.path))?.isFile
  );
  const record = {
    ...changes.record,
    ...inTheWay.length > 0 && { in_the_way: pathsIn(inTheWay).map(redactor.redact) },
    ...leftBehind.length > 0 && { left_behind: redactPaths(leftBehind, redactor) },
    ...kept.length > 0 && { kept_commits: kept },
  };
  return { ...changes, record };
}

/** A failure that names something which only the project has is likely the copy's doing, and nothing else would say so. */
export function withLackNamed(result: FailedResult, copy: Copy, job: Job): FailedResult {
  const { root } = copy.parts.project.tree;
  const text = result.command?.output ?? (result.type === "failure" || result.type === "partial" ? result.message : "");
  const lacking = (copy.furnishings?.lacking ?? []).filter((path) => {
    const name = RegExp.escape(withoutSlash(path).split("/").at(-1)!);
    const isNamed = new RegExp(String.raw`(?<![\w.-])${name}${path.endsWith("/") ? "/" : String.raw`(?![\w.-]*\w)`}`)
      .test(text);
    const isMissed = isNamed || (path.endsWith("node_modules/") && MISSING_PACKAGE.test(text));
    return isMissed && kindOfIgnored(root, path) !== "cache" && !copy.has(path);
  });
  if (lacking.length === 0) return result;
  const advice = `The copy lacks ${listSome(lacking)}, which git ignores. ` +
    `Name that in .worktreeinclude, or have "setup" make it${orInPlace(job)}.`;
  return { ...result, fix: result.fix ? `${advice}\n${result.fix}` : advice };
}
