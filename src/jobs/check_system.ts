// What a job needs of this system, found out before the preview: the config's shell, and a sandbox.
import { type Config, CONFIG_FILE } from "../config/config.ts";
import type { Diagnostics } from "../input/diagnostics.ts";
import type { Program } from "../program/program.ts";
import { findMissingSandbox } from "../providers/missing_sandbox.ts";
import { findExecutable, OS } from "../system/process/executable.ts";
import { shellName, stopsAtFailure } from "../system/process/shell.ts";
import { type Job, workersOf } from "./job.ts";
import type { JobOptions } from "./options.ts";

function checkLines(program: Program, shell: string, diagnostics: Diagnostics): void {
  const commands = { checks: program.checks.map(({ command }) => command), setup: program.setup };
  for (const key of ["checks", "setup"] as const) {
    if (!commands[key].some((command) => command.trim().includes("\n"))) continue;
    const message = `a command has several lines, and ${shellName(shell)} would pass over one that fails`;
    diagnostics.add(program.placeOf(key), message, "Make each line a command of its own, or move them into a script.");
  }
}

/** The executable of the config's `shell`, if it has one. */
export function resolveShell(
  projectRoot: string,
  { shell }: Config,
  programs: Program[],
  { purpose }: Pick<JobOptions, "purpose">,
  diagnostics: Diagnostics,
): string | undefined {
  if (shell === undefined) return undefined;
  if (!stopsAtFailure(shell)) { for (const program of programs) checkLines(program, shell, diagnostics); }
  const executable = findExecutable(shell, projectRoot);
  if (!executable && purpose !== "status") {
    diagnostics.add({ file: CONFIG_FILE }, `the shell "${shell}" was not found`, `Install it, or correct "shell".`);
  }
  return executable ?? shell;
}

export function checkSandboxes(projectRoot: string, jobs: Job[], options: JobOptions, diagnostics: Diagnostics): void {
  if (options.purpose !== "run" || options.planning) return;
  const agents = jobs.filter(({ sandbox }) => sandbox.mode !== "full-access").flatMap(workersOf);
  const missing = agents.values().map((agent) => findMissingSandbox(agent, projectRoot, OS)).find(Boolean);
  if (missing) diagnostics.add(undefined, missing.message, missing.fix);
}
