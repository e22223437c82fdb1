// The digests of a program's `sources`. Its modules are loaded on first use, since most programs have none.
import { resolve } from "node:path";
import { STORE_FOLDER } from "../store/layout.ts";
import { stat } from "../system/files.ts";

/** A folder stands for its files. */
function withContents(pattern: string): string[] {
  return [pattern, `${pattern.replace(/\/$/, "")}/**`];
}

async function findSources(workspace: string, patterns: readonly string[]): Promise<string[]> {
  const { globSync } = await import("node:fs");
  const wanted = patterns.filter((pattern) => !pattern.startsWith("!"));
  const negated = patterns.filter((pattern) => pattern.startsWith("!")).map((pattern) => pattern.slice(1));
  const exclude = [STORE_FOLDER, ".git", ...negated].flatMap(withContents);
  const matches = new Set(globSync(wanted.flatMap(withContents), { cwd: workspace, exclude }));
  return [...matches].filter((path) => stat(resolve(workspace, path))?.isFile).sort();
}

async function digestFile(path: string): Promise<string> {
  const { createHash } = await import("node:crypto");
  const file = await Deno.open(path).catch(() => undefined);
  if (!file) return "unreadable";
  const hash = createHash("sha256");
  for await (const chunk of file.readable) hash.update(chunk);
  return hash.digest("hex");
}

/** The SHA-256 of every regular file that the patterns match, by path. */
export async function digestSources(workspace: string, patterns: readonly string[]): Promise<Record<string, string>> {
  if (patterns.length === 0) return {};
  const digests = new Map<string, string>();
  for (const path of await findSources(workspace, patterns)) {
    digests.set(path, await digestFile(resolve(workspace, path)));
  }
  return Object.fromEntries(digests);
}
