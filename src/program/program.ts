import { parse, resolve } from "node:path";
import type { Diagnostics, Place } from "../input/diagnostics.ts";
import { checkFields, entriesOf, type Values } from "../input/fields.ts";
import { isNull, type Node, nodeAt } from "../input/node.ts";
import { readSource, type Source } from "../input/source.ts";
import { suggest } from "../input/suggest.ts";
import { parseYaml } from "../input/yaml.ts";
import { isInside, relativeTo } from "../system/paths.ts";
import { type Declaration, readDeclarations } from "./declarations.ts";
import { PROGRAM_FIELDS } from "./fields.ts";
import { splitProgram } from "./frontmatter.ts";
import { findReferences } from "./references.ts";

type Frontmatter = Omit<Values<typeof PROGRAM_FIELDS>, "variables">;

/** A task, read and checked. */
export type Program =
  & Frontmatter
  & Required<Pick<Frontmatter, "id" | "skills" | "checks" | "attempts" | "sources" | "mcp" | "needs">>
  & {
    /** Its `file` is relative to the projectRoot, where it lies inside. */
    source: Source;
    /** Where the body starts in the source. */
    bodyOffset: number;
    variables: Declaration[];
    /** Where a key of the frontmatter stands, or an entry of it. */
    placeOf(...path: (string | number)[]): Place;
  };

export const bodyOf = ({ source, bodyOffset }: Program): string => source.text.slice(bodyOffset);

function checkProgram(program: Program, root: Node | undefined, diagnostics: Diagnostics): void {
  const { source, bodyOffset, placeOf } = program;
  for (const key of ["id", "model"]) {
    const node = nodeAt(root, key);
    if (node && isNull(node)) diagnostics.add(node.keyPlace, `"${key}" is empty`, "Give it a value, or remove it.");
  }
  for (const key of ["skills", "mcp"] as const) {
    const seen = new Set<string>();
    program[key].forEach((name, n) => {
      if (seen.has(name)) diagnostics.add(placeOf(key, n), `"${name}" is listed twice`, "Keep one.");
      seen.add(name);
    });
  }
  program.checks.forEach((check, n) => {
    for (const { kind, name } of findReferences(check)) {
      const fix = kind === "var" ? `Write "$CLAWFORM_VAR_${name}" instead.` : "Use it in the task instead.";
      diagnostics.add(
        placeOf("checks", n),
        "a check cannot hold ${{ … }}, since the value would become shell code",
        fix,
      );
    }
  });

  const body = bodyOf(program);
  if (body.trim() === "") {
    diagnostics.add(source.placeAt(bodyOffset), "the program has no task", "Write what the agent should do.");
  }
  const declared = program.variables.map(({ name }) => name);
  const undeclared = findReferences(body).filter(({ kind, name }) => kind === "var" && !declared.includes(name));
  for (const { name, offset } of undeclared.slice(0, 100)) {
    const declare = `Add "${name}: {}" under "variables", or write \\\${{ var.${name} }} for the literal text.`;
    diagnostics.add(
      source.placeAt(bodyOffset + offset),
      `variable "${name}" is not declared`,
      suggest(name, declared, declare),
    );
  }
}

/** Returns as much of the program as is right, so that the checks that build on it can add their problems too. */
export function parseProgram(source: Source, diagnostics: Diagnostics): Program | undefined {
  const parts = splitProgram(source, diagnostics);
  if (!parts) return undefined;
  const root = parts.frontmatter && parseYaml(source, diagnostics, parts.frontmatter.start, parts.frontmatter.end);
  if (parts.frontmatter && !root) return undefined;
  const example = `"key: value", with a space after the colon. If it is part of the task, remove the --- above it.`;
  const values = checkFields(entriesOf(root, "the frontmatter", example, diagnostics), PROGRAM_FIELDS, diagnostics);
  const program: Program = {
    ...{ id: parse(source.file).name, skills: [], checks: [], attempts: 1, sources: [], mcp: [], needs: [] },
    ...values,
    source,
    bodyOffset: parts.body,
    variables: readDeclarations(nodeAt(root, "variables"), diagnostics),
    placeOf: (...path) => nodeAt(root, ...path)?.place ?? { file: source.file },
  };
  checkProgram(program, root, diagnostics);
  return program;
}

export function loadProgram(projectRoot: string, file: string, diagnostics: Diagnostics): Program | undefined {
  const path = resolve(projectRoot, file);
  const source = readSource(
    path,
    isInside(projectRoot, path) ? relativeTo(projectRoot, path) || "." : path,
    diagnostics,
  );
  return source && parseProgram(source, diagnostics);
}
