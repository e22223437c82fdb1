// The reference's entry for each key of a program or a config.
import * as v from "valibot";
import type { Fields, KeyDoc } from "../../src/input/fields.ts";

/** By valibot's name for a schema. Any other is a map, whose entries are checked one by one. */
const TYPES: Record<string, string> = { array: "list", boolean: "boolean", union: "text" };

const metadataOf = (schema: v.GenericSchema): Record<string, unknown> => v.getMetadata(schema);

export const docOf = (schema: v.GenericSchema): KeyDoc => metadataOf(schema).doc as KeyDoc;

function typeOf(schema: v.GenericSchema): string {
  const { kind } = metadataOf(schema);
  if (typeof kind === "string") return kind;
  if (!v.isOfType("picklist", schema)) return TYPES[schema.type] ?? "map";
  const choices = (schema as v.PicklistSchema<string[], undefined>).options.map((choice) => `\`${choice}\``);
  return `${choices.slice(0, -1).join(", ")} or ${choices.at(-1)}`;
}

export function describeKeys(fields: Fields, syntax: "yaml" | "json"): string {
  const entries = Object.entries(fields).map(([key, schema]) => {
    const { meaning, example, byDefault = "none", isRequired } = docOf(schema);
    const need = isRequired ? "required" : `default: ${byDefault}`;
    const writtenKey = syntax === "json" ? `"${key}"` : key;
    return `- **\`${key}\`** (${typeOf(schema)}; ${need}). ${meaning} \`${writtenKey}: ${example}\``;
  });
  return entries.join("\n");
}
