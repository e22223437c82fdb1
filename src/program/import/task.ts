// Rewriting a prompt file's text as a task, with the variables that it needs.
import { basename, join } from "node:path";
import type { Diagnostics } from "../../input/diagnostics.ts";
import { lstat } from "../../system/files.ts";
import { isInlineCommand, type Piece, splitCode } from "../markdown_code.ts";
import { findReferences } from "../references.ts";
import { type NewVariable, toVariableName } from "./arguments.ts";
import { noteLeftovers } from "./leftovers.ts";
import { findPlaceholders, type Meaning, type Placeholder, type Surroundings } from "./placeholders.ts";
import type { PromptFile } from "./prompt_file.ts";
import { quotingAfter, takesValuesAsText, textInShell, variableInShell } from "./shell.ts";

/** The commands come last, so that they have the arguments in their environment. */
export type Task = { text: string; variables: NewVariable[] };

const COPILOT_MENTION = /(?<=^|[\s(])#(?:file|folder|tool):(\S*[^\s.,;:)])/g;
const RELATIVE_LINK = /(?<=\]\()(?![a-z]+:|[/#])[^()\s#]+(?=[)#])/g;

export const referenceTo = (name: string): string => `\${{ var.${name} }}`;

/** What reads as one of our references was plain text to the other tool. */
function escapeReferences(text: string): string {
  const insertBackslash = (escaped: string, { offset }: { offset: number }): string =>
    `${escaped.slice(0, offset)}\\${escaped.slice(offset)}`;
  return findReferences(text).reduceRight(insertBackslash, text);
}

/** `write` is also given the text up to the placeholder. `keep` rewrites what lies between them. */
function replacePlaceholders(
  text: string,
  placeholders: Placeholder[],
  write: (meaning: Meaning, before: string) => string,
  keep: (text: string) => string,
): string {
  let result = "";
  let from = 0;
  for (const { index, written, meaning } of placeholders) {
    result += keep(text.slice(from, index)) + write(meaning, text.slice(0, index));
    from = index + written.length;
  }
  return result + keep(text.slice(from));
}

const inTask = (meaning: Meaning): string =>
  meaning.type === "text" ? meaning.text : meaning.variables.map(({ name }) => referenceTo(name)).join(" ");

function inShell(meaning: Meaning, before: string): string {
  const quoting = quotingAfter(before);
  if (meaning.type === "text") return textInShell(meaning.text, quoting);
  return meaning.variables.map(({ name }) => variableInShell(name, quoting)).join(" ");
}

function commandOf({ type, text }: Piece, placeholders: Placeholder[]): string {
  const code = replacePlaceholders(text, placeholders, inShell, (between) => between);
  const fences = type === "span" ? /^`+|`+$/g : /^\s*```!.*\n|\n\s*```+\s*$/g;
  return code.replace(fences, "").trim();
}

/** `git diff HEAD` gives GIT_DIFF. */
function nameCommand(command: string, taken: Map<string, NewVariable>): string {
  const [program = "", next = ""] = command.split(/\s+/);
  const words = `${basename(program).replace(/\.\w+\W*$/, "")} ${/^[a-z][a-z-]*$/.test(next) ? next : ""}`;
  const stem = toVariableName(words) ?? "OUTPUT";
  let name = stem;
  for (let count = 2; taken.has(name) && taken.get(name)!.command !== command; count++) name = `${stem}_${count}`;
  return name;
}

/** One mention of a variable may describe it, and another give its default. */
function collectVariables(placeholders: Placeholder[]): Map<string, NewVariable> {
  const variables = new Map<string, NewVariable>();
  const mentions = placeholders.flatMap(({ meaning }) => meaning.type === "variables" ? meaning.variables : []);
  const needed = mentions.flatMap(({ needs }) => needs ?? []);
  for (const { name, description, default: fallback, command } of [...needed, ...mentions]) {
    const earlier = variables.get(name);
    variables.set(name, {
      name,
      description: earlier?.description ?? description,
      default: earlier?.default ?? fallback,
      command,
    });
  }
  return variables;
}

/** The other tools follow a link from the file's folder, and our agent works from the project's. */
function rewriteProse(text: string, projectRoot: string, { folder }: Surroundings): string {
  const fromProject = (link: string): string => {
    const path = join(folder, link);
    return lstat(path.startsWith("/") ? path : join(projectRoot, path)) ? path : link;
  };
  return escapeReferences(text).replace(COPILOT_MENTION, (_, name) => fromProject(name)).replace(
    RELATIVE_LINK,
    fromProject,
  );
}

export function rewriteTask(
  file: PromptFile,
  projectRoot: string,
  surroundings: Surroundings,
  diagnostics: Diagnostics,
): Task {
  const { source, body, bodyOffset } = file;
  const pieces = splitCode(body);
  const placeholders = findPlaceholders(pieces, surroundings);
  const variables = collectVariables(placeholders.flat());

  for (const [pieceIndex, { offset }] of pieces.entries()) {
    const doubtful = placeholders[pieceIndex]!.find(({ meaning }) => meaning.type === "text" && meaning.isDoubtful);
    if (!doubtful) continue;
    const place = source.placeAt(bodyOffset + offset + doubtful.index);
    const fix = `If it is an argument, add "argument-hint: <name>" to the frontmatter, and import it again.`;
    diagnostics.notice(place, `${doubtful.written} was taken for the shell's, and left as it is`, fix);
  }

  noteLeftovers(file, pieces, placeholders, diagnostics);

  function declareCommand(piece: Piece, inIt: Placeholder[]): string {
    if (inIt.some(({ meaning }) => meaning.type === "variables") && !takesValuesAsText(piece.text)) {
      const message = "this command puts an argument into code or a here-document, where it cannot stay text";
      const fix = `Pass the argument as a word of its own, as in: ./script.sh "$ARGUMENTS". Then import it again.`;
      diagnostics.add(source.placeAt(bodyOffset + piece.offset), message, fix);
    }
    const command = commandOf(piece, inIt);
    const name = nameCommand(command, variables);
    variables.set(name, { name, command });
    return referenceTo(name);
  }

  const parts = pieces.map((piece, index) => {
    if (isInlineCommand(pieces, index)) return declareCommand(piece, placeholders[index]!);
    const keep = (text: string): string =>
      piece.type === "prose" ? rewriteProse(text, projectRoot, surroundings) : escapeReferences(text);
    const text = replacePlaceholders(piece.text, placeholders[index]!, inTask, keep);
    const endsInMark = pieces[index + 1]?.type === "span" && isInlineCommand(pieces, index + 1);
    return endsInMark ? text.slice(0, -"!".length) : text;
  });
  return { text: parts.join("").replace(/^\s*\n/, "").trimEnd(), variables: [...variables.values()] };
}
