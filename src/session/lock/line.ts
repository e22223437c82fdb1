// The line of the lock that a success adds to its changes.
import { changeOfLine, parseLines, withLines } from "../../changes/lock/lines.ts";
import { diffLock } from "../../changes/lock/patch.ts";
import type { RecordedChanges } from "../../changes/record.ts";
import { outputsOf, summaryOf } from "../../core/steps/queries.ts";
import { digestOf, formatEntry, identityOf, type LockEntry } from "../../freshness/lock/entry.ts";
import { digestSources, entryOf, lockKeyOf } from "../../freshness/lock/fingerprint.ts";
import { digestNeeds } from "../../freshness/lock/needs.ts";
import { lockPathOf } from "../../jobs/job.ts";
import { readJobSources } from "../../jobs/sources.ts";
import { readLockText, writeLines } from "../../store/lock_file.ts";
import { openProjectTarget } from "../../store/project_target.ts";
import { concat } from "../../system/files.ts";
import { neverAborted } from "../../system/process/abort.ts";
import { listSome } from "../../system/text.ts";
import type { OpenSession, SourceConclusion } from "../context.ts";
import { listMissingWork } from "./missing.ts";
import { describeOwnWork, folderOfWork } from "./signs.ts";

/** Digests the sources as the session left them. One that someone else has edited meanwhile is to match no later digest. */
async function digestOwnSources(
  session: OpenSession,
  sources: SourceConclusion,
  work: RecordedChanges,
): Promise<string> {
  const { project, job, workspace } = session;
  const expected = await sources.conclude(session, work.record);
  if (expected.type === "cut_short") return "unread";
  const folders = [...new Set([workspace.path, project.root])];
  const readings = await Array.fromAsync(folders, (folder) => readJobSources(folder, job, { signal: neverAborted() }));
  const folderOf = (path: string): string | undefined =>
    folders.find((_, index) => {
      const reading = readings[index]!;
      return reading.type === "read" && reading.files.get(path)?.digest === expected.files.get(path)!.digest;
    });
  return await digestSources(project, job, [...expected.files.keys()], folderOf);
}

/** No two answers are worded alike, so the words are kept apart where there are outputs to go by. */
function digestAnswer({ job, recorder: { steps } }: OpenSession): Pick<LockEntry, "outputs" | "answer"> {
  const digest = (value: unknown): string => value === undefined ? "" : digestOf(JSON.stringify(value));
  const outputs = digest(outputsOf(steps));
  const words = job.isReadOnly ? digest(summaryOf(steps)) : "";
  return outputs ? { outputs, answer: words } : { outputs: words, answer: "" };
}

function imagineLine(before: string, key: string, line: string): { before: string; after: string } {
  return { before, after: withLines(before, [[key, line]]) };
}

/** In place it writes the line too. From a copy, the line lands with the rest. */
export async function withLineOfLock(
  session: OpenSession,
  sources: SourceConclusion,
  work: RecordedChanges,
): Promise<RecordedChanges> {
  const { project, job, workspace } = session;
  const missing = listMissingWork(session, work.record);
  if (missing.length > 0) {
    session.recorder.warn(
      `the lock gets no line, since the files do not have the reported work on ${listSome(missing)}`,
    );
    return work;
  }
  const [path, key] = [lockPathOf(job.program)!, lockKeyOf(job)];
  const found = {
    sources: await digestOwnSources(session, sources, work),
    work: await describeOwnWork(session, work),
    needs: digestNeeds(project.store, job, session.needs),
    ...digestAnswer(session),
  };
  const line = formatEntry(key, entryOf(job, folderOfWork(session), found));
  session.recorder.note({ type: "locked", line: identityOf(line) });
  const { before, after } = workspace.isShared
    ? await writeLines(project.store, path, [[key, line]])
    : imagineLine(readLockText(project.root, path), key, line);
  const earlier = parseLines(before).get(key) ?? "";
  if (earlier === line || workspace.git.type !== "usable") return work;

  using open = await openProjectTarget(project.store, "a lock");
  const { change, lines, patch } = (await diffLock(open.target, path, before, after))!;
  const { delta, contents } = changeOfLine({ path, key, before: earlier, after: line }, open.target);
  const file = { path, change, insertions: null, deletions: null, ...lines };
  return {
    ...work,
    record: { ...work.record, files: [...work.record.files, file] },
    patches: { ...work.patches, reported: concat([work.patches.reported, patch]) },
    patched: [...work.patched, delta],
    contents: new Map([...work.contents, ...contents]),
    // Another item may have made the lock while this one's checks ran. A commit or an undo would then pass over the line.
    origins: { ...work.origins, made_by_checks: work.origins.made_by_checks?.filter((other) => other !== path) },
  };
}
