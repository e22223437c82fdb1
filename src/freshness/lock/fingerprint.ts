// A job's fingerprint by content alone, as a lock has it.
import { join, resolve } from "node:path";
import type { LockLines } from "../../changes/lock/lines.ts";
import { type Job, lockPathOf } from "../../jobs/job.ts";
import type { Project } from "../../jobs/project.ts";
import type { Program } from "../../program/program.ts";
import { namesVariable } from "../../program/variable_env.ts";
import type { Variable } from "../../program/variables.ts";
import { locate } from "../../sources/walk.ts";
import { readLock } from "../../store/lock_file.ts";
import { lstat, orNothing } from "../../system/files.ts";
import { listIgnoredAmong, listUnignored } from "../../system/git/tracked.ts";
import { neverAborted } from "../../system/process/abort.ts";
import { withLineEnd } from "../fingerprint.ts";
import { digestOf, keyOfName, type LockEntry } from "./entry.ts";

export const lockKeyOf = ({ key }: Job): string => keyOfName(key.item ?? key.id);

export const readOwnLock = ({ store }: Project, job: Job): LockLines => readLock(store, lockPathOf(job.program)!);

export function digestOwnLines(project: Project, job: Job): string {
  return digestOf(readOwnLock(project, job).get(lockKeyOf(job)) ?? "");
}

const programDigests = new WeakMap<Program, string>();

export function digestProgram(program: Program, { redactor }: Job): string {
  const digest = programDigests.get(program) ?? digestOf(withLineEnd(redactor.redact(program.source.text)));
  programDigests.set(program, digest);
  return digest;
}

/** The sensitive variables, and those whose commands name one, since such a command may print a part of the secret. */
function listSecretNames(variables: readonly Variable[]): string[] {
  const names = variables.filter(({ sensitive }) => sensitive).map(({ name }) => name);
  for (const { name, source } of variables) {
    if (source?.type === "command" && names.some((secret) => namesVariable(source.command, secret))) names.push(name);
  }
  return names;
}

/** The item is the line's key already. A value that is still to be worked out has none. */
export function digestValues({ variables, itemVariable, redactor }: Job): Map<string, string> {
  const secret = listSecretNames(variables);
  const known = variables.filter(({ name, isPending }) =>
    !secret.includes(name) && !isPending && name !== itemVariable
  );
  return new Map(known.map(({ name, value }) => [name, digestOf(redactor.redact(value))]));
}

/** One listing serves all the items of a command, and git is asked again only about what that lacks. */
const listings = new WeakMap<Project, Promise<ReadonlySet<string>>>();

/** The project's files that git does not ignore. */
export function listFilesOnce(project: Project): Promise<ReadonlySet<string>> {
  if (!listings.has(project)) listings.set(project, listUnignored(project.root, neverAborted()));
  return listings.get(project)!;
}

/** A file that git ignores is in no clone. */
export async function listTravelling(project: Project, paths: string[]): Promise<string[]> {
  if (paths.length === 0) return paths;
  const unignored = await listFilesOnce(project);
  const doubtful = paths.filter((path) =>
    !unignored.has(path) && resolve(project.root, path) === join(project.root, path)
  );
  const ignored = await listIgnoredAmong(project.root, doubtful, neverAborted());
  return paths.filter((path) => !ignored?.has(path));
}

/** `folderOf` says where each file is to be read. It is the same whatever secret a file holds. */
export async function digestSources(
  project: Project,
  { redactor }: Job,
  paths: string[],
  folderOf: (path: string) => string | undefined = () => project.root,
): Promise<string> {
  const parts = (await listTravelling(project, paths)).map((path) => {
    const folder = folderOf(path);
    const bytes = folder === undefined ? undefined : orNothing(() => Deno.readFileSync(locate(folder, path)));
    const content = bytes && redactor.hasSecrets ? withoutSecrets(bytes, redactor) : bytes;
    return `${redactor.redact(path).normalize()}\0${content ? digestOf(content) : "unknown"}`;
  });
  return parts.length > 0 ? digestOf(parts.sort().join("\0")) : "";
}

function withoutSecrets(bytes: Uint8Array, redactor: Job["redactor"]): string | Uint8Array {
  const text = new TextDecoder().decode(bytes);
  return redactor.findsSecretIn(text) ? redactor.redact(text) : bytes;
}

/** `folder` is the workspace, in which the item may have been renamed by now. */
export function entryOf(
  job: Job,
  folder: string,
  rest: Pick<LockEntry, "sources" | "needs" | "work" | "outputs" | "answer">,
): LockEntry {
  const { item } = job.key;
  return {
    each: job.itemVariable,
    isPath: item !== undefined && lstat(resolve(folder, item)) !== undefined,
    values: digestValues(job),
    program: digestProgram(job.program, job),
    ...rest,
  };
}
