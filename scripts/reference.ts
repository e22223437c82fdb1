// Writes the parts of the reference that follow from the validators and the commands. In a page, each stands between
// `<!--NAME-->` and `<!--end-->`.
import { join } from "node:path";
import { CONFIG_FIELDS, MCP_FIELDS, PRICE_FIELDS, PROVIDER_FIELDS } from "../src/config/fields.ts";
import type { Fields } from "../src/input/fields.ts";
import {
  CHECK_FIELDS,
  METRIC_FIELDS,
  OUTPUT_FIELDS,
  PROGRAM_FIELDS,
  RUNG_FIELDS,
  VARIABLE_FIELDS,
} from "../src/program/fields.ts";
import { ROOT, script } from "./lib/project.ts";
import { describeCommands } from "./lib/reference_commands.ts";
import { describeKeys } from "./lib/reference_keys.ts";

export const KEYS_OF_PROGRAMS: Record<string, Fields> = {
  frontmatter: PROGRAM_FIELDS,
  check: CHECK_FIELDS,
  variable: VARIABLE_FIELDS,
  output: OUTPUT_FIELDS,
  metric: METRIC_FIELDS,
  rung: RUNG_FIELDS,
};

export const KEYS_OF_CONFIGS: Record<string, Fields> = {
  clawform: CONFIG_FIELDS,
  provider: PROVIDER_FIELDS,
  price: PRICE_FIELDS,
  server: MCP_FIELDS,
};

function describeEach(groups: Record<string, Fields>, syntax: "yaml" | "json"): Map<string, string> {
  return new Map(Object.entries(groups).map(([name, fields]) => [name, describeKeys(fields, syntax)]));
}

function fillPage(path: string, parts: Map<string, string>): [path: string, text: string] {
  let page = Deno.readTextFileSync(join(ROOT, path));
  for (const [name, text] of parts) {
    const region = new RegExp(`<!--${name}-->\\n[^]*?<!--end-->`);
    if (!region.test(page)) throw new Error(`${path} has no <!--${name}-->. Add a section for it.`);
    page = page.replace(region, () => `<!--${name}-->\n\n${text}\n\n<!--end-->`);
  }
  return [path, page];
}

/** Each page as it should be. */
export function makePages(): Map<string, string> {
  return new Map([
    fillPage("docs/reference/cli.md", describeCommands()),
    fillPage("docs/reference/programs.md", describeEach(KEYS_OF_PROGRAMS, "yaml")),
    fillPage("docs/reference/config.md", describeEach(KEYS_OF_CONFIGS, "json")),
  ]);
}

async function writePages(): Promise<void> {
  for (const [path, text] of makePages()) await Deno.writeTextFile(join(ROOT, path), text);
}

if (import.meta.main) await script(writePages);
