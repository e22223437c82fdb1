import { type Document, isAlias, isMap, isNode, isScalar, isSeq, Lexer, parseDocument, type YAMLError } from "yaml";
import type { Diagnostics } from "./diagnostics.ts";
import { MAX_DEPTH, type Node, spelled, TOO_DEEP } from "./node.ts";
import { FALSE_SPACE, type Source } from "./source.ts";

const MAX_ALIASES = 100;

const TOO_MANY_ALIASES = [`more than ${MAX_ALIASES} aliases are used`, "Write the values out."] as const;

/** A few aliases of a long list would otherwise fill the memory. */
const MAX_ALIASED_VALUES = 10_000;

const SCALAR_MARK = "\x1f";
const LEXER_MARKS = [SCALAR_MARK, "\x02", "\x18"];

const QUOTE_IT = "Put the value in quotes.";

/** One that stands where YAML needs a real space: in the indentation, or after a key or a dash. */
const MISPLACED_SPACE = new RegExp(`^ *(?:-|\\w+:)?${FALSE_SPACE.pattern.source}`, "m");

const TAGGED = [`a value that starts with "!" is a YAML tag`, QUOTE_IT] as const;

// The parser's own messages quote the input, which may be a secret, and speak of the YAML grammar.
const EXPLANATIONS: Partial<Record<YAMLError["code"], readonly [string, string]>> = {
  TAB_AS_INDENT: ["YAML does not allow tabs for indentation", "Indent with spaces."],
  BLOCK_AS_IMPLICIT_KEY: [
    `this value holds ": ", or the next line is indented too far`,
    `${QUOTE_IT} Or line the keys up.`,
  ],
  BAD_INDENT: ["the indentation is uneven, or a bracket is not closed", "Line up the keys of one level."],
  BAD_SCALAR_START: ["a value cannot start with this character", QUOTE_IT],
  BAD_DQ_ESCAPE: ["a backslash in double quotes starts an escape", "Use single quotes, or double the backslash."],
  MISSING_CHAR: ["a quote, bracket, colon or space is missing here", `Write "key: value", and close what was opened.`],
  MULTILINE_IMPLICIT_KEY: [`this line is not "key: value"`, "Put a colon and a space after the key."],
  MULTIPLE_DOCS: ["a second YAML document starts here", "Keep one."],
  TAG_RESOLVE_FAILED: TAGGED,
  RESOURCE_EXHAUSTION: TOO_DEEP,
};

/** Where brackets or indentation first go too deep. Found before parsing, which would need memory for each level. */
function findTooDeep(text: string): number | undefined {
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(/"(?:[^"\\\n]|\\.){0,9999}"|[[\]{}]|^ *(?:[-?] +){33}/gm)) {
    if (token === "[" || token === "{") depth++;
    else if (token === "]" || token === "}") depth = Math.max(0, depth - 1);
    else if (!token.startsWith('"')) return index;
    if (depth > MAX_DEPTH * 4) return index;
  }
  return undefined;
}

/** Where one alias too many stands. Found before parsing, which takes seconds for a long text. */
function findTooManyAliases(text: string): number | undefined {
  const anchors = new Set(text.match(/(?<=&)[\w-]+/g));
  return text.matchAll(/\*([\w-]+)/g).filter(([, name]) => anchors.has(name!)).drop(MAX_ALIASES).next().value?.index;
}

class Converter {
  #aliases = 0;
  #seen = new Set<unknown>();
  #repeated = 0;
  /** Set once a limit has been passed, after which nothing more is converted. */
  stopped = false;

  constructor(
    private source: Source,
    private start: number,
    private document: Document,
    private diagnostics: Diagnostics,
  ) {}

  convert(item: unknown, depth: number, near: number): Node {
    const offset = (isNode(item) ? item.range?.[0] : undefined) ?? near;
    const place = this.source.placeAt(this.start + offset);
    const nothing: Node = { kind: "scalar", value: null, place };
    const stop = (message: string, fix: string): Node => {
      this.diagnostics.add(place, message, fix);
      this.stopped = true;
      return nothing;
    };
    if (this.stopped) return nothing;
    if (item && this.#seen.has(item) && ++this.#repeated > MAX_ALIASED_VALUES) {
      return stop(`aliases repeat more than ${MAX_ALIASED_VALUES} values`, "Make what they stand for shorter.");
    }
    this.#seen.add(item);
    if (isAlias(item)) {
      if (++this.#aliases > MAX_ALIASES) return stop(...TOO_MANY_ALIASES);
      const target = item.resolve(this.document);
      return target
        ? this.convert(target, depth, offset)
        : stop(`a value that starts with "*" is a YAML alias`, QUOTE_IT);
    }
    if (isScalar(item)) {
      const { value, source = "" } = item;
      // YAML would drop it, and turn a check such as `! grep …` into its opposite.
      if (item.tag === "!") this.diagnostics.add(place, ...TAGGED);
      if (value === null && source === "" && /^\S/.test(item.comment ?? "")) {
        this.diagnostics.add(place, `"#" starts a comment, so this value is empty`, QUOTE_IT);
      }
      const rest = this.source.text.slice(this.start + (item.range?.[1] ?? 0), this.start + (item.range?.[2] ?? 0));
      if (item.type === "PLAIN" && source !== "" && /^[ \t]+#+[^\s#]/.test(rest)) {
        this.diagnostics.notice(place, `"#" starts a comment, which cuts this value short`, QUOTE_IT);
      }
      if (typeof value === "number" || typeof value === "boolean") return { ...nothing, value: spelled(value, source) };
      return { ...nothing, value: value === null || typeof value === "string" ? value : source };
    }
    if (!isSeq(item) && !isMap(item)) return nothing;
    if (depth >= MAX_DEPTH) return stop(...TOO_DEEP);
    if (isSeq(item)) {
      return {
        kind: "list",
        place,
        items: item.items.map((one) => this.convert(one, depth + 1, offset)),
      };
    }

    const entries = new Map<string, Node>();
    for (const pair of item.items) {
      const keyOffset = (isNode(pair.key) ? pair.key.range?.[0] : undefined) ?? offset;
      const keyPlace = this.source.placeAt(this.start + keyOffset);
      const key = isScalar(pair.key) ? pair.key.source : undefined;
      if (key === undefined) {
        this.diagnostics.add(keyPlace, "a key must be plain text", `If this is a value: ${QUOTE_IT}`);
      } else if (entries.has(key)) this.diagnostics.add(keyPlace, `"${key}" is given twice`, "Keep one.");
      else entries.set(key, { ...this.convert(pair.value, depth + 1, keyOffset), keyPlace });
    }
    return { kind: "mapping", place, entries };
  }
}

/** Where each scalar of a text starts and ends, and whether it is plain: neither quoted nor a block. */
export function* scalarsOf(text: string): Generator<{ start: number; end: number; plain: boolean }> {
  let offset = 0;
  let inBlock = false;
  let scalarFollows = false;
  for (const token of new Lexer().lex(text)) {
    // The lexer's own marks stand for no text.
    if (!scalarFollows && LEXER_MARKS.includes(token)) {
      scalarFollows = token === SCALAR_MARK;
      continue;
    }
    const span = { start: offset, end: offset + token.length };
    offset = span.end;
    if (scalarFollows) yield { ...span, plain: !inBlock };
    else if (/^["']/.test(token)) yield { ...span, plain: false };
    inBlock = !scalarFollows && (inBlock || /^[|>]/.test(token));
    scalarFollows = false;
  }
}

/** Parses the YAML between two offsets of a source. Nothing if its syntax is wrong. */
export function parseYaml(
  source: Source,
  diagnostics: Diagnostics,
  start = 0,
  end = source.text.length,
): Node | undefined {
  const text = source.text.slice(start, end);
  const deep = findTooDeep(text);
  if (deep !== undefined) return diagnostics.add(source.placeAt(start + deep), ...TOO_DEEP);
  const alias = findTooManyAliases(text);
  if (alias !== undefined) return diagnostics.add(source.placeAt(start + alias), ...TOO_MANY_ALIASES);
  const falseSpace = MISPLACED_SPACE.exec(text);
  if (falseSpace) {
    return diagnostics.add(source.placeAt(start + falseSpace.index + falseSpace[0].length - 1), ...FALSE_SPACE.problem);
  }
  const document = parseDocument(text, { uniqueKeys: false, prettyErrors: false });
  // Later errors tend to be echoes of the first.
  const error = document.errors[0] ?? document.warnings.find(({ code }) => code === "TAG_RESOLVE_FAILED");
  if (error) {
    const [message, fix] = EXPLANATIONS[error.code] ?? ["this is not valid YAML", `Check the indentation. ${QUOTE_IT}`];
    return diagnostics.add(source.placeAt(start + error.pos[0]), message, fix);
  }
  const converter = new Converter(source, start, document, diagnostics);
  const node = converter.convert(document.contents, 0, 0);
  return converter.stopped ? undefined : node;
}
