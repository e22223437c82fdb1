import { dirname, resolve } from "node:path";
import { SUMMARY } from "../core/answers/outputs.ts";
import type { Diagnostics, Place } from "../input/diagnostics.ts";
import { suggest } from "../input/suggest.ts";
import { stat } from "../system/files.ts";
import { inOwnCase, realPath } from "../system/paths.ts";
import { loadProgram, type Program, taskOf } from "./program.ts";
import { findReferences } from "./references.ts";

/** A program and the ids of those that it needs. */
export type GraphNode = { program: Program; needs: string[] };

/** A task can use the summary of a program only if it needs that program. */
function checkSummaries({ program, needs }: GraphNode, diagnostics: Diagnostics): void {
  for (const { kind, name, offset } of findReferences(taskOf(program))) {
    if (kind !== "needs" || needs.includes(name)) continue;
    const place = program.source.placeAt(program.bodyOffset + offset);
    const fix = suggest(name, needs, `List its file under "needs", or put a backslash first for the literal text.`);
    diagnostics.add(place, `"${name}" is not a program that this one needs`, fix);
  }
}

/** The ids of those that declare outputs. */
export const listAnswering = (needed: readonly Program[]): string[] =>
  needed.filter(({ outputs }) => outputs.length > 0).map(({ id }) => id);

function checkOutputs(program: Program, needed: Program[], diagnostics: Diagnostics): void {
  const answering = listAnswering(needed);
  for (const { name, output, offset } of findReferences(taskOf(program), answering)) {
    const declared = needed.find(({ id }) => id === name)?.outputs.map(({ name }) => name) ?? [];
    if (output === undefined || declared.includes(output)) continue;
    const fix = output === SUMMARY ? `Write \${{ needs.${name}.summary }}.` : suggest(output, declared);
    diagnostics.add(program.source.placeAt(program.bodyOffset + offset), `"${name}" has no output "${output}"`, fix);
  }
  for (const { name, output, offset } of findReferences(program.source.text.slice(0, program.bodyOffset), answering)) {
    if (output === undefined || isInComment(program, offset)) continue;
    const fix = `Use it in the task. A command can be given it with: --var NAME="$(cf output ${name} ${output})"`;
    diagnostics.add(program.source.placeAt(offset), "an output is filled in only in the task", fix);
  }
}

function isInComment({ source: { text } }: Program, offset: number): boolean {
  return text.slice(text.lastIndexOf("\n", offset) + 1, offset).trimStart().startsWith("#");
}

function checkIdIsUnique(program: Program, earlier: GraphNode[], diagnostics: Diagnostics): void {
  const sameId = earlier.find((node) => node.program.id === program.id);
  if (!sameId) return;
  const message = `${sameId.program.source.file} has the id "${program.id}" too`;
  diagnostics.add(program.placeOf("id"), message, `Give one of them another "id", since history is kept by id.`);
}

/** `repeated` is in `chain` already, and the last program of the chain needs it. */
function reportCycle(chain: Program[], repeated: Program, place: Place, diagnostics: Diagnostics): void {
  const cycle = [...chain.slice(chain.indexOf(repeated)), repeated];
  const files = cycle.map(({ source }) => source.file).join(" -> ");
  diagnostics.add(place, `these programs need each other: ${files}`, `Remove one of the "needs".`);
}

/** Loads the files and all that they need, each once, every program after its dependencies. */
export function loadGraph(projectRoot: string, files: string[], diagnostics: Diagnostics): GraphNode[] {
  const nodes: GraphNode[] = [];
  // A file that could not be loaded is kept too, so that it is not read again.
  const programsByRealPath = new Map<string, Program | undefined>();

  /** Those of a program's needs that can be loaded. `chain` is the programs that led here, and ends in `program`. */
  function visitNeeds(program: Program, folder: string, chain: Program[]): Program[] {
    const dependencies: Program[] = [];
    for (const [index, need] of program.needs.entries()) {
      const path = resolve(folder, need);
      const place = program.placeOf("needs", index);
      if (!stat(path)) {
        diagnostics.add(place, `there is no file "${need}"`, "Give its path relative to this file.");
        continue;
      }
      const dependency = visit(path, chain);
      if (!dependency) continue;
      if (chain.includes(dependency)) reportCycle(chain, dependency, place, diagnostics);
      else dependencies.push(dependency);
    }
    return dependencies;
  }

  function visit(path: string, dependents: Program[]): Program | undefined {
    const key = realPath(path);
    if (programsByRealPath.has(key)) return programsByRealPath.get(key);
    const program = loadProgram(projectRoot, path, diagnostics);
    programsByRealPath.set(key, program);
    if (!program) return undefined;

    const dependencies = visitNeeds(program, dirname(path), [...dependents, program]);
    checkIdIsUnique(program, nodes, diagnostics);
    const ids = new Set(dependencies.map(({ id }) => id));
    const node = { program, needs: [...ids] };
    // The id of a program that was not loaded is unknown, so a reference to it would be reported wrongly.
    const hasAllNeeds = dependencies.length === program.needs.length;
    if (hasAllNeeds) checkSummaries(node, diagnostics);
    checkOutputs(program, dependencies, diagnostics);
    nodes.push(node);
    return program;
  }

  for (const file of files) visit(resolve(projectRoot, file), []);
  return nodes;
}

/** The programs in these files, each by itself. */
export function onlyNamed(projectRoot: string, files: string[], nodes: GraphNode[]): GraphNode[] {
  const realPathOf = (file: string): string => realPath(inOwnCase(resolve(projectRoot, file)));
  const named = new Set(files.map(realPathOf));
  return nodes.filter(({ program }) => named.has(realPathOf(program.source.file))).map((node) => ({
    ...node,
    needs: [],
  }));
}
