import { globSync } from "node:fs";
import { join } from "node:path";
import { protocolFile, quote } from "./model/script.ts";
import { succeedingStandIn } from "./stand_in.ts";
import type { World } from "./world.ts";

/** The names of the copies that exist, of any project. */
export const copies = (world: World): string[] =>
  world.sh("ls -d ~/.local/state/clawform/copies/*/* 2>/dev/null || true").split("\n").filter(Boolean);

/** Everything of the project's repository that an agent in a copy must not change. */
export const gitState = (world: World): string =>
  world.sh(
    "git for-each-ref; git ls-files --stage; git stash list; cat $(git rev-parse --git-path HEAD); git config --local -l",
  );

/** A stand-in that does `work` and reports `files`. */
export function worker(world: World, work: string, ...files: string[]): void {
  succeedingStandIn(world, "set -e", work, protocolFile("agent_outputs.json", files));
}

/** The folders with the contents that sessions keep outside the project. */
export const privateFolders = (world: World): string[] =>
  globSync(join(world.env.HOME!, ".local/state/clawform/private/*"));

/** The files below `folders` that hold a text. It fails if grep does. */
export function filesHolding(world: World, text: string, ...folders: string[]): string[] {
  const found = world.sh(`grep -rlF -- ${quote(text)} ${folders.join(" ")} || [ $? = 1 ]`);
  return found.split("\n").filter(Boolean);
}
