import * as v from "valibot";
import type { Diagnostics } from "./diagnostics.ts";
import { isNull, itemsOf, type Node, nodeAt, plainValue } from "./node.ts";
import { suggest } from "./suggest.ts";

/** The keys that a mapping may have. Each schema's messages finish the sentence `"key" …`, then give the fix. */
export type Fields = Record<string, v.GenericSchema>;

export type Values<F extends Fields> = { [K in keyof F]?: v.InferOutput<F[K]> };

/** Text, where YAML's `5` or `true` is as good as `"5"`. */
export const text = v.pipe(
  v.union([v.string(), v.number(), v.boolean()], "must be text. Put the value in quotes."),
  v.transform(String),
);

export const word = v.pipe(text, v.trim(), v.nonEmpty("is empty. Give it a value, or remove it."));

export const flag = v.boolean("must be true or false. Write one of those two words.");

/** What people put between the entries of a list when they forget its brackets. A glob has commas in its braces. */
export const SEPARATORS = { comma: /\s*(?:,(?![^{]*\})|\n)\s*/, space: /\s+/ };

/** A single value is a list of one, unless it is a text that `separator` would split. */
export function listOf<S extends v.GenericSchema>(
  item: S,
  separator?: RegExp,
): v.GenericSchema<unknown, v.InferOutput<S>[]> {
  return v.pipe(v.array(item, `must be a list. Write it as ["one", "two"].`), v.metadata({ separator }));
}

export function oneOf<const T extends readonly string[]>(choices: T): v.GenericSchema<T[number]> {
  return v.picklist(choices, ({ input }) => {
    const fix = suggest(String(input), choices);
    return `cannot be ${JSON.stringify(input)}. ${fix}`;
  });
}

/** A mapping whose entries the caller checks, so that one bad entry does not hide the next. */
export const mapping = v.unknown();

/** What the reference says of a key. The `example` is its value as YAML or JSON. A key needs no `byDefault`. */
export type KeyDoc = { meaning: string; example: string; byDefault?: string; isRequired?: true };

/** Adds what the reference and the JSON Schemas say about a key. */
export function about<S extends v.GenericSchema>(schema: S, doc: KeyDoc): v.GenericSchema<unknown, v.InferOutput<S>> {
  return v.pipe(schema, v.description(doc.meaning), v.metadata({ doc }));
}

/** Names a type for the reference, where "text" or "list" would say too little. */
export function called<S extends v.GenericSchema>(kind: string, schema: S): v.GenericSchema<unknown, v.InferOutput<S>> {
  return v.pipe(schema, v.metadata({ kind }));
}

/** The entries of a mapping. A key with nothing after it has none; any other value is an error. */
export function entriesOf(
  node: Node | undefined,
  what: string,
  example: string,
  diagnostics: Diagnostics,
): [string, Node][] {
  if (node?.kind === "mapping") return [...node.entries];
  if (node && !isNull(node)) diagnostics.add(node.place, `${what} must be keys with values`, `Write it as: ${example}`);
  return [];
}

function reportUnknownKey(key: string, node: Node, fields: Fields, diagnostics: Diagnostics): void {
  const fix = key.includes(":") ? "Put a space after the colon." : suggest(key, Object.keys(fields));
  diagnostics.add(node.keyPlace, `unknown key "${key}"`, fix);
}

/** A schema's message has what is wrong in its first sentence, and the fix in the rest. */
function splitSchemaMessage(message: string): { whatIsWrong: string; fix?: string } {
  const separator = ". ";
  const end = message.indexOf(separator);
  if (end === -1) return { whatIsWrong: message };
  return { whatIsWrong: message.slice(0, end), fix: message.slice(end + separator.length) };
}

function reportMessage(subject: string, { place }: Node, message: string, diagnostics: Diagnostics): void {
  const { whatIsWrong, fix } = splitSchemaMessage(message);
  diagnostics.add(place, `${subject} ${whatIsWrong}`, fix);
}

function reportIssue(key: string, node: Node, issue: v.GenericIssue, diagnostics: Diagnostics): void {
  const path = issue.path?.map((item) => item.key) ?? [];
  const isOfEntry = path.length > 0 && node.kind !== "scalar";
  const subject = isOfEntry ? `an entry of "${key}"` : `"${key}"`;
  reportMessage(subject, nodeAt(node, ...path) ?? node, issue.message, diagnostics);
}

/** Checks one entry of the list under `key`, and returns its value if it is valid. */
export function checkEntry<S extends v.GenericSchema>(
  key: string,
  node: Node,
  schema: S,
  diagnostics: Diagnostics,
): v.InferOutput<S> | undefined {
  const result = v.safeParse(schema, plainValue(node));
  for (const { message } of result.issues ?? []) reportMessage(`an entry of "${key}"`, node, message, diagnostics);
  return result.success ? result.output : undefined;
}

/** The entries of a single text that was meant as a list of several. */
function findRunTogether(node: Node, schema: v.GenericSchema): string[] | undefined {
  const { separator }: Record<string, unknown> = v.getMetadata(schema);
  if (!(separator instanceof RegExp) || node.kind !== "scalar" || typeof node.value !== "string") return undefined;
  const entries = node.value.trim().split(separator).filter(Boolean);
  return entries.length > 1 ? entries : undefined;
}

/** A value in another spelling than its key's own, where only one thing can be meant. */
function valueFor({ type }: v.GenericSchema, node: Node): unknown {
  const value = plainValue(node);
  if (type === "array") return itemsOf(node).length > 0 ? itemsOf(node).map(plainValue) : value;
  if (typeof value !== "string") return value;
  if (type === "boolean" && /^(?:true|false)$/i.test(value)) return value.toLowerCase() === "true";
  return type === "number" && /^\d+$/.test(value) ? Number(value) : value;
}

/** Checks a mapping key by key, and returns the valid values. A null stands for a list or text left out. */
export function checkFields<F extends Fields>(
  entries: [string, Node][],
  fields: F,
  diagnostics: Diagnostics,
): Values<F> {
  const values: Record<string, unknown> = {};
  for (const [key, node] of entries) {
    const schema = Object.hasOwn(fields, key) ? fields[key] : undefined;
    if (!schema) {
      reportUnknownKey(key, node, fields, diagnostics);
      continue;
    }
    if (isNull(node)) continue;
    const runTogether = findRunTogether(node, schema);
    if (runTogether) {
      const fix = `Write it as a list: [${runTogether.map((entry) => JSON.stringify(entry)).join(", ")}]`;
      diagnostics.add(node.place, `"${key}" is one text, but looks like several entries`, fix);
      continue;
    }
    const result = v.safeParse(schema, valueFor(schema, node));
    if (result.success) values[key] = result.output;
    for (const issue of result.issues ?? []) reportIssue(key, node, issue, diagnostics);
  }
  return values as Values<F>;
}
