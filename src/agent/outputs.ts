// Holding the values that an agent has written against its program's `outputs`.
import type { OutputDeclaration, Outputs, OutputValue } from "../core/answers/outputs.ts";
import { nearest } from "../input/suggest.ts";
import { PROTOCOL, type ProtocolReading } from "../store/protocol_folder.ts";
import { isObject, type JsonObject, parseJson, showJson } from "../system/json.ts";
import { listSome } from "../system/text.ts";

/** `message` says what is wrong, to the agent and to the user. */
export type OutputsReading = { type: "valid"; outputs: Outputs } | { type: "invalid"; message: string };

/** A longer value is not quoted, since half of a secret would not be redacted. */
const LONGEST_QUOTED = 200;

const TYPE_NAMES = { string: "a string", number: "a number", boolean: "true or false", list: "a list of strings" };

const HAS_TYPE: Record<OutputDeclaration["type"], (value: unknown) => boolean> = {
  string: (value) => typeof value === "string",
  number: Number.isFinite,
  boolean: (value) => typeof value === "boolean",
  list: (value) => Array.isArray(value) && value.every((entry) => typeof entry === "string"),
};

/** `a string`, `"low" or "high"`, or `a list of strings, each "a" or "b"` */
export function describeExpected({ type, options }: OutputDeclaration): string {
  const choices = options?.map((option) => type === "number" ? option : JSON.stringify(option)).join(" or ");
  if (type === "list") return `${TYPE_NAMES.list}, each ${choices ?? "on one line"}`;
  return choices ?? TYPE_NAMES[type];
}

function quote(value: unknown): string {
  const json = showJson(value);
  return json && json.length <= LONGEST_QUOTED ? json : "a long value";
}

function isAllowed({ options }: OutputDeclaration, value: unknown): boolean {
  return options?.some((option) => typeof value === "number" ? Number(option) === value : option === value) ?? true;
}

/** An entry of a list may become an item, and a line break in it would make two. */
const isOneLine = (entry: string): boolean => !/[\0\n\v\f\r\u0085\u2028\u2029]/.test(entry);

function findFault(declaration: OutputDeclaration, values: JsonObject, strays: string[]): string | undefined {
  const { name, type } = declaration;
  const expected = `it must be ${describeExpected(declaration)}`;
  if (!Object.hasOwn(values, name)) {
    const meant = nearest(name, strays);
    return meant
      ? `"${name}" is missing, and ${quote(meant)} is not its name`
      : `"${name}" is missing, and ${expected}`;
  }
  const value = values[name];
  if (!HAS_TYPE[type](value)) return `"${name}" is ${quote(value)}, but ${expected}`;
  if (Number.isInteger(value) && !Number.isSafeInteger(value)) return `"${name}" is too large to be exact`;
  if (!Array.isArray(value)) {
    return isAllowed(declaration, value) ? undefined : `"${name}" is ${quote(value)}, but ${expected}`;
  }
  const broken = value.find((entry) => !isOneLine(entry));
  if (broken !== undefined) return `"${name}" has a line break or a NUL in its entry ${quote(broken)}`;
  if (value.some((entry) => entry.trim() === "")) return `"${name}" has an empty entry; a list of nothing is []`;
  const unlisted = value.find((entry) => !isAllowed(declaration, entry));
  return unlisted === undefined ? undefined : `"${name}" has the entry ${quote(unlisted)}, but ${expected}`;
}

function describeNonJson(text: string): string {
  if (text.trim() === "") return "it is empty";
  return text.includes("```") ? "it has a code fence, and must hold the JSON alone" : "it is not JSON";
}

/** All faults are named at once, since the agent is asked only once more. A key that is not declared is dropped. */
export function parseOutputs(reading: ProtocolReading, declarations: readonly OutputDeclaration[]): OutputsReading {
  const invalid = (what: string): OutputsReading => ({
    type: "invalid",
    message: `invalid outputs in ${PROTOCOL.values}: ${what}`,
  });
  const names = declarations.map(({ name }) => name);
  if (reading.type === "missing") return invalid(`the file is missing, and must have ${listSome(names, Infinity)}`);
  if (reading.type === "refused") return invalid(`it ${reading.predicate}`);
  const values = parseJson(reading.text);
  if (values === undefined) return invalid(describeNonJson(reading.text));
  if (!isObject(values)) return invalid("it is not a JSON object");

  const strays = Object.keys(values).filter((key) => !names.includes(key));
  const faults = declarations.flatMap((declaration) => findFault(declaration, values, strays) ?? []);
  if (faults.length > 0) return invalid(faults.join("; "));
  return { type: "valid", outputs: Object.fromEntries(names.map((name) => [name, values[name] as OutputValue])) };
}
