import { createScanner, type Node as JsonNode, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";
import type { Diagnostics } from "./diagnostics.ts";
import { MAX_DEPTH, type Node, spelled, TOO_DEEP } from "./node.ts";
import { FALSE_SPACE, type Source } from "./source.ts";

const EXPLANATIONS: Record<string, [string, string]> = {
  CommaExpected: ["a comma is missing before this", "Add one."],
  ColonExpected: ["a colon is missing after the key", "Add one."],
  CloseBraceExpected: [`a "}" is missing`, "Close the object."],
  CloseBracketExpected: [`a "]" is missing`, "Close the list."],
  EndOfFileExpected: ["there is more text after the JSON value", "Remove it, or check the braces above."],
  InvalidEscapeCharacter: ["a backslash in this text starts no known escape", "Double the backslash."],
  UnexpectedEndOfString: ["this text has no closing quote on its line", "Add one."],
  ValueExpected: ["a value is missing", "Add one."],
};

/** Where the nesting first goes too deep. Found before parsing, which recurses. */
function findTooDeep(text: string): number | undefined {
  const scanner = createScanner(text, true);
  for (let depth = 0; scanner.getPosition() < text.length;) {
    scanner.scan();
    const first = text[scanner.getTokenOffset()];
    if (first === "]" || first === "}") depth = Math.max(0, depth - 1);
    else if ((first === "[" || first === "{") && ++depth > MAX_DEPTH) return scanner.getTokenOffset();
  }
  return undefined;
}

function convert(item: JsonNode, source: Source, diagnostics: Diagnostics): Node {
  const place = source.placeAt(item.offset);
  const children = item.children ?? [];
  if (item.type === "array") {
    return {
      kind: "list",
      place,
      items: children.map((one) => convert(one, source, diagnostics)),
    };
  }
  if (item.type !== "object") {
    const typed = source.text.slice(item.offset, item.offset + item.length);
    return { kind: "scalar", place, value: item.type === "number" ? spelled(item.value, typed) : item.value };
  }
  const entries = new Map<string, Node>();
  for (const property of children) {
    const [key, value] = property.children as [JsonNode, JsonNode];
    const keyPlace = source.placeAt(key.offset);
    if (entries.has(key.value)) diagnostics.add(keyPlace, `"${key.value}" is given twice`, "Keep one.");
    else entries.set(key.value, { ...convert(value, source, diagnostics), keyPlace });
  }
  return { kind: "mapping", place, entries };
}

/** Parses JSON that may have comments and trailing commas. Nothing if its syntax is wrong. */
export function parseJsonc(source: Source, diagnostics: Diagnostics): Node | undefined {
  const deep = findTooDeep(source.text);
  if (deep !== undefined) return diagnostics.add(source.placeAt(deep), ...TOO_DEEP);
  const errors: ParseError[] = [];
  const tree = parseTree(source.text, errors, { allowTrailingComma: true });
  const [error] = errors;
  if (tree && !error) return convert(tree, source, diagnostics);
  const found = source.text[error?.offset ?? 0] ?? "";
  const place = source.placeAt(error?.offset ?? 0);
  if (FALSE_SPACE.pattern.test(found)) return diagnostics.add(place, ...FALSE_SPACE.problem);
  if (found === "`") return diagnostics.add(place, "this is a markdown code fence", "Keep only the JSON inside it.");
  const [message, fix] = EXPLANATIONS[error ? printParseErrorCode(error.error) : "ValueExpected"] ??
    ["this is not valid JSON", `Put keys and text in straight double quotes ("), and separate entries with commas.`];
  return diagnostics.add(place, message, fix);
}
