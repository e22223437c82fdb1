import type { Diagnostics, Place } from "../input/diagnostics.ts";
import { checkFields, entriesOf, type Values } from "../input/fields.ts";
import { type Node, nodeAt } from "../input/node.ts";
import { suggest } from "../input/suggest.ts";
import { VARIABLE_FIELDS, VARIABLE_NAME } from "./fields.ts";
import { findReferences } from "./references.ts";

type DeclaredValues = Values<typeof VARIABLE_FIELDS>;

/** One variable as a program declares it. Without a `default`, a `file` or a `command`, it is required. */
export type Declaration = DeclaredValues & {
  name: string;
  place: Place;
  /** False if the declaration has an error. Its value is then not checked, so that one mistake is reported once. */
  valid: boolean;
};

function checkName(name: string, place: Place, diagnostics: Diagnostics): void {
  if (VARIABLE_NAME.test(name)) return;
  const fix = name.includes(":") ? "Put a space after the colon." : "Use letters, digits and _, and no digit first.";
  diagnostics.add(place, `"${name}" is not a valid variable name`, fix);
}

function checkSensitive(name: string, values: DeclaredValues, node: Node, diagnostics: Diagnostics): void {
  if (!values.sensitive) return;
  const fix = `Remove it, and pass the value as CLAWFORM_VAR_${name}. A program's text is stored and shown.`;
  for (const key of ["default", "options"] as const) {
    if (values[key] === undefined) continue;
    diagnostics.add(nodeAt(node, key)?.keyPlace, `a sensitive variable cannot have "${key}"`, fix);
  }
}

function checkDefault(name: string, values: DeclaredValues, node: Node, diagnostics: Diagnostics): void {
  if (values.default === undefined || values.options === undefined) return;
  if (values.options.includes(values.default)) return;
  const fix = suggest(values.default, values.options);
  diagnostics.add(nodeAt(node, "default")?.place, `the default of ${name} is not one of its options`, fix);
}

const DEFAULT_KEYS = ["default", "file", "command"] as const;

export const isRequired = (declaration: Declaration): boolean =>
  DEFAULT_KEYS.every((key) => declaration[key] === undefined);

function checkOneDefault(name: string, values: DeclaredValues, node: Node, diagnostics: Diagnostics): void {
  const [first, second] = DEFAULT_KEYS.filter((key) => values[key] !== undefined);
  if (second) {
    diagnostics.add(nodeAt(node, second)?.keyPlace, `${name} has both "${first}" and "${second}"`, "Keep one.");
  }
  if (findReferences(values.file ?? "").length > 0) {
    const fix = `Use a command instead, such as: cat -- "$CLAWFORM_VAR_NAME"`;
    diagnostics.add(nodeAt(node, "file")?.place, "a file's path cannot hold ${{ … }}", fix);
  }
}

function readDeclaration(name: string, node: Node, diagnostics: Diagnostics): Declaration {
  const errorsBefore = diagnostics.errorCount;
  const place = node.keyPlace ?? node.place;
  checkName(name, place, diagnostics);
  const entries = entriesOf(node, `variable "${name}"`, `${name}: { default: "value" }`, diagnostics);
  const values = checkFields(entries, VARIABLE_FIELDS, diagnostics);
  checkSensitive(name, values, node, diagnostics);
  checkDefault(name, values, node, diagnostics);
  checkOneDefault(name, values, node, diagnostics);
  return { ...values, name, place, valid: diagnostics.errorCount === errorsBefore };
}

export function readDeclarations(variables: Node | undefined, diagnostics: Diagnostics): Declaration[] {
  const entries = entriesOf(variables, `"variables"`, "variables: { NAME: {} }", diagnostics);
  return entries.map(([name, node]) => readDeclaration(name, node, diagnostics));
}
