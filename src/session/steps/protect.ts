// Finding out whether the protected files are as they were. It goes by their contents, and needs neither git nor the
// agent's word. All that it knows is in the steps, so that whoever finds the session dead can take the last look.
import { dirname, join, resolve } from "node:path";
import { originalsIn } from "../../agent/request.ts";
import { OWNER_MAY_EXECUTE } from "../../changes/file_state.ts";
import { fromTop, treeOf } from "../../changes/tree.ts";
import { listReports } from "../../core/checks/findings.ts";
import type { Redactor } from "../../core/redactor.ts";
import type { ProtectStartStep, ProtectStep, Step } from "../../core/steps/step.ts";
import { keyedDigest } from "../../freshness/keyed_digest.ts";
import { type ProtectedSet, protectedSetOf } from "../../jobs/sources.ts";
import { commandsOf } from "../../program/program.ts";
import { findReferences } from "../../program/references.ts";
import { matcherOf, readSources } from "../../sources/read.ts";
import { listSessionsInPlace } from "../../store/active_session.ts";
import { readSessionById } from "../../store/journal.ts";
import { type LeftChanged, loadProtectedFiles, type ProtectedFiles } from "../../store/protected_files.ts";
import { orNothing, stat } from "../../system/files.ts";
import { makeShadow } from "../../system/git/shadow.ts";
import { listIndex } from "../../system/git/status.ts";
import { forceSignalOf, neverAborted } from "../../system/process/abort.ts";
import { listSome } from "../../system/text.ts";
import { localJobOf, type OpenSession } from "../context.ts";
import { findLockChange, noteLock } from "../lock/guard.ts";

/** Merely running the tests writes these. */
const CACHE = /(^|\/)(__pycache__|\.pytest_cache|\.mypy_cache|\.ruff_cache|\.DS_Store)(\/|$)/;
const MOST_BYTES_KEPT = 32 << 20;

/** By redacted path. A file that is not there has none. */
type Digests = Map<string, string>;

/** A file with a secret in its name or contents gets a keyed digest, which gives no way to test a guess. */
const SECRET_MARK = "keyed ";

export async function readDigests(
  set: ProtectedSet,
  redactor: Redactor,
  signal: AbortSignal,
  largestBytes?: number,
): Promise<Digests> {
  const reading = await readSources(set, { redactor, signal, largestBytes });
  if (reading.type === "cut_short") throw signal.reason;
  const digestOf = keyedDigest({ createKey: true });
  const digests: Digests = new Map();
  for (const [path, { digest, stamp, holdsSecret }] of [...reading.files].sort(([a], [b]) => a < b ? -1 : 1)) {
    if (CACHE.test(path) || path === set.lock) continue;
    const shown = redactor.redact(path);
    // Several paths may look the same once they are redacted.
    const text = `${digests.get(shown) ?? ""}${digest}`;
    digests.set(shown, holdsSecret || shown !== path ? SECRET_MARK + (await digestOf(text) ?? stamp) : text);
  }
  return digests;
}

const setOf = (session: OpenSession): ProtectedSet => protectedSetOf(session.workspace.path, localJobOf(session));

const isExecutable = ({ workspace }: OpenSession, path: string): boolean =>
  ((stat(resolve(workspace.path, path))?.mode ?? 0) & OWNER_MAY_EXECUTE) !== 0;

export const startOf = (steps: readonly Step[]): ProtectStartStep | undefined =>
  steps.findLast((step) => step.type === "protect_start");

export function listAddedIn(steps: readonly Step[]): string[] {
  return steps.flatMap((step) => "added" in step ? step.added ?? [] : []);
}

function listExemptIn(steps: readonly Step[]): Set<string> {
  return new Set([...startOf(steps)!.exempt, ...listAddedIn(steps), ...listReports(steps)]);
}

export function compare(steps: readonly Step[], present: Digests): ProtectStep["changed"] {
  const expected: Digests = new Map(Object.entries(startOf(steps)!.expected));
  const exempt = listExemptIn(steps);
  const paths = [...new Set([...expected.keys(), ...present.keys()]).difference(exempt)].sort();
  return paths.filter((path) => expected.get(path) !== present.get(path)).map((path) => {
    const digest = present.get(path) ?? null;
    if (digest === null) return { path, change: "deleted", digest };
    return { path, change: expected.has(path) ? "modified" : "created", digest };
  });
}

/** The files that earlier sessions have left changed, and those that a session beside this one has changed so far. */
function findLeftChanged(
  { project: { store }, active, chain }: OpenSession,
  present: Digests,
): ProtectedFiles["leftChanged"] {
  const left = new Map([...chain?.leftChanged ?? [], ...loadProtectedFiles(store).leftChanged]);
  for (const session of listSessionsInPlace(store).filter((id) => id !== active.id)) {
    const steps = readSessionById(store, session)?.steps ?? [];
    const start = startOf(steps);
    const exempt = start && listExemptIn(steps);
    for (const [path, expected] of Object.entries(start?.expected ?? {})) {
      if (!exempt?.has(path)) left.set(path, { expected, left: present.get(path) ?? null, session });
    }
  }
  // A file that the user has touched since is as they want it.
  return new Map(
    [...left].filter(([path, file]) => file.left === (present.get(path) ?? null) && file.left !== file.expected),
  );
}

/** A file that a check once added is protected like any other when the user has put it into git. */
async function listExempt(
  { project, active, workspace: { path, git }, signal }: OpenSession,
  isProtected: (path: string) => boolean,
): Promise<string[]> {
  const added = loadProtectedFiles(project.store).addedByChecks.filter(isProtected);
  if (added.length === 0 || git.type !== "usable") return added;
  const shadow = makeShadow(Deno.makeTempDirSync({ dir: active.folder.scratch }), git.repository, git.settings);
  const tracked = await listIndex(shadow(signal), []);
  const tree = treeOf(git.repository, path);
  return added.filter((file) => !tracked.has(fromTop(tree, file)));
}

/** Copies the files, as far as they are small, so that an agent can put one back. */
function keepOriginals({ active, workspace }: OpenSession, paths: string[]): void {
  const target = originalsIn(active.folder.scratch);
  let bytes = 0;
  for (const path of paths.filter((path) => !/^\/|(^|\/)\.\.\//.test(path))) {
    const size = stat(join(workspace.path, path))?.size ?? Infinity;
    if (bytes + size > MOST_BYTES_KEPT) continue;
    bytes += size;
    orNothing(() => {
      Deno.mkdirSync(dirname(join(target, path)), { recursive: true });
      Deno.copyFileSync(join(workspace.path, path), join(target, path));
    });
  }
}

function listLeftChanged(session: OpenSession, present: Digests): [path: string, LeftChanged][] {
  const isProtected = matcherOf(setOf(session));
  const left = session.job.ignoresHistory ? [] : [...findLeftChanged(session, present)];
  return left.filter(([path]) => present.has(path) || isProtected(path));
}

/** Whether another session has changed a file that this one protects, which may be why a check passes. */
export async function hasLeftChanged(session: OpenSession): Promise<boolean> {
  const { job, signal } = session;
  if (job.program.protect.length === 0) return false;
  return listLeftChanged(session, await readDigests(setOf(session), job.redactor, signal)).length > 0;
}

export async function performProtectStart(session: OpenSession): Promise<ProtectStartStep> {
  const { job, recorder, signal } = session;
  const { redact } = job.redactor;
  const set = setOf(session);
  const isProtected = matcherOf(set);
  const present = await readDigests(set, job.redactor, signal);
  const expected = new Map(present);
  const isFirst = startOf(recorder.steps) === undefined;
  noteLock(session);
  const left = listLeftChanged(session, present);
  for (const [path, file] of left) {
    if (file.expected === null) expected.delete(path);
    else expected.set(path, file.expected);
  }
  for (const [by, files] of Map.groupBy(isFirst ? left : [], ([, file]) => file.session)) {
    const paths = listSome(files.map(([path]) => path));
    recorder.warn(
      `protected files are still as session ${by} left them, which fails this one too: ${paths}. Put them back, or accept them by applying the program with --reset.`,
    );
  }
  if (isFirst && job.limits.attempts > 1) {
    const intact = [...present].filter(([path, digest]) =>
      expected.get(path) === digest && !digest.startsWith(SECRET_MARK)
    );
    keepOriginals(session, intact.map(([path]) => path));
  }
  const named = new Set(set.patterns.flatMap((pattern) => findReferences(pattern)).map(({ name }) => name));
  return {
    type: "protect_start",
    patterns: set.patterns.map(redact),
    values: Object.fromEntries(
      [...set.values].filter(([name]) => named.has(name)).map(([name, value]) => [name, redact(value)]),
    ),
    lock: set.lock,
    expected: Object.fromEntries(expected),
    executable: [...present.keys()].filter((path) => isExecutable(session, path)),
    exempt: await listExempt(session, isProtected),
  };
}

/** `steps` are the session's, and any that it is about to add. */
export async function findProtectedChanges(
  session: OpenSession,
  steps = session.recorder.steps,
): Promise<ProtectStep["changed"]> {
  const present = await readDigests(setOf(session), session.job.redactor, session.signal);
  const changed = compare(steps, present);
  const { executable = [], exempt, expected } = startOf(steps)!;
  const wereExecutable = new Set(executable);
  // A check may make its own script executable. To take that right away could have a runner pass over a test.
  const mayGainRight = commandsOf(session.job.program).some((command) => /\bchmod\b/.test(command));
  const hasOtherMode = (path: string): boolean =>
    wereExecutable.has(path) ? !isExecutable(session, path) : !mayGainRight && isExecutable(session, path);
  const withOtherMode = [...present.keys()].filter((path) =>
    present.get(path) === expected[path] && hasOtherMode(path) && !exempt.includes(path)
  );
  return [
    ...changed,
    ...findLockChange(session),
    ...withOtherMode.map((path) => ({ path, change: "modified" as const, digest: present.get(path) ?? null })),
  ];
}

export async function performProtect(session: OpenSession): Promise<ProtectStep> {
  const changed = await findProtectedChanges(session);
  const shown = changed.map(({ path, change }) => ({ path, change }));
  if (changed.length > 0) session.recorder.emit({ type: "protected", changed: shown });
  return { type: "protect", changed };
}

/** The redacted paths of the protected files. */
export async function listProtected(session: OpenSession): Promise<Set<string>> {
  const { job, signal } = session;
  if (job.program.protect.length === 0) return new Set();
  const unread = await readDigests(setOf(session), job.redactor, forceSignalOf(signal) ?? neverAborted(), 0);
  return new Set(unread.keys());
}

/** After one of the program's own commands: the files that it has added, which are not the agent's doing. */
export async function listAdded(session: OpenSession): Promise<string[]> {
  const { steps } = session.recorder;
  const present = await listProtected(session);
  return [...present.difference(new Set([...Object.keys(startOf(steps)!.expected), ...listExemptIn(steps)]))];
}
