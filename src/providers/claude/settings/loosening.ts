// Finding the entries of a settings file that would let a sandboxed command out.
import { asObject, asTexts, type JsonObject } from "../../../system/json.ts";
import { HARMLESS_IN_SANDBOX, SECTIONS } from "./keys.ts";

/** A rule that lets the file tools write outside the workspace. The sandbox opens that path for commands too. */
const WRITES_OUTSIDE = /^(Edit|Write)\((\/\/|~|.*\.\.)/;

/** A rule that lets the file tools write anywhere. Our managed settings cancel it, unless Claude ignores them. */
const WRITES_ANYWHERE = /^(Edit|Write|NotebookEdit)(\(\*?\))?$/;

/** The keys that are switched on or have entries, each with its path. */
export function keysInUse(object: JsonObject, path = ""): string[] {
  return Object.entries(object).flatMap(([name, value]) => {
    const key = path + name;
    if (SECTIONS.has(key)) return keysInUse(asObject(value), `${key}.`);
    const isEmpty = typeof value === "object" ? Object.keys(value ?? {}).length === 0 : !value;
    return isEmpty ? [] : key;
  });
}

/** The keys and rules that loosen the sandbox. `isManaged` says whether an organisation manages Claude here. */
export function findLoosening(settings: JsonObject, isManaged: boolean): string[] {
  // An unknown key counts as loosening.
  const found = keysInUse({ sandbox: settings.sandbox }).filter((key) => !HARMLESS_IN_SANDBOX.has(key));

  const permissions = asObject(settings.permissions);
  if (asTexts(permissions.additionalDirectories).length > 0) found.push("permissions.additionalDirectories");

  const allowRules = asTexts(permissions.allow);
  const writingOutside = allowRules.filter((rule) => WRITES_OUTSIDE.test(rule));
  const writingAnywhere = isManaged ? allowRules.filter((rule) => WRITES_ANYWHERE.test(rule)) : [];
  return [...found, ...writingOutside, ...writingAnywhere];
}
