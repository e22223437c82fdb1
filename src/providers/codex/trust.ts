// Codex reads a project's settings only if the user trusts its folder. A copy is trusted exactly as far as its origin.
import { join } from "node:path";
import { findRepository } from "../../system/git/repository.ts";
import { asObject, asText } from "../../system/json.ts";
import { relativeTo } from "../../system/paths.ts";
import type { TurnRequest } from "../provider.ts";
import { codexHome, readConfig } from "./settings.ts";
import { set } from "./toml.ts";

export function trustArgs({ agent, workspace, git, origin }: TurnRequest): string[] {
  if (!origin || !git) return [];
  const projects = asObject(readConfig(codexHome(agent)).projects);
  // The trust in a repository's main work tree holds for its linked ones.
  const mainTree = join(findRepository(origin)?.commonDir ?? origin, "..");
  const folders = [join(origin, relativeTo(git.root, workspace)), origin, mainTree];
  const level = folders.map((folder) => asText(asObject(projects[folder]).trust_level)).find(Boolean);
  return level ? set("projects", { [git.root]: { trust_level: level } }) : [];
}
