// The entries under `outputs`.
import { type OutputDeclaration, SUMMARY } from "../core/answers/outputs.ts";
import type { Diagnostics } from "../input/diagnostics.ts";
import { checkFields, entriesOf } from "../input/fields.ts";
import { type Node, nodeAt } from "../input/node.ts";
import { OUTPUT_FIELDS, VARIABLE_NAME } from "./fields.ts";

function checkName(name: string, { keyPlace }: Node, diagnostics: Diagnostics): void {
  if (name === SUMMARY) {
    diagnostics.add(keyPlace, `"${SUMMARY}" is the answer itself, so no output can have that name`, "Give it another.");
  } else if (!VARIABLE_NAME.test(name)) {
    const fix = name.includes(":") ? "Put a space after the colon." : "Use letters, digits and _, and no digit first.";
    diagnostics.add(keyPlace, `"${name}" is not a valid name for an output`, fix);
  }
}

function checkOptions({ name, type, options }: OutputDeclaration, node: Node, diagnostics: Diagnostics): void {
  const place = nodeAt(node, "options")?.place;
  if (options && type === "boolean") {
    diagnostics.add(place, `${name} is true or false, and has no options`, "Remove them.");
  }
  const unfit = options?.find((option) => option.trim() === "" || !Number.isFinite(Number(option)));
  if (type === "number" && unfit !== undefined) {
    diagnostics.add(place, `${name} is a number, and its option "${unfit}" is not`, "Correct the option, or the type.");
  }
}

export function readOutputDeclarations(outputs: Node | undefined, diagnostics: Diagnostics): OutputDeclaration[] {
  return entriesOf(outputs, `"outputs"`, "outputs: { FILES: { type: list } }", diagnostics).map(([name, node]) => {
    checkName(name, node, diagnostics);
    const entries = entriesOf(node, `output "${name}"`, `${name}: { type: list }`, diagnostics);
    const declaration: OutputDeclaration = {
      name,
      type: "string",
      ...checkFields(entries, OUTPUT_FIELDS, diagnostics),
    };
    checkOptions(declaration, node, diagnostics);
    return declaration;
  });
}
