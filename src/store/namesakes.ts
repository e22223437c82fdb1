// Telling apart the files that share an id because they share a name. Each owns some lineages of the id's records.
// A lineage is named after the path at which it began, and stays with its file when that moves.
import { join, resolve } from "node:path";
import type { HistoryRecord } from "../core/record.ts";
import { lstat, readText, replaceFile, stat } from "../system/files.ts";
import { asObject, asText, asTexts, parseJson, prettyJson } from "../system/json.ts";
import { realPath } from "../system/paths.ts";
import { type Newest, readLineages } from "./history/offsets.ts";
import { idFileOf, lineageOf, NO_FILE } from "./history/record.ts";
import type { Store } from "./layout.ts";

/** A program, as the store knows it. With the `idFile` that its id was taken from, it is that file alone, and
 * with an `item`, that item alone. */
export type ProgramRef = { readonly id: string; readonly idFile?: string | undefined; readonly item?: string };

/** New records go into the first of the `lineages`. */
type Namesake = { path: string; lineages: string[] };

/** A file's `position` among its namesakes never changes, so its memory is stored by that. */
type Placement = { position: number; lineages: string[] };

type Selector = (record: HistoryRecord) => boolean;

const listPath = (store: Store, id: string): string => join(store.programFolder(id), "files.json");

const isGone = (store: Store, path: string): boolean => !stat(resolve(store.projectRoot, path));

function loadNamesakes(store: Store, id: string): Namesake[] {
  const { files } = asObject(parseJson(readText(listPath(store, id))));
  if (!Array.isArray(files)) return [];
  return files.map(asObject).map(({ path, lineages }) => ({ path: asText(path), lineages: asTexts(lineages) }));
}

/** Writes only a change, so that most sessions write nothing. */
function storeNamesakes(store: Store, id: string, files: Namesake[]): void {
  const text = prettyJson({ files });
  if (text !== readText(listPath(store, id))) replaceFile(listPath(store, id), text, 0o600);
}

/** The files in the stored list, then those known only from the `newest` records, as an earlier release left them. */
export function readNamesakes(store: Store, id: string, newest: Newest[]): Namesake[] {
  const listed = loadNamesakes(store, id);
  const seen = new Set(listed.flatMap(({ lineages }) => lineages));
  const unlisted: Namesake[] = [];
  for (const { record } of newest) {
    const path = idFileOf(record);
    const lineage = lineageOf(record);
    if (path === undefined || seen.has(lineage)) continue;
    seen.add(lineage);
    // A file that is gone is taken to have moved to the one that ran after it.
    const successor = isGone(store, path) ? unlisted.at(-1) : undefined;
    if (successor) successor.lineages.push(lineage);
    else unlisted.push({ path, lineages: [lineage] });
  }
  return [...listed, ...unlisted];
}

/** How many names two paths have in common at their ends. */
function countSharedEnd(one: string, other: string): number {
  const otherNames = other.split("/").reverse();
  const names = one.split("/").reverse();
  const firstDifference = names.findIndex((name, index) => name !== otherNames[index]);
  return firstDifference === -1 ? names.length : firstDifference;
}

/** When a folder of several namesakes was moved, the rest of each path tells which was which. */
function findMoved(store: Store, namesakes: Namesake[], file: string): Namesake | undefined {
  const gone = namesakes.filter(({ path }) => isGone(store, path));
  return gone.sort((a, b) => countSharedEnd(a.path, file) - countSharedEnd(b.path, file)).at(-1);
}

function findNamesake(store: Store, namesakes: Namesake[], file: string): Namesake | undefined {
  const samePath = namesakes.find(({ path }) => path === file);
  if (samePath) return samePath;
  // The user may ask about a file by a path that it had before.
  if (isGone(store, file)) return namesakes.find(({ lineages }) => lineages.includes(file));
  const targetOf = (path: string): string => realPath(resolve(store.projectRoot, path));
  const target = targetOf(file);
  return namesakes.find(({ path }) => targetOf(path) === target) ?? findMoved(store, namesakes, file);
}

/** The path, unless a file that has moved away from there took that name along. */
function unusedLineage(namesakes: Namesake[], file: string): string {
  const isTaken = namesakes.some(({ lineages }) => lineages.includes(file));
  return isTaken ? `${file}#${namesakes.length + 1}` : file;
}

/** Where a file stands among its namesakes, or will once it has run. */
export function placeFile(store: Store, namesakes: Namesake[], file: string): Placement {
  const known = findNamesake(store, namesakes, file);
  if (known) return { position: namesakes.indexOf(known), lineages: known.lineages };
  return { position: namesakes.length, lineages: [unusedLineage(namesakes, file)] };
}

/** Records that a file runs under an id, and returns the lineage for its session. Needs the history's lock. */
export function registerFile(store: Store, id: string, file: string): string {
  const namesakes = readNamesakes(store, id, readLineages(store, id, { save: true }));
  const { position, lineages } = placeFile(store, namesakes, file);
  storeNamesakes(store, id, namesakes.toSpliced(position, 1, { path: file, lineages }));
  return lineages[0] ?? file;
}

/** Adds the files that are known only from records to the stored list. Needs the history's lock. */
export function saveNamesakes(store: Store, id: string): void {
  const namesakes = readNamesakes(store, id, readLineages(store, id));
  if (namesakes.length > 1 && lstat(store.programFolder(id))) storeNamesakes(store, id, namesakes);
}

/** The same as `selectRecords`, for a caller that has read the id's `newest` records. */
export function selectAmong(store: Store, { id, idFile }: ProgramRef, newest: Newest[]): Selector {
  if (idFile === undefined) return ({ program_id }) => program_id === id;
  const { position, lineages } = placeFile(store, readNamesakes(store, id, newest), idFile);
  // Records that name no file go with the first.
  const own = position === 0 ? [...lineages, NO_FILE] : lineages;
  return (record) => record.program_id === id && own.includes(lineageOf(record));
}

/** A test for the records of a program. Without one, every record passes. */
export function selectRecords(store: Store, program: ProgramRef | undefined): Selector {
  if (!program) return () => true;
  const newest = program.idFile === undefined ? [] : readLineages(store, program.id);
  const isOfProgram = selectAmong(store, program, newest);
  return (record) => isOfProgram(record) && (program.item === undefined || record.item === program.item);
}

/** Returns a function that gives the records of one program the same key, and its items and namesakes others. */
export function groupByProgram(store: Store): (record: HistoryRecord) => string {
  const listedById = new Map<string, Namesake[]>();
  return (record) => {
    const { program_id } = record;
    const listed = listedById.get(program_id) ?? loadNamesakes(store, program_id);
    listedById.set(program_id, listed);
    const lineage = lineageOf(record);
    const owner = lineage === NO_FILE ? listed[0] : listed.find(({ lineages }) => lineages.includes(lineage));
    return `${program_id}\0${owner?.lineages[0] ?? lineage}\0${record.item ?? ""}`;
  };
}
