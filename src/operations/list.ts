// The programs of a project: those that have a history, and those whose frontmatter is ours. Nothing is run.
import { resolve } from "node:path";
import type { HistoryRecord } from "../core/record.ts";
import { Redactor } from "../core/redactor.ts";
import type { ListedProgram } from "../core/reports.ts";
import { findProgramDrift } from "../freshness/drift.ts";
import { findFingerprintFiles, loadFingerprint } from "../freshness/fingerprint.ts";
import { keyedDigest } from "../freshness/keyed_digest.ts";
import { Diagnostics, refusal } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import { isRequired } from "../program/declarations.ts";
import { PROGRAM_FIELDS } from "../program/fields.ts";
import { loadProgram, type Program } from "../program/program.ts";
import { readLatest } from "../store/history/latest.ts";
import { readSessionOf, withPresentLanding } from "../store/journal.ts";
import { describeRunning, listRunning } from "../store/running/sessions.ts";
import { decodeLeniently } from "../system/decode.ts";
import { orNothing, readAt, stat } from "../system/files.ts";
import { isInside, realPath, relativeTo } from "../system/paths.ts";
import { neverAborted } from "../system/process/abort.ts";
import { listMarkdownFiles } from "../workspace/markdown_files.ts";
import { type AppliedProgram, findAppliedPrograms } from "./known_programs.ts";

/** Frontmatter that is longer is judged by the keys in this much of it. */
const HEAD_BYTES = 4096;

/** Sites and other tools have these too, so alone they make no program. */
const COMMON_KEYS = ["id", "description", "model", "effort"];

function readHead(path: string): string {
  // Opening a pipe would never return.
  if (!stat(path)?.isFile) return "";
  using file = Deno.openSync(path);
  return decodeLeniently(readAt(file, 0, HEAD_BYTES));
}

/** It parses nothing, since most of the files are documents. */
function hasOurKeys(path: string): boolean {
  const [, frontmatter = ""] =
    /^(?:#!.*\n)?\s*---[ \t]*\n([^]*?)(?:\n---|$)/.exec(orNothing(() => readHead(path)) ?? "") ?? [];
  const keys = frontmatter.match(/^[\w-]+(?=:)/gm) ?? [];
  return keys.every((key) => Object.hasOwn(PROGRAM_FIELDS, key)) && keys.some((key) => !COMMON_KEYS.includes(key));
}

async function hasChangedSince({ store }: Project, program: Program, last: HistoryRecord): Promise<boolean | null> {
  const { files, opened } = readSessionOf(store, last);
  const inputs = findFingerprintFiles(files) === files ? opened.inputs : loadFingerprint(files);
  const diff = await findProgramDrift(
    { program, redactor: new Redactor([]) },
    inputs,
    keyedDigest({ createKey: false }),
  );
  return diff && diff.lines.length > 0;
}

function listLastOfItems({ store }: Project, program: Program, { items }: AppliedProgram): HistoryRecord[] {
  return [...items.keys()].flatMap((item) => {
    const { last } = readLatest(store, { id: program.id, idFile: program.idFile, item }, { save: false });
    return last ? withPresentLanding(store, last) : [];
  });
}

/** A file that has never been applied, and does not read as a program, is a document. */
async function describe(project: Project, file: string, known: AppliedProgram | undefined): Promise<ListedProgram[]> {
  const { root, store } = project;
  const applied = known?.last.result === "running" ? undefined : known?.last;
  const diagnostics = new Diagnostics();
  const program = loadProgram(root, file, diagnostics);
  const valid = diagnostics.errorCount === 0;
  if (!valid && !known) return [];
  const latest = program &&
    readLatest(store, { id: program.id, idFile: program.idFile, item: applied?.item ?? undefined }, { save: false });
  const last = latest?.last ?? applied;
  const apply = last?.kind === "apply" ? last : applied;
  const running = listRunning(store).filter(({ marker }) => marker.opening.program_path === file);
  return [{
    program_id: program?.id ?? known!.last.program_id,
    program_path: file,
    description: program?.description ?? null,
    lock: program?.lock,
    required: program?.variables.filter(isRequired).map(({ name }) => name) ?? [],
    valid,
    last: last ? withPresentLanding(store, last) : null,
    changed: program && apply ? await hasChangedSince(project, program, apply) : null,
    running: running.length > 0 ? running.map((session) => describeRunning(store, session)) : undefined,
    display: program && known && { items: listLastOfItems(project, program, known) },
  }];
}

export async function listPrograms(project: Project, folderName = "."): Promise<ListedProgram[]> {
  const { root } = project;
  const folder = realPath(resolve(root, folderName));
  if (!stat(folder)?.isDirectory) {
    throw refusal(`${folderName} is not a folder`, "Name a folder, or none for the whole project.");
  }
  const applied = findAppliedPrograms(project);
  const found = (await listMarkdownFiles(folder, neverAborted())).filter(hasOurKeys);
  const withHistory = [...applied.keys()].filter((file) => folder === root || isInside(folder, resolve(root, file)));
  const files = new Set([...withHistory, ...found.map((path) => isInside(root, path) ? relativeTo(root, path) : path)]);
  const listed = await Promise.all([...files].sort().map((file) => describe(project, file, applied.get(file))));
  return listed.flat();
}
