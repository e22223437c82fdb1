// The twins of Claude's rules for files, for a workspace that is a copy.
import { join } from "node:path";
import { expandPath } from "../../../system/paths.ts";
import type { TwinFinder } from "../../twin_paths.ts";

const RULE_FOR_FILES = /^(Read|Edit|Write)\((?!!)(.+)\)$/s;

/** As in an ignore file, a name without a slash is matched at any depth. */
function toAbsolute(path: string, workspace: string): string {
  if (path.startsWith("//")) return path.slice(1);
  if (path.startsWith("~")) return expandPath(workspace, path);
  const relative = path.replace(/^\.\//, "");
  return join(workspace, /\/./.test(relative) ? "" : "**", relative);
}

/** No path in the `rules` may be relative to their file. */
export function listTwinRules(rules: string[], workspace: string, findTwins: TwinFinder): string[] {
  return rules.flatMap((rule) => {
    const [, tool, path] = RULE_FOR_FILES.exec(rule) ?? [];
    return path === undefined ? [] : findTwins(toAbsolute(path, workspace)).map((twin) => `${tool}(/${twin})`);
  });
}
