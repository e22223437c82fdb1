import { join } from "node:path";
import manifest from "../../deno.json" with { type: "json" };

export const ROOT = join(import.meta.dirname!, "..", "..");
export const DIST = join(ROOT, "dist");
export const BUNDLE = join(DIST, "cf.js");
export const NAME = manifest.name;
export const VERSION = manifest.version;

function permissionFlag(name: string, scope: boolean | string[]): string {
  return Array.isArray(scope) ? `--allow-${name}=${scope.join(",")}` : `--allow-${name}`;
}

/** The permissions that `cf` ships with and is tested under, from the set of that name in deno.json. */
export const PERMISSIONS: string[] = Object.entries(manifest.permissions.cf)
  .map(([name, scope]) => permissionFlag(name, scope));

/** With these, Deno takes nothing from the user's folder, leaves nothing there, and never asks. */
export const ISOLATION: string[] = ["--quiet", "--no-prompt", "--no-config", "--no-lock", "--no-npm"];

export const RUN_FLAGS: string[] = ["run", ...ISOLATION, ...PERMISSIONS];

/** Runs a command in the foreground, and throws if it fails. */
export async function exec(command: string, args: string[], options: Deno.CommandOptions = {}): Promise<void> {
  const { code } = await new Deno.Command(command, { args, cwd: ROOT, ...options }).spawn().status;
  if (code !== 0) throw new Error(`${command} ${args[0]} exited with ${code}`);
}

/** Runs a script's work, and turns a failure into a message. */
export async function script(work: () => Promise<unknown>): Promise<void> {
  try {
    await work();
  } catch (error) {
    console.error(`error: ${error instanceof Error ? error.message : error}`);
    Deno.exit(1);
  }
}
