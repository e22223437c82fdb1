import type { Diagnostics, Place } from "../input/diagnostics.ts";
import { checkFields, entriesOf, type Values } from "../input/fields.ts";
import { type Node, nodeAt } from "../input/node.ts";
import { suggest } from "../input/suggest.ts";
import { VARIABLE_FIELDS, VARIABLE_NAME } from "./fields.ts";

/** One variable as a program declares it. Without a `default` it is required. */
export type Declaration = Values<typeof VARIABLE_FIELDS> & {
  name: string;
  place: Place;
  /** False if it has a problem of its own, after which its value is not worth another. */
  valid: boolean;
};

export function readDeclarations(variables: Node | undefined, diagnostics: Diagnostics): Declaration[] {
  return entriesOf(variables, `"variables"`, "variables: { NAME: {} }", diagnostics).map(([name, node]) => {
    const known = diagnostics.count;
    const place = node.keyPlace ?? node.place;
    if (!VARIABLE_NAME.test(name)) {
      const fix = name.includes(":")
        ? "Put a space after the colon."
        : "Use letters, digits and _, and no digit first.";
      diagnostics.add(place, `"${name}" is not a valid variable name`, fix);
    }
    const entries = entriesOf(node, `variable "${name}"`, `${name}: { default: "value" }`, diagnostics);
    const values = checkFields(entries, VARIABLE_FIELDS, diagnostics);
    for (const key of ["default", "options"] as const) {
      if (!values.sensitive || values[key] === undefined) continue;
      const fix = `Remove it, and pass the value as CLAWFORM_VAR_${name}. A program's text is stored and shown.`;
      diagnostics.add(nodeAt(node, key)?.keyPlace, `a sensitive variable cannot have "${key}"`, fix);
    }
    if (values.default !== undefined && values.options?.includes(values.default) === false) {
      const fix = suggest(values.default, values.options);
      diagnostics.add(nodeAt(node, "default")?.place, `the default of ${name} is not one of its options`, fix);
    }
    return { ...values, name, place, valid: diagnostics.count === known };
  });
}
