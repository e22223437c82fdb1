// The entries under `checks`: each is a command, or a map with `run`.
import type { Check } from "../core/checks/check.ts";
import type { Diagnostics } from "../input/diagnostics.ts";
import { checkEntry, checkFields } from "../input/fields.ts";
import { itemsOf, type Node, nodeAt } from "../input/node.ts";
import { CHECK_FIELDS, command } from "./fields.ts";

const EXAMPLE = "{ run: npm test, before: pass }";

/** YAML reads `- echo a: b` as a map too. */
function isMeantAsMap(node: Node): node is Extract<Node, { kind: "mapping" }> {
  return node.kind === "mapping" && [...node.entries.keys()].some((key) => Object.hasOwn(CHECK_FIELDS, key));
}

function checkReportPattern(junit: string, node: Node, diagnostics: Diagnostics): void {
  const { place } = nodeAt(node, "junit")!;
  const variable = /\$\{?CLAWFORM_VAR_(\w+)/.exec(junit)?.[1];
  if (variable) diagnostics.add(place, `"junit" is not read by a shell`, `Write \${{ var.${variable} }} instead.`);
  if (junit.startsWith("!")) diagnostics.add(place, `"junit" cannot start with "!"`, "Name the report's path.");
}

function readCheck(node: Node, diagnostics: Diagnostics): Check | undefined {
  if (!isMeantAsMap(node)) {
    const text = checkEntry("checks", node, command, diagnostics);
    return text === undefined ? undefined : { command: text };
  }
  const errorsBefore = diagnostics.errorCount;
  const { run, ...expectations } = checkFields([...node.entries], CHECK_FIELDS, diagnostics);
  if (expectations.junit !== undefined) checkReportPattern(expectations.junit, node, diagnostics);
  if (run !== undefined) return { command: run, ...expectations };
  if (diagnostics.errorCount === errorsBefore) {
    diagnostics.add(node.place, `a check has no "run"`, `Write it as: ${EXAMPLE}`);
  }
  return undefined;
}

/** None if one of them has no command, so that each keeps its place in the list. */
export function readChecks(node: Node | undefined, diagnostics: Diagnostics): Check[] {
  const checks = itemsOf(node).map((item) => readCheck(item, diagnostics));
  return checks.every((check) => check !== undefined) ? checks : [];
}
