import { createScanner, type Node as JsonNode, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";
import type { Diagnostics, Explanation } from "./diagnostics.ts";
import { keepSpelling, MAX_DEPTH, type Node, type Scalar, type SyntaxDiagnostic, TOO_DEEP } from "./node.ts";
import { FALSE_SPACE, FALSE_SPACE_FOUND, type Source } from "./source.ts";

const EXPLANATIONS: Record<string, Explanation> = {
  CommaExpected: { message: "a comma is missing before this", fix: "Add one." },
  ColonExpected: { message: "a colon is missing after the key", fix: "Add one." },
  CloseBraceExpected: { message: `a "}" is missing`, fix: "Close the object." },
  CloseBracketExpected: { message: `a "]" is missing`, fix: "Close the list." },
  EndOfFileExpected: {
    message: "there is more text after the JSON value",
    fix: "Remove it, or check the braces above.",
  },
  InvalidEscapeCharacter: { message: "a backslash in this text starts no known escape", fix: "Double the backslash." },
  UnexpectedEndOfString: { message: "this text has no closing quote on its line", fix: "Add one." },
  ValueExpected: { message: "a value is missing", fix: "Add one." },
};

const CODE_FENCE: Explanation = { message: "this is a markdown code fence", fix: "Keep only the JSON inside it." };

const INVALID_JSON: Explanation = {
  message: "this is not valid JSON",
  fix: `Put keys and text in straight double quotes ("), and separate entries with commas.`,
};

/** Where the nesting first goes too deep. Found before parsing, which recurses. */
function findTooDeep(text: string): number | undefined {
  const scanner = createScanner(text, true);
  let depth = 0;
  while (scanner.getPosition() < text.length) {
    scanner.scan();
    const offset = scanner.getTokenOffset();
    const character = text[offset];
    if (character === "[" || character === "{") depth++;
    if (character === "]" || character === "}") depth = Math.max(0, depth - 1);
    if (depth > MAX_DEPTH) return offset;
  }
  return undefined;
}

/** Without an error from the parser, the text has no value at all. */
function explainError(text: string, error: ParseError | undefined): SyntaxDiagnostic {
  const offset = error?.offset ?? 0;
  const character = text[offset] ?? "";
  if (FALSE_SPACE.test(character)) return { ...FALSE_SPACE_FOUND, offset };
  if (character === "`") return { ...CODE_FENCE, offset };
  const code = error ? printParseErrorCode(error.error) : "ValueExpected";
  const explanation = EXPLANATIONS[code] ?? INVALID_JSON;
  return { ...explanation, offset };
}

function scalarOf(item: JsonNode, source: Source): Scalar {
  if (item.type !== "number") return item.value;
  const typed = source.text.slice(item.offset, item.offset + item.length);
  return keepSpelling(item.value, typed);
}

function convertProperties(properties: JsonNode[], source: Source, diagnostics: Diagnostics): Map<string, Node> {
  const entries = new Map<string, Node>();
  for (const property of properties) {
    const [key, value] = property.children as [JsonNode, JsonNode];
    const keyPlace = source.placeAt(key.offset);
    if (entries.has(key.value)) {
      diagnostics.add(keyPlace, `"${key.value}" is given twice`, "Keep one.");
      continue;
    }
    const node = convert(value, source, diagnostics);
    entries.set(key.value, { ...node, keyPlace });
  }
  return entries;
}

function convert(item: JsonNode, source: Source, diagnostics: Diagnostics): Node {
  const place = source.placeAt(item.offset);
  const children = item.children ?? [];
  switch (item.type) {
    case "array":
      return { kind: "list", place, items: children.map((child) => convert(child, source, diagnostics)) };
    case "object":
      return { kind: "mapping", place, entries: convertProperties(children, source, diagnostics) };
    default:
      return { kind: "scalar", place, value: scalarOf(item, source) };
  }
}

/** Parses JSON that may have comments and trailing commas. Nothing if its syntax is wrong. */
export function parseJsonc(source: Source, diagnostics: Diagnostics): Node | undefined {
  const tooDeepAt = findTooDeep(source.text);
  if (tooDeepAt !== undefined) {
    diagnostics.add(source.placeAt(tooDeepAt), TOO_DEEP.message, TOO_DEEP.fix);
    return undefined;
  }
  const errors: ParseError[] = [];
  const tree = parseTree(source.text, errors, { allowTrailingComma: true });
  if (!tree || errors.length > 0) {
    const { offset, message, fix } = explainError(source.text, errors[0]);
    diagnostics.add(source.placeAt(offset), message, fix);
    return undefined;
  }
  return convert(tree, source, diagnostics);
}
