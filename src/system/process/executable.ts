import { delimiter, isAbsolute, join } from "node:path";
import { stat } from "../files.ts";
import { host } from "../host.ts";
import { expandPath, homeFolder, isInside, realPath } from "../paths.ts";
import type { EnvChanges } from "./environment.ts";

/** What differs between systems is decided by functions that take this, so that any system can test them. */
export const OS: string = Deno.build.os;

export const isWindows = OS === "windows";

export const isLinux = OS === "linux";

export const isRoot = (): boolean => Deno.uid() === 0;

/** An executable with its arguments. */
export type CommandLine = {
  command: string;
  args: string[];
  env?: EnvChanges;
  /** On Windows, the arguments are passed with no quoting added, for a program that has its own rules for that. */
  isVerbatim?: boolean;
  /** Whether the command only starts the real process as its one child, and passes no signal on. */
  isWrapped?: boolean;
};

/** A program that comes with Windows. By its name alone, it would be looked for on PATH, which may lack it. */
export function windowsProgram(name: string): string {
  return join(host().env.get("SystemRoot") ?? "C:\\Windows", "System32", name);
}

const EXTENSIONS = isWindows ? [".exe", ".cmd", ".bat", ""] : [""];
const ANY_EXECUTE_BIT = 0o111;

const searchPath = (path = host().env.get("PATH") ?? ""): string[] => path.split(delimiter).filter(isAbsolute);

function isExecutable(path: string): boolean {
  const info = stat(path);
  if (!info?.isFile) return false;
  return isWindows || ((info.mode ?? 0) & ANY_EXECUTE_BIT) !== 0;
}

function firstExecutable(candidates: string[]): string | undefined {
  const paths = candidates.flatMap((path) => EXTENSIONS.map((extension) => path + extension));
  return paths.find(isExecutable);
}

/** Finds a command as a shell in `cwd` would. */
export function findExecutable(name: string, cwd: string, path?: string): string | undefined {
  const hasFolder = /[\\/]/.test(name);
  if (hasFolder) return firstExecutable([expandPath(cwd, name)]);
  return firstExecutable(searchPath(path).map((folder) => join(folder, name)));
}

/** PATH without the folders inside `untrusted` or the project, such as an activated `.venv/bin`. */
export function trustedPath(untrusted: string, path?: string): string[] {
  // Someone who works in their home folder, or in `/`, has no other tools.
  const places = [untrusted, host().folder()].filter((place) => !isInside(place, homeFolder()));
  return searchPath(path).filter((folder) => !places.some((place) => isInside(place, realPath(folder))));
}

/** Finds a system tool that nothing written in `untrusted` can stand in for. */
export function findTool(name: string, untrusted: string): string | undefined {
  return firstExecutable(trustedPath(untrusted).map((folder) => join(folder, name)));
}

/**
 * The file that one of npm's `.cmd` launchers starts. Starting it directly keeps arguments away from `cmd.exe`,
 * which would read them as code.
 */
export function launcherTarget(script: string): string | undefined {
  return [...script.matchAll(/"%~?dp0%?\\([^"]+)"\s+%\*/g)].at(-1)?.[1];
}
