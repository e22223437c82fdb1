import { dirname, join } from "node:path";
import { CONFIG_FILE } from "../../config/config.ts";
import { lstat } from "../../system/files.ts";
import { homeFolder, realPath } from "../../system/paths.ts";
import { excludeFromGit } from "../git_excludes.ts";
import type { Launch, TurnRequest } from "../provider.ts";
import type { Layer } from "./settings/layers.ts";

/** Claude's sandbox closes each of these in the workspace, whether or not it exists. */
export const CLOSED_BY_CLAUDE = [
  ".bash_profile",
  ".bashrc",
  ".gitconfig",
  ".gitmodules",
  ".idea",
  ".mcp.json",
  ".profile",
  ".ripgreprc",
  ".vscode",
  ".zprofile",
  ".zshrc",
];

/** Captures the path of a Read rule, if it is relative to the workspace. */
const WORKSPACE_READ_RULE = /^Read\((?![/~!])(?:\.\/)?(.+)\)$/;

/** The workspace's files that the user denies reading, as git patterns. The sandbox puts a device in place of each. */
function hiddenPatterns(layers: Layer[]): string[] {
  return layers
    .flatMap(({ deny }) => deny)
    .map((rule) => WORKSPACE_READ_RULE.exec(rule)?.[1])
    .filter((path) => path !== undefined)
    .map((path) => `**/${path}`);
}

/** The placeholders that Claude's sandbox needs, and what keeps the agent's git from tripping on them. */
export function planPlaceholders(
  request: TurnRequest,
  closed: string[],
  addedFolders: string[],
  layers: Layer[],
): Pick<Launch, "env" | "files" | "placeholders" | "contested" | "leftovers"> {
  const { git, workspace } = request;
  const closedByClaude = [
    ...CLOSED_BY_CLAUDE.map((name) => join(workspace, name)),
    ...addedFolders.flatMap((folder) => [join(folder, ".claude"), join(folder, ".mcp.json")]),
  ];
  // In the home folder these names are in use: a folder called .bash_profile would spoil every login.
  const placeholders = closedByClaude.filter((path) => dirname(path) !== realPath(homeFolder()));
  // Claude's own stand-in for it would be an empty file, which the user's git could commit.
  placeholders.push(...closed.filter((path) => path === join(workspace, CONFIG_FILE)));
  const excludes = excludeFromGit(request, [...closed, ...closedByClaude], hiddenPatterns(layers));

  const leftovers = [join(workspace, ".claude", ".cc-writes")];
  // While this exists, nobody can change the repository's config.
  const configLock = git ? join(git.commonDir, "config.lock") : undefined;
  if (configLock) leftovers.push(configLock);
  return {
    ...excludes,
    placeholders,
    contested: configLock,
    leftovers: leftovers.filter((path) => !lstat(path)),
  };
}
