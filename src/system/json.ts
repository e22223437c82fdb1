// Total accessors for JSON from elsewhere: a value of the wrong shape reads as an empty one, and nothing throws.

export type JsonObject = { [key: string]: unknown };

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === "object" && value !== null && !Array.isArray(value);

export const asObject = (value: unknown): JsonObject => isObject(value) ? value : {};

export const asList = (value: unknown): unknown[] => Array.isArray(value) ? value : [];

export const asText = (value: unknown): string => typeof value === "string" ? value : "";

export const asTexts = (value: unknown): string[] => asList(value).filter((item) => typeof item === "string");

export const asNumber = (value: unknown): number | undefined =>
  typeof value === "number" && Number.isFinite(value) && value >= 0 ? value : undefined;

/** The parsed value, or `undefined`, which no JSON text stands for. */
export function parseJson(text: string | undefined): unknown {
  try {
    return text === undefined ? undefined : JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Compact JSON, or nothing for a value that is nested too deeply to print. */
export function showJson(value: unknown): string {
  try {
    return JSON.stringify(value) ?? "";
  } catch {
    return "";
  }
}

export const prettyJson = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

/** JSON for a value that has maps and sets. */
export function stringifyWithCollections(value: unknown): string {
  return JSON.stringify(value, (_key, item) => {
    if (item instanceof Map) return { $map: [...item] };
    return item instanceof Set ? { $set: [...item] } : item;
  });
}

export function parseWithCollections(text: string): unknown {
  return JSON.parse(text, (_key, item) => {
    if (item?.$map) return new Map(item.$map);
    return item?.$set ? new Set(item.$set) : item;
  });
}
