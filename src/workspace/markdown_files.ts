// Finding the markdown files in a folder.
import { join } from "node:path";
import { discard, listFolder } from "../system/files.ts";
import { makeShadow } from "../system/git/shadow.ts";
import { readGitState, tryGit, type UsableGit } from "../system/git/state.ts";
import { relativeTo } from "../system/paths.ts";

const NOT_SEARCHED = [".git", ".clawform", "node_modules"];

const isMarkdown = (name: string): boolean => /\.md$/i.test(name);

function walk(folder: string): string[] {
  return listFolder(folder).flatMap(({ name, isDirectory }) => {
    if (isDirectory) return NOT_SEARCHED.includes(name) ? [] : walk(join(folder, name));
    return isMarkdown(name) ? [join(folder, name)] : [];
  });
}

/** Through a shadow, so that no setting of the repository's runs a command. */
async function askGit({ repository, settings }: UsableGit, folder: string, signal: AbortSignal): Promise<string[]> {
  const scratch = Deno.makeTempDirSync({ prefix: "clawform-" });
  try {
    const git = makeShadow(scratch, repository, settings)(signal);
    const within = `:(literal)${relativeTo(repository.root, folder) || "."}`;
    const paths = await git.fields(["ls-files", "-z", "--cached", "--others", "--exclude-standard", "--", within]);
    const markdown = paths.filter(isMarkdown).map((path) => join(repository.root, path));
    return markdown.filter((path) => !relativeTo(folder, path).split("/").some((name) => NOT_SEARCHED.includes(name)));
  } finally {
    discard(scratch);
  }
}

/** As absolute paths. In a repository, those that git ignores are left out. */
export async function listMarkdownFiles(folder: string, signal: AbortSignal): Promise<string[]> {
  const git = await readGitState(folder, signal);
  if (git.type !== "usable") return walk(folder);
  const listing = await tryGit(
    signal,
    async (limited) => ({ type: "listed", paths: await askGit(git, folder, limited) } as const),
  );
  // Git lists nothing in a folder that it ignores as a whole, and that was asked for by name.
  return listing.type === "listed" && listing.paths.length > 0 ? listing.paths : walk(folder);
}
