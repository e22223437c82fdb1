import { dirname, resolve } from "node:path";
import type { Diagnostics } from "../input/diagnostics.ts";
import { suggest } from "../input/suggest.ts";
import { stat } from "../system/files.ts";
import { realPath } from "../system/paths.ts";
import { bodyOf, loadProgram, type Program } from "./program.ts";
import { findReferences } from "./references.ts";

/** A program and the ids of those that it needs. */
export type GraphNode = { program: Program; needs: string[] };

function checkSummaries({ program, needs }: GraphNode, diagnostics: Diagnostics): void {
  for (const { kind, name, offset } of findReferences(bodyOf(program))) {
    if (kind !== "needs" || needs.includes(name)) continue;
    const fix = suggest(name, needs, `List its file under "needs", or put a backslash first for the literal text.`);
    diagnostics.add(
      program.source.placeAt(program.bodyOffset + offset),
      `"${name}" is not a program that this one needs`,
      fix,
    );
  }
}

/** Loads the files and all that they need, each once, every program after its dependencies. */
export function loadGraph(projectRoot: string, files: string[], diagnostics: Diagnostics): GraphNode[] {
  const steps: GraphNode[] = [];
  const loaded = new Map<string, Program | undefined>();

  function visit(path: string, trail: Program[]): Program | undefined {
    const key = realPath(path);
    if (loaded.has(key)) return loaded.get(key);
    const program = loadProgram(projectRoot, path, diagnostics);
    loaded.set(key, program);
    if (!program) return undefined;

    const chain = [...trail, program];
    const needed = program.needs.map((need, n) => {
      const [target, place] = [resolve(dirname(path), need), program.placeOf("needs", n)];
      if (!stat(target)) {
        return diagnostics.add(place, `there is no file "${need}"`, "Give its path relative to this file.");
      }
      const other = visit(target, chain);
      if (!other || !chain.includes(other)) return other;
      const cycle = [...chain.slice(chain.indexOf(other)), other].map(({ source }) => source.file).join(" -> ");
      return diagnostics.add(place, `these programs need each other: ${cycle}`, `Remove one of the "needs".`);
    });

    const twin = steps.find((step) => step.program.id === program.id)?.program;
    if (twin) {
      const message = `${twin.source.file} has the id "${program.id}" too`;
      diagnostics.add(program.placeOf("id"), message, `Give one of them another "id", since history is kept by id.`);
    }
    const step = { program, needs: [...new Set(needed.flatMap((other) => other ? [other.id] : []))] };
    if (!needed.includes(undefined)) checkSummaries(step, diagnostics);
    steps.push(step);
    return program;
  }

  for (const file of files) visit(resolve(projectRoot, file), []);
  return steps;
}
