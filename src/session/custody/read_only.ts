// A copy whose changes are nobody's work. The journal never says that there is work in it, so a crash holds nothing either.
import { resolve } from "node:path";
import { type ChangeSet, pathsIn } from "../../changes/change_set.ts";
import { type ChangeRecord, noChanges } from "../../core/changes.ts";
import { isUnreported } from "../../core/files/left_behind.ts";
import { listNamed } from "../../core/files/named_files.ts";
import type { LandingState } from "../../core/record.ts";
import { authorSteps, conversationOf, latestVerdict, wasToldOf } from "../../core/steps/queries.ts";
import type { Step } from "../../core/steps/step.ts";
import { PROTOCOL } from "../../store/protocol_folder.ts";
import { lstat } from "../../system/files.ts";
import { relativeTo } from "../../system/paths.ts";
import { listSome } from "../../system/text.ts";
import type { Copy } from "../../workspace/copy/copy.ts";
import { listWrites, takeBackEdits } from "../../workspace/copy/work/edits.ts";
import type { Aftermath, OpenSession, SourceConclusion } from "../context.ts";
import { CopyCustody, listReported, readOwn } from "./in_copy.ts";

/** A script or a build's output that an answer names is evidence. A file of these kinds is there to be read. */
const DOCUMENT = /\.(md|markdown|rst|txt|html|pdf|csv|json)$/i;

const listNew = (written: ChangeSet): string[] => pathsIn(written.filter(({ before }) => !before));

/** The new documents that the answer sends its reader to, or that may have been written in the place of one. */
async function listThrownAway(session: OpenSession, { parts, path }: Copy, steps: readonly Step[]): Promise<string[]> {
  const { project, job, protocol, signal } = session;
  const seenByGit = listNew(await listWrites(parts, parts.saved.start, signal));
  const isNew = (file: string): boolean => Boolean(lstat(resolve(path, file))) && !lstat(resolve(project.root, file));
  const misnamed = protocol.listStrays().map((file) => job.redactor.redact(relativeTo(path, file)));
  const written = [...seenByGit, ...listReported(steps).filter(isNew)].map(job.redactor.redact);
  const documents = [...written, ...misnamed].filter((file) => DOCUMENT.test(file));
  const answer = authorSteps(steps).at(-1)!.report.summary ?? "";
  const named = listNamed(documents.map((file) => ({ path: file })), answer);
  const hasOwnFile = protocol.read(PROTOCOL.summary).type === "read";
  const substitutes = hasOwnFile ? [] : [...documents.filter((file) => /\.md$/i.test(file)), ...misnamed];
  return [...new Set([...named, ...substitutes])];
}

export class ReadOnlyCustody extends CopyCustody {
  /** What the first gate since the agent's turn has found. */
  #newFiles: string[] | undefined;

  /** The held work of a session that it continues is there to be looked at, and stays held. */
  override begin(session: OpenSession): Promise<void> {
    return this.putStartInPlace(session);
  }

  override beforeTurn(): void {
    this.#newFiles = undefined;
  }

  override async afterTurn(session: OpenSession, steps: readonly Step[]): Promise<Aftermath> {
    if (latestVerdict(steps)?.status !== "success") return {};
    const thrownAway = await listThrownAway(session, this.workspace, steps);
    if (thrownAway.length === 0) return {};
    const { provider } = authorSteps(steps).at(-1)!;
    if (wasToldOf("thrown_away", steps) || conversationOf(steps, provider) === undefined) {
      session.recorder.warn(
        `the answer may lack what is in these files, which are thrown away: ${listSome(thrownAway)}`,
      );
    }
    return { thrownAway };
  }

  /** What stays for the checks to see, though the project lacks it. A build's ignored output goes without saying. */
  async #listRemaining(newFiles: string[], signal: AbortSignal): Promise<string[]> {
    const ignored = (await this.workspace.listLeftBehind([], signal)).filter(isUnreported);
    const installed = await this.workspace.listChangedDependencies([], signal);
    const patched = installed.filter(({ reason }) => reason === "dependencies");
    return [...patched, ...ignored].map(({ path }) => path).concat(newFiles);
  }

  /** The answer is about the project, so no gate may pass because of an edit that the project will never have. */
  async beforeGate({ job, recorder, signal }: OpenSession): Promise<string[]> {
    if (this.#newFiles) return this.#newFiles;
    const { parts } = this.workspace;
    const written = await listWrites(parts, parts.saved.start, signal);
    const restored = await takeBackEdits(parts, written, signal);
    if (restored.length > 0) recorder.inform(`the answer is judged without the edits to ${listSome(restored)}`);
    const remaining = job.program.checks.length > 0 ? await this.#listRemaining(listNew(written), signal) : [];
    if (remaining.length > 0) {
      recorder.inform(`the checks also see what the agent has written to ${listSome(remaining)}`);
    }
    this.#newFiles = listNew(written).map(job.redactor.redact);
    return this.#newFiles;
  }

  override async store(session: OpenSession, _signal: AbortSignal, toLock?: SourceConclusion): Promise<ChangeRecord> {
    return toLock ? await this.storeLine(session, toLock) : noChanges(null);
  }

  override listOwnPaths(): Set<string> {
    return new Set();
  }

  override async end(session: OpenSession): Promise<{ landing: LandingState | null }> {
    const own = readOwn(session);
    this.pointInstallationsBack(session);
    await this.clearAway(session, own);
    return { landing: own.landing };
  }
}
