import type { Outputs } from "../core/answers/outputs.ts";
import { plural } from "../system/text.ts";
import { oneLine } from "./terminal/sanitize.ts";

const LONGEST_VALUE = 60;

/** The start of each. `cf output` has the whole. */
export function outputLines(outputs: Outputs = {}): string[] {
  return Object.entries(outputs).map(([name, value]) => {
    const json = JSON.stringify(value);
    const count = Array.isArray(value) && json.length > LONGEST_VALUE ? ` (${plural(value.length, "value")})` : "";
    return `${oneLine(name)} = ${oneLine(json, LONGEST_VALUE)}${count}`;
  });
}
