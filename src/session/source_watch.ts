// Which state of its sources a session can answer for: the one that it began with, and the changes that it made.
import { dirname, resolve } from "node:path";
import { localizeChange } from "../changes/reported_paths.ts";
import { type ChangeRecord, pathsOf } from "../core/changes.ts";
import type { Step } from "../core/steps/step.ts";
import { reportedChanges } from "../core/steps/queries.ts";
import { hasSources, readJobSources } from "../jobs/sources.ts";
import { KnownDigests } from "../sources/known_digests.ts";
import type { SourceFile, SourceFiles, SourceReading } from "../sources/read.ts";
import { messageOf } from "../system/errors.ts";
import { realPath } from "../system/paths.ts";
import type { OpenSession } from "./context.ts";

/** A larger file goes by its stamp until the session has succeeded, so that the agent does not wait for it. */
const LARGEST_READ_EARLY_BYTES = 64 << 20;

/** A file that is not there is `undefined`. */
type SourceChange = { during: Step["type"]; path: string; before?: SourceFile; after?: SourceFile };

type Watching = {
  type: "watching";
  known: KnownDigests;
  start: SourceFiles;
  latest: SourceFiles;
  changes: SourceChange[];
};

type Watched =
  | Watching
  | { type: "not_needed" }
  | { type: "cut_short" };

function isSame(a: SourceFile | undefined, b: SourceFile | undefined): boolean {
  return a?.digest && b?.digest ? a.digest === b.digest : a?.stamp === b?.stamp;
}

function findChanges(during: Step["type"], earlier: SourceFiles, later: SourceFiles): SourceChange[] {
  const paths = [...new Set([...earlier.keys(), ...later.keys()])];
  const changed = paths.filter((path) => !isSame(earlier.get(path), later.get(path)));
  return changed.map((path) => ({ during, path, before: earlier.get(path), after: later.get(path) }));
}

/** `reported` are absolute. A source may be reached through a link, and a reported folder stands for its files. */
function isReported(root: string, path: string, reported: ReadonlySet<string>): boolean {
  const localized = resolve(root, localizeChange(root, { path, change: "modified" }).path);
  for (const spelling of [resolve(root, path), localized, realPath(localized)]) {
    for (let at = spelling; at !== root && at !== dirname(at); at = dirname(at)) {
      if (reported.has(at)) return true;
    }
  }
  return false;
}

async function read(
  { project, job, recorder, signal }: OpenSession,
  known: KnownDigests,
  largestBytes: number,
): Promise<SourceReading> {
  try {
    return await readJobSources(project.root, job, { known, signal, largestBytes });
  } catch (error) {
    // The session's work and its record do not depend on this.
    recorder.warn(`the sources could not be read: ${messageOf(error)}`);
    return { type: "cut_short" };
  }
}

export class SourceWatch {
  #state: Watched;

  /** A plan is held against the whole work tree instead. */
  static async begin(session: OpenSession): Promise<SourceWatch> {
    const { kind, project, job } = session;
    if (kind !== "apply" || !hasSources(job)) return new SourceWatch(session, { type: "not_needed" });
    const known = new KnownDigests(project.store, job.key);
    const reading = await read(session, known, LARGEST_READ_EARLY_BYTES);
    if (reading.type === "cut_short") return new SourceWatch(session, reading);
    const { files } = reading;
    return new SourceWatch(session, { type: "watching", known, start: files, latest: files, changes: [] });
  }

  private constructor(private readonly session: OpenSession, state: Watched) {
    this.#state = state;
  }

  /** Notes what has changed in the step that has just ended. */
  async lookAfter({ type }: Step): Promise<void> {
    const state = this.#state;
    if (state.type !== "watching" || !this.session.workspace.isShared) return;
    const reading = await read(this.session, state.known, LARGEST_READ_EARLY_BYTES);
    if (reading.type === "cut_short") {
      this.#state = reading;
      return;
    }
    const changes = state.changes.concat(findChanges(type, state.latest, reading.files));
    this.#state = { ...state, latest: reading.files, changes };
  }

  /** The sources as they would be if nobody else had touched them. Any other change leaves the program out of date. */
  async conclude(session: OpenSession, record: ChangeRecord): Promise<SourceReading> {
    const state = this.#state;
    if (state.type === "not_needed") return { type: "read", files: new Map() };
    if (state.type === "cut_short") return state;

    const own = session.custody.listOwnPaths?.(session);
    if (own) return await this.#concludeFromWork(session, state, own);
    const root = session.workspace.path;
    // The record adds the other half of a rename.
    const paths = [...reportedChanges(session.recorder.steps), ...record.files].flatMap(pathsOf);
    const reported = new Set(paths.map((path) => resolve(root, path)));
    const files = new Map(state.start);
    // Without an agent, the one who edits a source during the checks is most likely the user.
    const hadAgent = session.recorder.steps.some(({ type }) => type === "ready");
    function isOwn({ during, path, before }: SourceChange): boolean {
      if (during === "author") return isReported(root, path, reported);
      // A check that formats a file does not answer for an edit that someone else had made to it. And with another
      // session at work, there is no telling what a check did.
      return (during === "check" || (during === "precheck" && hadAgent)) && record.overlapped.length === 0 &&
        isSame(files.get(path), before);
    }
    for (const change of state.changes) {
      if (!isOwn(change)) continue;
      if (change.after) files.set(change.path, change.after);
      else files.delete(change.path);
    }

    const reading = await this.#readLarge(session, files, state.known);
    state.known.save(files.keys());
    return reading;
  }

  /** The sources as they will be once the work has landed, whether or not it has yet. */
  async #concludeFromWork(session: OpenSession, { start, known }: Watching, only: Set<string>): Promise<SourceReading> {
    const { job, workspace, signal } = session;
    const worked = await readJobSources(workspace.path, job, { known, signal, only });
    if (worked.type === "cut_short") return worked;
    const untouched = [...start].filter(([path]) => !only.has(path));
    return await this.#readLarge(session, new Map([...untouched, ...worked.files]), known);
  }

  /** A large file that has changed since its stamp was taken stays without a digest. */
  async #readLarge(session: OpenSession, files: SourceFiles, known: KnownDigests): Promise<SourceReading> {
    if (files.values().every(({ digest }) => digest !== null)) return { type: "read", files };
    const reading = await read(session, known, Infinity);
    if (reading.type === "cut_short") return reading;
    const completed = new Map(files);
    for (const [path, now] of reading.files) {
      const expected = files.get(path);
      if (expected?.digest === null && expected.stamp === now.stamp) completed.set(path, now);
    }
    return { type: "read", files: completed };
  }
}
