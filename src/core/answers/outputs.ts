// The values that a program declares as its product, besides its changes.
import type { Redactor } from "../redactor.ts";

export const OUTPUT_TYPES = ["string", "number", "boolean", "list"] as const;

/** The name under which the answer itself is asked for. No output can have it. */
export const SUMMARY = "summary";

/** For a list, the `options` are those of each entry. */
export type OutputDeclaration = {
  name: string;
  type: typeof OUTPUT_TYPES[number];
  description?: string;
  options?: string[];
};

export type OutputValue = string | number | boolean | string[];

/** By name. */
export type Outputs = Record<string, OutputValue>;

/** What a success has told the user. It has `outputs` only if its program declared some. */
export type Answer = { summary: string; outputs?: Outputs };

export function findOutput(outputs: Outputs | undefined, name: string): OutputValue | undefined {
  return outputs && Object.hasOwn(outputs, name) ? outputs[name] : undefined;
}

/** A list has one entry to a line. */
export const outputAsText = (value: OutputValue): string => Array.isArray(value) ? value.join("\n") : String(value);

export function mapTexts(outputs: Outputs, change: (text: string) => string): Outputs {
  function changeValue(value: OutputValue): OutputValue {
    if (Array.isArray(value)) return value.map(change);
    return typeof value === "string" ? change(value) : value;
  }
  return Object.fromEntries(Object.entries(outputs).map(([name, value]) => [name, changeValue(value)]));
}

/** A number can be a secret too, and then becomes a masked text. */
export function redactOutputs(outputs: Outputs, redactor: Redactor): Outputs {
  const isSecret = (value: OutputValue): boolean => typeof value === "number" && redactor.findsSecretIn(String(value));
  const entries = Object.entries(outputs).map(([name, value]) => [name, isSecret(value) ? String(value) : value]);
  return mapTexts(Object.fromEntries(entries), redactor.redact);
}

/** The outputs of a program's items as those of the program: each is the JSON of an object with an entry for each item. */
export function joinOutputs(items: [item: string, outputs: Outputs | undefined][]): Outputs {
  const names = Object.keys(items[0]?.[1] ?? {}).filter((name) =>
    items.every(([, outputs]) => findOutput(outputs, name) !== undefined)
  );
  const valuesOf = (name: string): object => Object.fromEntries(items.map(([item, outputs]) => [item, outputs![name]]));
  return Object.fromEntries(names.map((name) => [name, JSON.stringify(valuesOf(name), null, 2)]));
}

/** The session that a needed program last succeeded in, and its answer. `digest` is what a line of a lock has of it. */
export type MetNeed = { session: string | null; items?: string[]; digest?: string } & Answer;
