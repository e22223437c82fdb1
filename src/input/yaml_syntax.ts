// What keeps a text from being read as YAML, in words for its author.
import type { Document, YAMLError } from "yaml";
import type { Explanation } from "./diagnostics.ts";
import { MAX_DEPTH, type SyntaxDiagnostic, TOO_DEEP } from "./node.ts";
import { FALSE_SPACE, FALSE_SPACE_FOUND } from "./source.ts";

export const MAX_ALIASES = 100;

export const QUOTE_IT = "Put the value in quotes.";

export const TOO_MANY_ALIASES: Explanation = {
  message: `more than ${MAX_ALIASES} aliases are used`,
  fix: "Write the values out.",
};

export const TAGGED: Explanation = { message: `a value that starts with "!" is a YAML tag`, fix: QUOTE_IT };

// The parser's own messages quote the input, which may be a secret, and speak of the YAML grammar.
const EXPLANATIONS: Partial<Record<YAMLError["code"], Explanation>> = {
  TAB_AS_INDENT: { message: "YAML does not allow tabs for indentation", fix: "Indent with spaces." },
  BLOCK_AS_IMPLICIT_KEY: {
    message: `this value holds ": ", or the next line is indented too far`,
    fix: `${QUOTE_IT} Or line the keys up.`,
  },
  BAD_INDENT: {
    message: "the indentation is uneven, or a bracket is not closed",
    fix: "Line up the keys of one level.",
  },
  BAD_SCALAR_START: { message: "a value cannot start with this character", fix: QUOTE_IT },
  BAD_DQ_ESCAPE: {
    message: "a backslash in double quotes starts an escape",
    fix: "Use single quotes, or double the backslash.",
  },
  MISSING_CHAR: {
    message: "a quote, bracket, colon or space is missing here",
    fix: `Write "key: value", and close what was opened.`,
  },
  MULTILINE_IMPLICIT_KEY: { message: `this line is not "key: value"`, fix: "Put a colon and a space after the key." },
  MULTIPLE_DOCS: { message: "a second YAML document starts here", fix: "Keep one." },
  TAG_RESOLVE_FAILED: TAGGED,
  RESOURCE_EXHAUSTION: TOO_DEEP,
};

const INVALID_YAML: Explanation = { message: "this is not valid YAML", fix: `Check the indentation. ${QUOTE_IT}` };

/** A text in double quotes, a bracket, or a line that opens more than `MAX_DEPTH` levels with `- ` or `? `. */
const NESTING_TOKEN = /"(?:[^"\\\n]|\\.){0,9999}"|[[\]{}]|^ *(?:[-?] +){33}/gm;

/** Brackets in plain text are counted too, so this is generous. The exact limit is applied after parsing. */
const MAX_OPEN_BRACKETS = MAX_DEPTH * 4;

const ANCHOR_NAME = /(?<=&)[\w-]+/g;
const ALIAS = /\*([\w-]+)/g;

/** A false space where YAML needs a real one: in the indentation, or after a key or a dash. */
const MISPLACED_SPACE = new RegExp(`^ *(?:-|\\w+:)?${FALSE_SPACE.source}`, "m");

/** Where brackets or indentation first go too deep. Parsing would need memory for each level. */
function findTooDeep(text: string): SyntaxDiagnostic | undefined {
  let openBrackets = 0;
  for (const match of text.matchAll(NESTING_TOKEN)) {
    const [token] = match;
    if (token.startsWith('"')) continue;
    const opens = token === "[" || token === "{";
    const closes = token === "]" || token === "}";
    if (opens) openBrackets++;
    if (closes) openBrackets = Math.max(0, openBrackets - 1);
    const isDeepLine = !opens && !closes;
    if (isDeepLine || openBrackets > MAX_OPEN_BRACKETS) return { ...TOO_DEEP, offset: match.index };
  }
  return undefined;
}

/** Where one alias too many stands. Parsing a long text of aliases would take seconds. */
function findTooManyAliases(text: string): SyntaxDiagnostic | undefined {
  const anchors = new Set(text.match(ANCHOR_NAME));
  let aliases = 0;
  for (const match of text.matchAll(ALIAS)) {
    const [, name = ""] = match;
    if (anchors.has(name)) aliases++;
    if (aliases > MAX_ALIASES) return { ...TOO_MANY_ALIASES, offset: match.index };
  }
  return undefined;
}

function findMisplacedSpace(text: string): SyntaxDiagnostic | undefined {
  const match = MISPLACED_SPACE.exec(text);
  if (!match) return undefined;
  const lastOffset = match.index + match[0].length - 1;
  return { ...FALSE_SPACE_FOUND, offset: lastOffset };
}

/** Looks for what the parser would be too slow to find, or would not point out. */
export function findErrorBeforeParsing(text: string): SyntaxDiagnostic | undefined {
  return findTooDeep(text) ?? findTooManyAliases(text) ?? findMisplacedSpace(text);
}

/** Only the first error is given, since later ones tend to follow from it. */
export function findParserError({ errors, warnings }: Document): SyntaxDiagnostic | undefined {
  const error = errors[0] ?? warnings.find(({ code }) => code === "TAG_RESOLVE_FAILED");
  if (!error) return undefined;
  const explanation = EXPLANATIONS[error.code] ?? INVALID_YAML;
  return { ...explanation, offset: error.pos[0] };
}
