// The files that a tool call changes.
import type { FileChange } from "../../core/activity.ts";
import { asList, asObject, asText, type JsonObject } from "../../system/json.ts";

type Change = FileChange["change"];

/** The words of a patch in OpenAI's format, which a diff's `_meta.kind` borrows. */
const CHANGES = new Map<string, Change>([
  ["add", "created"],
  ["update", "modified"],
  ["modify", "modified"],
  ["delete", "deleted"],
]);

/** Captures what is done, the file, and where it moves to. */
const PATCH_HEADER = /^\*\*\* (Add|Update|Delete) File: (.+)(?:\r?\n\*\*\* Move to: (.+))?/gm;

/** Cline names the files of a patch nowhere but in its text. Any other call gives none. */
export function changesInPatch(call: JsonObject): FileChange[] {
  const patch = asText(asObject(call.rawInput).input);
  if (!patch.startsWith("*** Begin Patch")) return [];
  return [...patch.matchAll(PATCH_HEADER)].flatMap(([, action = "", path = "", movedTo]): FileChange[] => {
    if (movedTo) return [{ path, change: "deleted" }, { path: movedTo, change: "created" }];
    return [{ path, change: CHANGES.get(action.toLowerCase()) ?? "modified" }];
  });
}

function changeOf(call: JsonObject, diff: JsonObject | undefined): Change {
  const stated = CHANGES.get(asText(asObject(diff?._meta).kind));
  if (stated) return stated;
  if (call.kind === "delete") return "deleted";
  const { exists } = asObject(asObject(call.rawOutput).metadata);
  if (typeof exists === "boolean") return exists ? "modified" : "created";
  // The protocol asks for null, and several agents send an empty text.
  return diff && !diff.oldText ? "created" : "modified";
}

export function changesOf(call: JsonObject): FileChange[] {
  const diffs = asList(call.content).map(asObject).filter(({ type }) => type === "diff");
  const named = [...asList(call.locations).map(asObject), ...diffs];
  const paths = (named.length > 0 ? named : [asObject(call.rawInput)]).map(({ path }) => asText(path)).filter(Boolean);
  return [...new Set(paths)].map((path) => ({
    path,
    change: changeOf(call, diffs.find((diff) => diff.path === path)),
  }));
}
