// Reading a program's sources. As in git, a file whose size and times are as they were is not read again.
import type { Redactor } from "../core/redactor.ts";
import { stat } from "../system/files.ts";
import { Pace } from "../system/pace.ts";
import { advance, cursorAtStart, hasMatched } from "./cursor.ts";
import { type Digester, openDigester } from "./digest_file.ts";
import type { KnownDigests } from "./known_digests.ts";
import { asPlainPath, parsePattern, type Pattern } from "./pattern.ts";
import { type Sighting, Trail } from "./trail.ts";
import { findFiles, locate, type Walk } from "./walk.ts";

/** `digest` is null for a file that was too large to be read now. */
export type SourceFile = { stamp: string; digest: string | null; holdsSecret: boolean };

/** By path. */
export type SourceFiles = ReadonlyMap<string, SourceFile>;

export type SourceReading = { type: "read"; files: SourceFiles } | { type: "cut_short" };

/** What a program names as its sources. `values` are those of its variables, by name. */
export type SourceSet = { root: string; patterns: readonly string[]; values: ReadonlyMap<string, string> };

export type ReadOptions = {
  redactor: Redactor;
  /** It is asked first, and is told what was read. Without it, every file is read. */
  known?: KnownDigests;
  signal: AbortSignal;
  largestBytes?: number;
  /** Paths to read whether or not a pattern matches them. */
  alsoRead?: readonly string[];
  /** If given, no other file is read. */
  only?: ReadonlySet<string>;
  /** It is told of every path that is looked at. */
  trail?: Trail;
};

function parsePatterns({ patterns, values }: SourceSet): Pattern[] {
  return patterns.map((pattern) => parsePattern(pattern, values));
}

async function listPaths(set: SourceSet, walk: Walk): Promise<string[]> {
  const patterns = parsePatterns(set);
  const batches: string[][] = [];
  for (const pattern of patterns.filter(({ excludes }) => !excludes)) {
    for await (const paths of findFiles(set.root, pattern, patterns, walk)) batches.push(paths);
  }
  return batches.flat();
}

async function readFiles(set: SourceSet, options: ReadOptions): Promise<SourceFiles> {
  const { redactor, known, signal, largestBytes = Infinity, alsoRead = [], only, trail = new Trail() } = options;
  const pace = new Pace(signal);
  let digestFile: Digester | undefined;

  async function readAnew(path: string, { info, stamp, isSettled }: Sighting): Promise<SourceFile> {
    if (info.size > largestBytes) return { stamp, digest: null, holdsSecret: false };
    digestFile ??= await openDigester(redactor, pace);
    const result = await digestFile(locate(set.root, path));
    if (result.type === "unreadable") return { stamp, digest: "unreadable", holdsSecret: false };
    const { digest, holdsSecret } = result;
    const mayBeStored = !holdsSecret && !redactor.findsSecretIn(path);
    if (mayBeStored && isSettled) known?.add(path, stamp, digest);
    return { stamp, digest, holdsSecret };
  }

  const files = new Map<string, SourceFile>();
  const matched = await listPaths(set, { pace, trail });
  for (const path of matched.concat(alsoRead)) {
    if (pace.isDue) await pace.pause();
    if (files.has(path) || only?.has(path) === false) continue;
    const sighting = trail.look(locate(set.root, path));
    if (!sighting?.info.isFile) continue;
    const { stamp } = sighting;
    const digest = known?.find(path, stamp);
    files.set(path, digest ? { stamp, digest, holdsSecret: false } : await readAnew(path, sighting));
  }
  return files;
}

export async function readSources(set: SourceSet, options: ReadOptions): Promise<SourceReading> {
  try {
    return { type: "read", files: await readFiles(set, options) };
  } catch (error) {
    if (options.signal.aborted) return { type: "cut_short" };
    throw error;
  }
}

/** Most items have a file or two of their own as their sources, and those need no search. */
function listPlainFiles({ root, patterns, values }: SourceSet): string[] | undefined {
  const paths = patterns.map((pattern) => asPlainPath(pattern, values));
  return paths.every((path) => path !== undefined && stat(locate(root, path))?.isFile) ? paths as string[] : undefined;
}

/** Each path once. Nothing if `signal` is aborted first. */
export async function listSources(set: SourceSet, signal: AbortSignal): Promise<string[] | undefined> {
  try {
    return [...new Set(listPlainFiles(set) ?? await listPaths(set, { pace: new Pace(signal), trail: new Trail() }))];
  } catch (error) {
    if (signal.aborted) return undefined;
    throw error;
  }
}

/** The places in the list of the patterns that match no file, as far as that is found before `signal` is aborted. */
export async function findUnmatched(set: SourceSet, signal: AbortSignal): Promise<number[]> {
  const patterns = parsePatterns(set);
  const walk = { pace: new Pace(signal), trail: new Trail() };
  const unmatched: number[] = [];
  try {
    for (const [index, pattern] of patterns.entries()) {
      if (pattern.excludes) continue;
      const first = await findFiles(set.root, pattern, patterns, walk).next();
      if (first.done) unmatched.push(index);
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  }
  return unmatched;
}

/** Gives a test for whether the patterns name a path, whether or not there is such a file. */
export function matcherOf(set: SourceSet): (path: string) => boolean {
  const patterns = parsePatterns(set);
  const matches = (path: string, excludes: boolean): boolean => {
    const globs = patterns.filter((pattern) => pattern.excludes === excludes).flatMap(({ globs }) => globs);
    return hasMatched(path.split("/").reduce(advance, globs.map(cursorAtStart)));
  };
  return (path) => matches(path, false) && !matches(path, true);
}
