// The projects and command lines that several cases measure.
import { succeedingStandIn } from "../../tests/support/stand_in.ts";
import { World } from "../../tests/support/world.ts";
import { BUNDLE, RUN_FLAGS } from "../lib/project.ts";
import type { Subject } from "./measure.ts";

export function denoLine(...args: string[]): string[] {
  return [Deno.execPath(), ...RUN_FLAGS, ...args];
}

export function cfLine(...args: string[]): string[] {
  return denoLine(BUNDLE, ...args);
}

/** A subject that runs the same `cf` command in every round. */
export function cf(world: World, ...args: string[]): Subject {
  return () => ({ world, line: cfLine(...args) });
}

/** A small project with a program, and a stand-in provider that runs the shell `commands` and succeeds. */
export function standInWorld(commands: string[] = [], { git = true } = {}): World {
  const world = new World({ git });
  world.program("variables: { NAME: { default: Ada } }", "Greet ${{ var.NAME }}.");
  succeedingStandIn(world, ...commands);
  return world;
}

const REPOSITORY_FILES = 50_000;
const REPOSITORY_FOLDERS = 500;

/** Commits 50,000 small files, and lets git's index settle. */
export function fillRepository(world: World): void {
  for (let n = 0; n < REPOSITORY_FILES; n++) world.write(`src/${n % REPOSITORY_FOLDERS}/${n}.txt`, `${n}\n`);
  world.sh("git add -A; git -c gc.auto=0 commit -qm files; git gc -q; sleep 1; git status");
}
