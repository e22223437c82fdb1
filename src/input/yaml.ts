// Reads YAML into nodes that remember their places.
import {
  type Alias,
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  type Pair,
  parseDocument,
  type Scalar as YamlScalar,
} from "yaml";
import type { Diagnostics, Explanation, Place } from "./diagnostics.ts";
import { keepSpelling, MAX_DEPTH, type Node, type Scalar, type SyntaxDiagnostic, TOO_DEEP } from "./node.ts";
import type { Source } from "./source.ts";
import {
  findErrorBeforeParsing,
  findParserError,
  MAX_ALIASES,
  QUOTE_IT,
  TAGGED,
  TOO_MANY_ALIASES,
} from "./yaml_syntax.ts";

/** A few aliases of a long list would otherwise fill the memory. */
const MAX_REPEATED_VALUES = 10_000;

const TOO_MANY_REPEATS: Explanation = {
  message: `aliases repeat more than ${MAX_REPEATED_VALUES} values`,
  fix: "Make what they stand for shorter.",
};

const UNKNOWN_ALIAS: Explanation = { message: `a value that starts with "*" is a YAML alias`, fix: QUOTE_IT };

/** A comment with no space after its `#`, as in `fix bug #12`, was probably meant as part of the value. */
const UNINTENDED_COMMENT = /^[ \t]+#+[^\s#]/;

const nullAt = (place: Place): Node => ({ kind: "scalar", value: null, place });

const offsetOf = (item: unknown): number | undefined => isNode(item) ? item.range?.[0] : undefined;

function valueOf({ value, source: typed = "" }: YamlScalar): Scalar {
  if (typeof value === "number" || typeof value === "boolean") return keepSpelling(value, typed);
  if (value === null || typeof value === "string") return value;
  return typed;
}

/** Turns the parser's items into nodes. Offsets count from `start`, where the YAML begins in the source. */
class Converter {
  #aliases = 0;
  #seen = new Set<unknown>();
  #repeatedValues = 0;
  /** Set once a limit has been passed, after which nothing more is converted. */
  stopped = false;

  constructor(
    private source: Source,
    private start: number,
    private document: Document,
    private diagnostics: Diagnostics,
  ) {}

  /** `fallbackOffset` is for an item that has no text of its own, such as a missing value. */
  convert(item: unknown, depth: number, fallbackOffset: number): Node {
    const offset = offsetOf(item) ?? fallbackOffset;
    const place = this.#placeAt(offset);
    if (this.stopped) return nullAt(place);

    if (item && this.#seen.has(item)) this.#repeatedValues++;
    if (this.#repeatedValues > MAX_REPEATED_VALUES) return this.#stop(place, TOO_MANY_REPEATS);
    this.#seen.add(item);

    if (isAlias(item)) return this.#convertAlias(item, depth, offset);
    if (isScalar(item)) {
      this.#checkScalar(item, place);
      return { kind: "scalar", value: valueOf(item), place };
    }
    if (!isSeq(item) && !isMap(item)) return nullAt(place);
    if (depth >= MAX_DEPTH) return this.#stop(place, TOO_DEEP);
    if (isSeq(item)) {
      const items = item.items.map((child) => this.convert(child, depth + 1, offset));
      return { kind: "list", place, items };
    }
    const entries = this.#convertPairs(item.items, depth + 1, offset);
    return { kind: "mapping", place, entries };
  }

  #convertAlias(alias: Alias, depth: number, offset: number): Node {
    const place = this.#placeAt(offset);
    this.#aliases++;
    if (this.#aliases > MAX_ALIASES) return this.#stop(place, TOO_MANY_ALIASES);
    const target = alias.resolve(this.document);
    if (!target) return this.#stop(place, UNKNOWN_ALIAS);
    return this.convert(target, depth, offset);
  }

  #convertPairs(pairs: Pair[], depth: number, fallbackOffset: number): Map<string, Node> {
    const entries = new Map<string, Node>();
    for (const pair of pairs) {
      const keyOffset = offsetOf(pair.key) ?? fallbackOffset;
      const keyPlace = this.#placeAt(keyOffset);
      const key = isScalar(pair.key) ? pair.key.source : undefined;
      if (key === undefined) {
        this.diagnostics.add(keyPlace, "a key must be plain text", `If this is a value: ${QUOTE_IT}`);
      } else if (entries.has(key)) {
        this.diagnostics.add(keyPlace, `"${key}" is given twice`, "Keep one.");
      } else {
        const node = this.convert(pair.value, depth, keyOffset);
        entries.set(key, { ...node, keyPlace });
      }
    }
    return entries;
  }

  /** Reports a `!` or `#` that YAML takes as syntax where the author probably meant text. */
  #checkScalar(scalar: YamlScalar, place: Place): void {
    // YAML would drop the `!`, and turn a check such as `! grep …` into its opposite.
    if (scalar.tag === "!") this.diagnostics.add(place, TAGGED.message, TAGGED.fix);

    const hasText = Boolean(scalar.source);
    const isOnlyComment = scalar.value === null && !hasText && /^\S/.test(scalar.comment ?? "");
    if (isOnlyComment) this.diagnostics.add(place, `"#" starts a comment, so this value is empty`, QUOTE_IT);

    const isCutShort = scalar.type === "PLAIN" && hasText && UNINTENDED_COMMENT.test(this.#textAfterValue(scalar));
    if (isCutShort) this.diagnostics.notice(place, `"#" starts a comment, which cuts this value short`, QUOTE_IT);
  }

  /** The spaces and the comment that follow a scalar's value. */
  #textAfterValue({ range }: YamlScalar): string {
    if (!range) return "";
    const [, valueEnd, commentEnd] = range;
    return this.source.text.slice(this.start + valueEnd, this.start + commentEnd);
  }

  #placeAt(offset: number): Place {
    return this.source.placeAt(this.start + offset);
  }

  #stop(place: Place, { message, fix }: Explanation): Node {
    this.diagnostics.add(place, message, fix);
    this.stopped = true;
    return nullAt(place);
  }
}

type Parsing = { type: "parsed"; document: Document } | { type: "invalid"; diagnostic: SyntaxDiagnostic };

function parseText(text: string): Parsing {
  const earlyError = findErrorBeforeParsing(text);
  if (earlyError) return { type: "invalid", diagnostic: earlyError };
  const document = parseDocument(text, { uniqueKeys: false, prettyErrors: false });
  const parserError = findParserError(document);
  if (parserError) return { type: "invalid", diagnostic: parserError };
  return { type: "parsed", document };
}

/** Parses the YAML between two offsets of a source. Nothing if its syntax is wrong. */
export function parseYaml(
  source: Source,
  diagnostics: Diagnostics,
  start = 0,
  end = source.text.length,
): Node | undefined {
  const parsing = parseText(source.text.slice(start, end));
  if (parsing.type === "invalid") {
    const { offset, message, fix } = parsing.diagnostic;
    diagnostics.add(source.placeAt(start + offset), message, fix);
    return undefined;
  }
  const { document } = parsing;
  const converter = new Converter(source, start, document, diagnostics);
  const node = converter.convert(document.contents, 0, 0);
  return converter.stopped ? undefined : node;
}
