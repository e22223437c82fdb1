import { dirname, join } from "node:path";
import { lstat } from "../../system/files.ts";
import { homeFolder, realPath } from "../../system/paths.ts";
import { excludeFromGit } from "../git_excludes.ts";
import type { Launch, TurnRequest } from "../provider.ts";
import type { Layer } from "./read_settings.ts";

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

/** The user's Read rules for files in the workspace, as git patterns. The sandbox puts a device in each file's place. */
function hiddenPatterns(layers: Layer[]): string[] {
  return layers.flatMap(({ deny }) => deny)
    .flatMap((rule) => /^Read\((?![/~!])(?:\.\/)?(.+)\)$/.exec(rule)?.[1] ?? [])
    .map((pattern) => `**/${pattern}`);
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
  // While this exists, nobody can change the repository's config.
  const configLock = git && join(git.commonDir, "config.lock");
  const leftovers = [join(workspace, ".claude", ".cc-writes"), ...(configLock ? [configLock] : [])];
  return {
    ...excludeFromGit(request, [...closed, ...closedByClaude], hiddenPatterns(layers)),
    placeholders,
    contested: configLock,
    leftovers: leftovers.filter((path) => !lstat(path)),
  };
}
