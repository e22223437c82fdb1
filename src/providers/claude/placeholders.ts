import { join } from "node:path";
import { lstat, readText } from "../../system/files.ts";
import { isInside, relativeTo } from "../../system/paths.ts";
import type { Launch, Request } from "../provider.ts";

/** While a command runs, Claude's sandbox holds the place of each of these that does not exist. */
export const PLACEHOLDERS = [
  ...[".bash_profile", ".bashrc", ".gitconfig", ".gitmodules", ".idea", ".mcp.json", ".profile", ".ripgreprc"],
  ...[".vscode", ".zprofile", ".zshrc"],
  ...["agents", "commands", "hooks", "launch.json", "loop.md", "output-styles", "routines", "scheduled_tasks.json"]
    .concat("settings.json", "settings.local.json", "skills", "workflows").map((name) => `.claude/${name}`),
];

/** `git add -A` fails on placeholders, so the agent's git is told to ignore them. */
export function ignorePlaceholders(request: Request, closed: string[]): Pick<Launch, "env" | "files" | "litter"> {
  const { workspace, gitExcludes, scratch } = request;
  const ours = closed.filter((path) => isInside(workspace, path)).map((path) => relativeTo(workspace, path));
  // An empty file may be the placeholder of another session.
  const absent = [...PLACEHOLDERS, ...ours].filter((name) => !lstat(join(workspace, name))?.size);
  const litter = [...absent, ".git/config.lock", ".claude/.cc-writes"].map((name) => join(workspace, name)).filter((
    path,
  ) => !lstat(path));
  if (!gitExcludes) return { litter };

  // Git does not look inside an ignored folder, so this also beats a `!name` in the folder's own .gitignore.
  const patterns = absent.map((name) => `**/${name.startsWith(".clawform/") ? ".clawform/" : name}`);
  const file = join(scratch, "git-excludes");
  const n = Number(Deno.env.get("GIT_CONFIG_COUNT")) || 0;
  return {
    litter,
    // This setting takes the place of the user's own file, so that file's lines come first.
    files: { [file]: [readText(gitExcludes, "follow") ?? "", ...patterns, ""].join("\n") },
    env: {
      GIT_CONFIG_COUNT: `${n + 1}`,
      [`GIT_CONFIG_KEY_${n}`]: "core.excludesFile",
      [`GIT_CONFIG_VALUE_${n}`]: file,
    },
  };
}
