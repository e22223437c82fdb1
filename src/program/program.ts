import { isAbsolute, parse, resolve } from "node:path";
import type { OutputDeclaration } from "../core/answers/outputs.ts";
import type { Check } from "../core/checks/check.ts";
import type { Metric } from "../core/rounds.ts";
import type { Diagnostics, Place } from "../input/diagnostics.ts";
import { checkFields, entriesOf, type Values } from "../input/fields.ts";
import { isNull, itemsOf, type Node, nodeAt } from "../input/node.ts";
import { readSource, type Source } from "../input/source.ts";
import { suggest } from "../input/suggest.ts";
import { parseYaml } from "../input/yaml.ts";
import { inOwnCase, isInside, relativeTo } from "../system/paths.ts";
import { readChecks } from "./checks.ts";
import { type Declaration, readDeclarations } from "./declarations.ts";
import { PROGRAM_FIELDS } from "./fields.ts";
import { noteForeignFrontmatter, noteForeignPlaceholders, withoutForeignKeys } from "./foreign.ts";
import { splitProgram } from "./frontmatter.ts";
import { readLadder, type Rung } from "./ladder.ts";
import { readMetric } from "./metric.ts";
import { readOutputDeclarations } from "./outputs.ts";
import { findReferences } from "./references.ts";
import { listBareVariables } from "./variable_env.ts";

const MOST_UNDECLARED_REPORTED = 100;

const FRONTMATTER_EXAMPLE =
  `"key: value", with a space after the colon. If it is part of the task, remove the --- above it.`;

type Frontmatter = Omit<Values<typeof PROGRAM_FIELDS>, "variables" | "metric" | "checks" | "outputs" | "ladder">;

/** A program's file, read and checked. */
export type Program =
  & Frontmatter
  & Required<
    Pick<
      Frontmatter,
      "id" | "skills" | "attempts" | "sources" | "mcp" | "needs" | "fallback" | "setup" | "protect"
    >
  >
  & {
    /** Its `file` is relative to the project root, if it lies inside the project. */
    source: Source;
    /** The file, if the id was taken from its name. */
    idFile: string | undefined;
    /** Where the body starts in the source. */
    bodyOffset: number;
    variables: Declaration[];
    checks: Check[];
    outputs: OutputDeclaration[];
    ladder: Rung[];
    metric: Metric | undefined;
    /** Where a key of the frontmatter stands, or an entry of it. */
    placeOf(...path: (string | number)[]): Place;
  };

export const taskOf = ({ source, bodyOffset }: Program): string => source.text.slice(bodyOffset);

/** Whether a success is not complete without what its agent has said. */
export const givesAnswer = ({ read_only, outputs }: Program): boolean => Boolean(read_only) || outputs.length > 0;

/** Whether anything but the agent's word decides on a success. */
export const isJudged = ({ checks, review }: Program): boolean => checks.length > 0 || review !== undefined;

/** Every shell command that is given the variables. */
export function commandsOf({ checks, setup, metric, variables }: Program): string[] {
  const ofValues = variables.flatMap(({ command }) => command ?? []);
  return [...checks.map(({ command }) => command), ...setup, ...metric ? [metric.run] : [], ...ofValues];
}

function checkEmptyKeys(root: Node | undefined, diagnostics: Diagnostics): void {
  for (const key of ["id", "model"]) {
    const node = nodeAt(root, key);
    if (node && isNull(node)) diagnostics.add(node.keyPlace, `"${key}" is empty`, "Give it a value, or remove it.");
  }
}

/** The name is how a lock is told from other files, and found with no history. */
function checkLock({ lock, source: { file }, placeOf }: Program, diagnostics: Diagnostics): void {
  if (!lock || (file.endsWith(".md") && !isAbsolute(file))) return;
  const fix = "Move or rename the program, or take the key out.";
  diagnostics.add(placeOf("lock"), "only a .md file in the project can have a lock", fix);
}

function checkReadOnly({ read_only, metric, placeOf }: Program, diagnostics: Diagnostics): void {
  if (!read_only || !metric) return;
  diagnostics.add(
    placeOf("metric"),
    "a metric keeps changes, and a read-only program makes none",
    "Take one of them out.",
  );
}

function checkLadder(program: Program, root: Node | undefined, diagnostics: Diagnostics): void {
  const { ladder, rounds, metric, placeOf } = program;
  if (ladder.length === 0) return;
  // Checks that have an error of their own are left out of the program.
  if (!isJudged(program) && itemsOf(nodeAt(root, "checks")).length === 0) {
    const fix = `Add "checks" or a "review", which tell when a rung was not enough.`;
    diagnostics.add(placeOf("ladder"), "a ladder needs checks or a review", fix);
  }
  if (rounds !== undefined || metric) {
    diagnostics.add(
      placeOf("ladder"),
      `a ladder does not go with ${metric ? "a metric" : "rounds"}`,
      "Take one of them out.",
    );
  }
}

function checkRepeatedNames(program: Program, key: "skills" | "mcp" | "fallback", diagnostics: Diagnostics): void {
  const seen = new Set<string>();
  for (const [index, name] of program[key].entries()) {
    if (seen.has(name)) diagnostics.add(program.placeOf(key, index), `"${name}" is listed twice`, "Keep one.");
    seen.add(name);
  }
}

function checkReferencesInCommands(
  { checks, setup, metric, variables, placeOf }: Program,
  diagnostics: Diagnostics,
): void {
  const commands = [
    ...checks.map(({ command }, index) => ({ command, subject: "a check", place: placeOf("checks", index) })),
    ...setup.map((command, index) => ({ command, subject: "a setup command", place: placeOf("setup", index) })),
    ...metric ? [{ command: metric.run, subject: "a metric", place: placeOf("metric", "run") }] : [],
    ...variables.map(({ name, command = "" }) => ({
      command,
      subject: "a variable's command",
      place: placeOf("variables", name, "command"),
    })),
  ];
  for (const { command, subject, place } of commands) {
    for (const name of listBareVariables(command, variables.map(({ name }) => name))) {
      diagnostics.notice(
        place,
        `in ${subject}, $${name} is not the variable ${name}`,
        `Write "$CLAWFORM_VAR_${name}".`,
      );
    }
    for (const { kind, name } of findReferences(command)) {
      const fix = kind === "var" ? `Write "$CLAWFORM_VAR_${name}" instead.` : "Use it in the task instead.";
      diagnostics.add(place, `${subject} cannot hold \${{ … }}, since the value would become shell code`, fix);
    }
  }
}

/** Such a pattern would protect nothing, or find no report. */
function checkReferencesInPatterns({ protect, checks, variables, placeOf }: Program, diagnostics: Diagnostics): void {
  const declared = variables.map(({ name }) => name);
  const patterns = [
    ...protect.map((pattern, index) => ({ pattern, place: placeOf("protect", index) })),
    ...checks.map(({ junit = "" }, index) => ({ pattern: junit, place: placeOf("checks", index, "junit") })),
  ];
  for (const { pattern, place } of patterns) {
    for (const { kind, name } of findReferences(pattern)) {
      if (kind === "var" && declared.includes(name)) continue;
      const fix = suggest(name, declared, `Add "${name}: {}" under "variables".`);
      diagnostics.add(place, `variable "${name}" is not declared`, fix);
    }
  }
}

/** These are only notices, because programs with such a pattern have always run. The pattern matches no file. */
function checkReferencesInSources(program: Program, diagnostics: Diagnostics): void {
  const declared = program.variables.map(({ name }) => name);
  for (const [index, pattern] of program.sources.entries()) {
    const place = program.placeOf("sources", index);
    for (const { kind, name } of findReferences(pattern)) {
      if (kind === "needs") {
        diagnostics.notice(
          place,
          "a source cannot hold another program's summary",
          "Use a variable, or write the path out.",
        );
      } else if (!declared.includes(name)) {
        const fix = suggest(name, declared, `Add "${name}: {}" under "variables".`);
        diagnostics.notice(place, `variable "${name}" is not declared`, fix);
      }
    }
  }
}

function checkTask(program: Program, diagnostics: Diagnostics): void {
  const { source, bodyOffset } = program;
  const task = taskOf(program);
  if (task.trim() === "") {
    diagnostics.add(source.placeAt(bodyOffset), "the program has no task", "Write what the agent should do.");
  }
  const declared = program.variables.map(({ name }) => name);
  const undeclared = findReferences(task).filter(({ kind, name }) => kind === "var" && !declared.includes(name));
  for (const { name, offset } of undeclared.slice(0, MOST_UNDECLARED_REPORTED)) {
    const declareIt = `Add "${name}: {}" under "variables", or write \\\${{ var.${name} }} for the literal text.`;
    const fix = suggest(name, declared, declareIt);
    diagnostics.add(source.placeAt(bodyOffset + offset), `variable "${name}" is not declared`, fix);
  }
}

/** `root` is the parsed frontmatter, if the program has any. */
function buildProgram(source: Source, root: Node | undefined, bodyOffset: number, diagnostics: Diagnostics): Program {
  const entries = entriesOf(root, "the frontmatter", FRONTMATTER_EXAMPLE, diagnostics);
  const values = checkFields(withoutForeignKeys(entries, source, diagnostics), PROGRAM_FIELDS, diagnostics);
  const variables = readDeclarations(nodeAt(root, "variables"), diagnostics);
  return {
    id: parse(source.file).name,
    skills: [],
    attempts: 1,
    sources: [],
    mcp: [],
    needs: [],
    fallback: [],
    setup: [],
    ...values,
    protect: [...values.protect ?? [], ...values.lock ? [`${source.file}.lock`] : []],
    idFile: values.id === undefined ? source.file : undefined,
    source,
    bodyOffset,
    variables,
    checks: readChecks(nodeAt(root, "checks"), diagnostics),
    outputs: readOutputDeclarations(nodeAt(root, "outputs"), diagnostics),
    ladder: readLadder(nodeAt(root, "ladder"), diagnostics),
    metric: readMetric(nodeAt(root, "metric"), diagnostics),
    placeOf: (...path) => nodeAt(root, ...path)?.place ?? { file: source.file },
  };
}

/** Returns as much of the program as is valid, so that the checks that build on it can add their diagnostics too. */
export function parseProgram(source: Source, diagnostics: Diagnostics): Program | undefined {
  const parts = splitProgram(source, diagnostics);
  if (!parts) return undefined;

  let root: Node | undefined;
  if (parts.frontmatter) {
    root = parseYaml(source, diagnostics, parts.frontmatter.start, parts.frontmatter.end);
    if (!root) {
      noteForeignFrontmatter(source, parts.frontmatter.start, parts.frontmatter.end, diagnostics);
      return undefined;
    }
  }

  const program = buildProgram(source, root, parts.body, diagnostics);
  checkEmptyKeys(root, diagnostics);
  checkLock(program, diagnostics);
  checkReadOnly(program, diagnostics);
  checkLadder(program, root, diagnostics);
  checkRepeatedNames(program, "skills", diagnostics);
  checkRepeatedNames(program, "mcp", diagnostics);
  checkRepeatedNames(program, "fallback", diagnostics);
  checkReferencesInCommands(program, diagnostics);
  checkReferencesInPatterns(program, diagnostics);
  checkReferencesInSources(program, diagnostics);
  checkTask(program, diagnostics);
  noteForeignPlaceholders(source, parts.body, program.variables.map(({ name }) => name), diagnostics);
  return program;
}

function nameToShow(projectRoot: string, path: string): string {
  if (!isInside(projectRoot, path)) return path;
  return relativeTo(projectRoot, path) || ".";
}

export function loadProgram(projectRoot: string, file: string, diagnostics: Diagnostics): Program | undefined {
  // The id comes from the name, and must not depend on how that was typed.
  const path = inOwnCase(resolve(projectRoot, file));
  const source = readSource(path, nameToShow(projectRoot, path), diagnostics);
  if (!source) return undefined;
  return parseProgram(source, diagnostics);
}
