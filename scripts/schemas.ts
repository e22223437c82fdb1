// Writes the JSON Schemas in schemas/ from the validators that `cf` itself uses.
import { join } from "node:path";
import { type JsonSchema, toJsonSchema } from "@valibot/to-json-schema";
import { CONFIG_FIELDS, MCP_FIELDS, PRICE_FIELDS, PROVIDER_FIELDS, ROOT_FIELDS } from "../src/config/fields.ts";
import type { Fields } from "../src/input/fields.ts";
import {
  CHECK_FIELDS,
  METRIC_FIELDS,
  OUTPUT_FIELDS,
  PROGRAM_FIELDS,
  RUNG_FIELDS,
  VARIABLE_FIELDS,
  VARIABLE_NAME,
} from "../src/program/fields.ts";
import { prettyJson } from "../src/system/json.ts";
import { ROOT, script } from "./lib/project.ts";

function orSingleValue({ description, ...schema }: JsonSchema): JsonSchema {
  const kinds = schema.type === "array" ? { anyOf: [schema, schema.items as JsonSchema] } : schema;
  return { description, ...kinds };
}

/** `inner` describes the mappings whose entries the validators check one by one. */
function object(fields: Fields, inner: Record<string, JsonSchema> = {}): JsonSchema {
  const properties = Object.entries(fields).map(([key, field]) => {
    // The errors that are ignored come from steps with no counterpart in JSON Schema, such as trimming.
    const { $schema: _, ...schema } = toJsonSchema(field, {
      errorMode: "ignore",
      typeMode: "input",
      ignoreActions: ["metadata"],
    });
    return [key, orSingleValue({ ...schema, ...inner[key] })];
  });
  return { type: "object", properties: Object.fromEntries(properties), additionalProperties: false };
}

/** A mapping whose keys the user chooses. */
function mappingOf(entry: JsonSchema): JsonSchema {
  return { type: "object", additionalProperties: entry };
}

const DRAFT = "http://json-schema.org/draft-07/schema#";

const TEXTS = mappingOf({ type: ["string", "number", "boolean"] });
const PROVIDER: JsonSchema = { ...object(PROVIDER_FIELDS, { env: TEXTS }), required: ["type"] };
const MCP_SERVER = object(MCP_FIELDS, { env: TEXTS, headers: TEXTS });
const PRICE: JsonSchema = { ...object(PRICE_FIELDS), required: ["input", "output"] };
const CONFIG = object(CONFIG_FIELDS, {
  providers: mappingOf(PROVIDER),
  mcp_servers: mappingOf(MCP_SERVER),
  prices: mappingOf(PRICE),
});

const VARIABLE: JsonSchema = { ...object(VARIABLE_FIELDS), type: ["object", "null"] };
const VARIABLES: JsonSchema = { ...mappingOf(VARIABLE), propertyNames: { pattern: VARIABLE_NAME.source } };

const CHECK: JsonSchema = {
  anyOf: [{ type: ["string", "number", "boolean"] }, { ...object(CHECK_FIELDS), required: ["run"] }],
};

export const SCHEMAS: Record<string, JsonSchema> = {
  "config.schema.json": {
    $schema: DRAFT,
    title: "Clawform config",
    ...object(ROOT_FIELDS, { clawform: CONFIG, claudeform: CONFIG }),
  },
  "program.schema.json": {
    $schema: DRAFT,
    title: "Clawform program frontmatter",
    ...object(PROGRAM_FIELDS, {
      variables: VARIABLES,
      outputs: { ...VARIABLES, additionalProperties: { ...object(OUTPUT_FIELDS), type: ["object", "null"] } },
      ladder: { items: object(RUNG_FIELDS) },
      checks: { items: CHECK },
      metric: { ...object(METRIC_FIELDS), required: ["run", "better"] },
    }),
  },
};

async function writeSchemas(): Promise<void> {
  for (const [name, schema] of Object.entries(SCHEMAS)) {
    await Deno.writeTextFile(join(ROOT, "schemas", name), prettyJson(schema));
  }
}

if (import.meta.main) await script(writeSchemas);
