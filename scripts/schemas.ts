// Writes the JSON Schemas in schemas/ from the validators that `cf` itself uses.
import { join } from "node:path";
import { type JsonSchema, toJsonSchema } from "@valibot/to-json-schema";
import { CONFIG_FIELDS, MCP_FIELDS, PROVIDER_FIELDS, ROOT_FIELDS } from "../src/config/fields.ts";
import type { Fields } from "../src/input/fields.ts";
import { PROGRAM_FIELDS, VARIABLE_FIELDS, VARIABLE_NAME } from "../src/program/fields.ts";
import { prettyJson } from "../src/system/json.ts";
import { ROOT, script } from "./lib/project.ts";

/** `inner` describes the mappings whose entries the validators check one by one. */
function object(fields: Fields, inner: Record<string, JsonSchema> = {}): JsonSchema {
  const properties = Object.entries(fields).map(([key, field]) => {
    // What is ignored are steps with no counterpart in JSON Schema, such as trimming.
    const { $schema: _, ...schema } = toJsonSchema(field, { errorMode: "ignore", typeMode: "input" });
    return [key, { ...schema, ...inner[key] }];
  });
  return { type: "object", properties: Object.fromEntries(properties), additionalProperties: false };
}

const byName = (entry: JsonSchema): JsonSchema => ({ type: "object", additionalProperties: entry });

const TEXTS = byName({ type: ["string", "number", "boolean"] });

const config = object(CONFIG_FIELDS, {
  providers: byName({ ...object(PROVIDER_FIELDS, { env: TEXTS }), required: ["type"] }),
  mcp_servers: byName(object(MCP_FIELDS, { env: TEXTS, headers: TEXTS })),
});

const variables = {
  ...byName({ ...object(VARIABLE_FIELDS), type: ["object", "null"] }),
  propertyNames: { pattern: VARIABLE_NAME.source },
};

const draft = "http://json-schema.org/draft-07/schema#";

export const SCHEMAS: Record<string, JsonSchema> = {
  "config.schema.json": {
    $schema: draft,
    title: "Clawform config",
    ...object(ROOT_FIELDS, { clawform: config, claudeform: config }),
  },
  "program.schema.json": {
    $schema: draft,
    title: "Clawform program frontmatter",
    ...object(PROGRAM_FIELDS, { variables }),
  },
};

if (import.meta.main) {
  await script(() =>
    Promise.all(
      Object.entries(SCHEMAS).map(([name, schema]) =>
        Deno.writeTextFile(join(ROOT, "schemas", name), prettyJson(schema))
      ),
    )
  );
}
