// Naming what looks like a placeholder and was not converted, whichever tool's it is. It would never be filled in.
import type { Diagnostics, Place } from "../../input/diagnostics.ts";
import { clip } from "../../system/text.ts";
import { isInlineCommand, type Piece } from "../markdown_code.ts";
import { setsShellVariable } from "../variable_env.ts";
import { OF_THE_ENVIRONMENT, type Placeholder } from "./placeholders.ts";
import type { PromptFile } from "./prompt_file.ts";

/** A template engine fills these in wherever they stand. */
const OF_TEMPLATES = [
  // GitHub's workflows, Handlebars, Jinja, Liquid and Go
  /\$?\{\{\{?(?:[^{}]|\{\w*\}|\{\{[^{}]{1,300}\}\}){1,300}\}\}\}?/,
  /\{%[^{}]{1,300}%\}/,
  // EJS and ERB
  /<%[^\n]{1,300}?%>/,
  // Gemini CLI's commands and files
  /[!@]\{[^{}\n]{1,300}\}/,
  // Imports of several files, or of a part of one
  /(?<![^\s`])@\.{1,2}\/[^\s`]*(?:\*|#\w|:\d)[^\s`]*/,
  // Scripts that replace a word
  /(?<![$\w])\{[A-Z][A-Z0-9_]+\}/,
  /\b__[A-Z][A-Z0-9_]*__\b/,
  /<<[A-Za-z_]\w*>>/,
];

/** Code in any language has these, so they count only in prose. */
const OF_FORMAT_STRINGS = [/(?<![$\w])\{[A-Za-z_][\w.:-]{0,60}\}/, /%[A-Z][A-Z0-9_]+%/];

const OF_SHELLS = [/\$\{[^{}\n]{1,300}\}/, /(?<![\w$])\$(?:[A-Za-z_]\w*|@|\*(?!\*))/];

const anyOf = (patterns: RegExp[]): RegExp =>
  new RegExp(`(?<!\\\\)(?:${patterns.map(({ source }) => source).join("|")})`, "g");

const IN_PROSE = anyOf([...OF_TEMPLATES, ...OF_FORMAT_STRINGS, ...OF_SHELLS]);
const IN_COMMANDS = anyOf([...OF_TEMPLATES, ...OF_SHELLS]);
const IN_EXAMPLES = anyOf(OF_TEMPLATES);

/** The rest are named together. */
const MOST_WITH_PLACE = 8;

type Leftover = { text: string; offset: number; isInCommand: boolean };

/** A shell's variable that has a value: the system's, or one that the text sets. */
function isSet(text: string, document: string): boolean {
  const name = /^\$\{?(\w+)/.exec(text)?.[1];
  if (name === undefined) return false;
  return OF_THE_ENVIRONMENT.test(name) || setsShellVariable(document, name);
}

function findLeftovers(file: PromptFile, pieces: Piece[], index: number, converted: Placeholder[]): Leftover[] {
  const { type, text, offset } = pieces[index]!;
  const isInCommand = isInlineCommand(pieces, index);
  const find = (pattern: RegExp): RegExpExecArray[] => [...text.matchAll(pattern)];

  function findInExample(): RegExpExecArray[] {
    // A span that is nothing else is prose that was set in code type.
    const alone = find(IN_PROSE).filter(([match]) => text === `\`${match}\``);
    if (alone.length > 0) return alone;
    return file.isToolKnown ? [] : find(IN_EXAMPLES);
  }

  const matches = isInCommand ? find(IN_COMMANDS) : type === "prose" ? find(IN_PROSE) : findInExample();
  return matches
    .filter((match) => !converted.some(({ index }) => index === match.index))
    .filter(([match]) => !isSet(match, isInCommand ? text : ""))
    .map((match) => ({ text: clip(match[0].replace(/\s+/g, " "), 80), offset: offset + match.index, isInCommand }));
}

/** `placeholders` are those of each piece that were converted. Each spelling is named once, where it first stands. */
export function noteLeftovers(
  file: PromptFile,
  pieces: Piece[],
  placeholders: Placeholder[][],
  diagnostics: Diagnostics,
): void {
  const found = pieces.flatMap((_, index) => findLeftovers(file, pieces, index, placeholders[index]!));
  const distinct = [...Map.groupBy(found, ({ text, isInCommand }) => `${isInCommand}${text}`).values()]
    .map(([first]) => first!)
    .sort((a, b) => Number(b.isInCommand) - Number(a.isInCommand));
  const placeOf = ({ offset }: Leftover): Place => file.source.placeAt(file.bodyOffset + offset);

  const placed = distinct.slice(0, MOST_WITH_PLACE);
  for (const leftover of placed) {
    const isLastOfKind = leftover === placed.findLast(({ isInCommand }) => isInCommand === leftover.isInCommand);
    const [reader, spelling] = leftover.isInCommand ? ["shell", `"$CLAWFORM_VAR_NAME"`] : ["agent", "${{ var.NAME }}"];
    const fix = `If it stands for a value, declare a variable in the program, and write ${spelling} there.`;
    diagnostics.notice(
      placeOf(leftover),
      `${leftover.text} was not converted, so the ${reader} gets it as it is`,
      isLastOfKind ? fix : undefined,
    );
  }
  const rest = distinct.slice(MOST_WITH_PLACE);
  if (rest.length > 0) {
    diagnostics.notice(placeOf(rest[0]!), `nor were these converted: ${rest.map(({ text }) => text).join(", ")}`);
  }
}
