import * as v from "valibot";
import type { Diagnostics } from "./diagnostics.ts";
import { isNull, type Node, nodeAt, plainValue } from "./node.ts";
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

export const flag = v.boolean("must be true or false. Write it in lower case, without quotes.");

export const listOf = <S extends v.GenericSchema>(item: S): v.ArraySchema<S, string> =>
  v.array(item, `must be a list. Write it as ["one", "two"].`);

export function oneOf<const T extends readonly string[]>(choices: T): v.GenericSchema<T[number]> {
  return v.picklist(choices, ({ input }) => {
    const fix = suggest(String(input), choices);
    return `cannot be ${JSON.stringify(input)}. ${fix}`;
  });
}

/** A mapping whose entries the caller checks, so that one bad entry does not hide the next. */
export const mapping = v.unknown();

/** Adds what the JSON Schema says about a key. */
export function about<S extends v.GenericSchema>(
  schema: S,
  description: string,
): v.GenericSchema<unknown, v.InferOutput<S>> {
  return v.pipe(schema, v.description(description));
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
  const subject = path.length > 0 ? `an entry of "${key}"` : `"${key}"`;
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
    const result = v.safeParse(schema, plainValue(node));
    if (result.success) values[key] = result.output;
    for (const issue of result.issues ?? []) reportIssue(key, node, issue, diagnostics);
  }
  return values as Values<F>;
}
