// Finding the entries of a settings file that would let a sandboxed command out.
import { asObject, asTexts, type JsonObject } from "../../../system/json.ts";

/** Sandbox keys that only restrict, or that our own settings replace. An unknown key counts as loosening. */
const HARMLESS_KEYS = [
  /^(enabled|autoAllowBashIfSandboxed|allowUnsandboxedCommands|failIfUnavailable)$/,
  /^credentials\..*$/,
  /^filesystem\.(deny|denyRead|denyWrite|allowRead)$/,
  /^network\.(allowedDomains|deniedDomains|deny|ask|strictAllowlist)$/,
];

/** A rule that lets the file tools write outside the workspace. The sandbox opens that path for commands too. */
const WRITES_OUTSIDE = /^(Edit|Write)\((\/\/|~|.*\.\.)/;

/** A rule that lets the file tools write anywhere. Our managed settings cancel it, unless Claude ignores them. */
const WRITES_ANYWHERE = /^(Edit|Write|NotebookEdit)(\(\*?\))?$/;

/** The keys that are switched on or have entries, as `outer.inner` for `depth` levels of nested objects. */
function keysInUse(object: JsonObject, depth: number): string[] {
  return Object.entries(object).flatMap(([key, value]) => {
    if (Array.isArray(value)) return value.length > 0 ? [key] : [];
    if (typeof value !== "object" || depth === 0) return value ? [key] : [];
    return keysInUse(asObject(value), depth - 1).map((inner) => `${key}.${inner}`);
  });
}

function isHarmless(key: string): boolean {
  return HARMLESS_KEYS.some((pattern) => pattern.test(key));
}

/** The keys and rules that loosen the sandbox. `isManaged` says whether an organisation manages Claude here. */
export function findLoosening(settings: JsonObject, isManaged: boolean): string[] {
  const sandboxKeys = keysInUse(asObject(settings.sandbox), 1);
  const found = sandboxKeys.filter((key) => !isHarmless(key)).map((key) => `sandbox.${key}`);

  const permissions = asObject(settings.permissions);
  if (asTexts(permissions.additionalDirectories).length > 0) found.push("permissions.additionalDirectories");

  const allowRules = asTexts(permissions.allow);
  const writingOutside = allowRules.filter((rule) => WRITES_OUTSIDE.test(rule));
  const writingAnywhere = isManaged ? allowRules.filter((rule) => WRITES_ANYWHERE.test(rule)) : [];
  return [...found, ...writingOutside, ...writingAnywhere];
}
