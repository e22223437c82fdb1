// Making a program of another tool's prompt file. Nothing in the file is run.
import { basename, dirname } from "node:path";
import { stringify } from "yaml";
import { Diagnostics } from "../../input/diagnostics.ts";
import { Source } from "../../input/source.ts";
import { orNothing } from "../../system/files.ts";
import { isInside, relativeTo } from "../../system/paths.ts";
import { clip } from "../../system/text.ts";
import { parseProgram } from "../program.ts";
import { readArguments } from "./arguments.ts";
import type { Surroundings } from "./placeholders.ts";
import { type PromptFile, readPromptFile } from "./prompt_file.ts";
import { referenceTo, rewriteTask, type Task } from "./task.ts";

const CARRIED_OVER = ["description", "argument-hint", "argument_hint", "arguments"];

const GRANTS_NOTHING = 'The sandbox decides what the agent may do. Name MCP servers under "mcp".';
const OF_ONE_PROVIDER = 'The name belongs to one provider. To keep it, set "provider" beside it.';

/** What takes the place of a dropped key. */
const INSTEAD = new Map(Object.entries({
  "allowed-tools": GRANTS_NOTHING,
  "disallowed-tools": GRANTS_NOTHING,
  tools: GRANTS_NOTHING,
  model: OF_ONE_PROVIDER,
  effort: OF_ONE_PROVIDER,
  name: "A program is named after its file.",
  hooks: 'Commands that must pass go under "checks".',
}));

function reportDropped({ header }: PromptFile, diagnostics: Diagnostics): void {
  for (const [key, { value, place }] of header) {
    if (CARRIED_OVER.includes(key)) continue;
    diagnostics.notice(place, `dropped ${key}: ${clip(value.replace(/\s+/g, " "), 80)}`, INSTEAD.get(key));
  }
}

/** Importing it would drop what makes it one. */
function refuseProgram({ header }: PromptFile, diagnostics: Diagnostics): void {
  const ours = header.get("variables") ?? header.get("checks");
  if (!ours) return;
  const fix = `Edit it by hand: declare each value under "variables", and write \${{ var.NAME }} where it goes.`;
  diagnostics.add(ours.place, "this is a Clawform program already", fix);
}

/** What the other tools add to the text unasked: the arguments that have no place in it, and where a skill's files are. */
function withAdditions({ text, variables }: Task, path: string, { arguments: { hint }, folder }: Surroundings): Task {
  const hasOtherFiles = basename(path) === "SKILL.md" &&
    orNothing(() => [...Deno.readDirSync(dirname(path))].length > 1);
  const lacksArguments = hint !== undefined && variables.every(({ command }) => command !== undefined);
  const paragraphs = [
    text,
    hasOtherFiles && `The files that come with these instructions are in ${folder}.`,
    lacksArguments && `Arguments, if any: ${referenceTo("ARGUMENTS")}`,
  ];
  return {
    text: paragraphs.filter(Boolean).join("\n\n"),
    variables: lacksArguments ? [{ name: "ARGUMENTS", description: hint, default: "" }, ...variables] : variables,
  };
}

function programText(description: string | undefined, { text, variables }: Task): string {
  if (description === undefined && variables.length === 0) return `${text}\n`;
  const declarations = variables.map(({ name, ...keys }) => [name, keys]);
  const frontmatter = { description, variables: variables.length > 0 ? Object.fromEntries(declarations) : undefined };
  return `---\n${stringify(frontmatter, { lineWidth: 0, aliasDuplicateObjects: false })}---\n${text}\n`;
}

/** The errors have no line, since the text that they are about is written nowhere. */
function checkProgram(text: string, file: string, diagnostics: Diagnostics): void {
  const found = new Diagnostics();
  parseProgram(new Source(file, text), found);
  for (const { message, fix } of found.list()) diagnostics.add({ file }, message, fix);
}

/** The program's text. What was dropped is among the notices. */
export function convertPromptFile(source: Source, path: string, projectRoot: string, diagnostics: Diagnostics): string {
  const file = readPromptFile(source, path);
  refuseProgram(file, diagnostics);
  const folder = isInside(projectRoot, dirname(path)) ? relativeTo(projectRoot, dirname(path)) || "." : dirname(path);
  const surroundings = { tool: file.tool, arguments: readArguments(file), folder, projectName: basename(projectRoot) };
  const task = rewriteTask(file, projectRoot, surroundings, diagnostics);
  const description = file.header.get("description")?.value.replace(/\s+/g, " ") || undefined;
  const text = programText(description, task.text === "" ? task : withAdditions(task, path, surroundings));
  if (diagnostics.errorCount === 0) checkProgram(text, source.file, diagnostics);
  if (diagnostics.errorCount === 0) reportDropped(file, diagnostics);
  if (/\.(?:toml|ya?ml|json)$/i.test(path)) {
    const fix = "Cut the program down to the prompt, and drop the keys round it.";
    diagnostics.notice({ file: source.file }, "this is not markdown, so all of its text has become the task", fix);
  }
  return text;
}
