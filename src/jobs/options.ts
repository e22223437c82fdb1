// From what the command line asks for to tasks. Everything that is wrong is collected, and nothing is written.
import { type Config, CONFIG_FILE } from "../config/config.ts";
import type { SandboxMode } from "../core/sandbox_mode.ts";
import type { Diagnostics } from "../input/diagnostics.ts";
import type { Declaration } from "../program/declarations.ts";
import type { Step } from "../program/graph.ts";
import { collectValues, type GivenValues, missingFrom, reportMissing, resolveVariables } from "../program/variables.ts";
import type { Store } from "../store/layout.ts";
import { stat } from "../system/files.ts";
import { expandPath, realPath } from "../system/paths.ts";
import type { Job, Task } from "./job.ts";
import { Redactor } from "../core/redactor.ts";

const DEFAULT_IDLE_MS = 3_600_000;

export type Wishes = {
  files: string[];
  variables: GivenValues;
  provider?: string;
  model?: string;
  sandbox?: SandboxMode;
  allowNetwork?: boolean;
  allowWrite?: string[];
  timeoutMs?: number;
  idleMs?: number;
  trace?: Job["trace"];
  ignoreHistory?: boolean;
  /** A dry run starts nothing, so a provider that is not installed is only worth a notice. */
  dryRun?: boolean;
  /** Whether only the files are being checked, and not what a run is given: its agents, values and secrets. */
  validating?: boolean;
  /** Gets the value of a required variable from a person, if there is one. */
  ask?(variable: Declaration): Promise<string>;
};

function resolveFolders(store: Store, config: Config, wishes: Wishes, diagnostics: Diagnostics): string[] {
  return [...config.allow_write ?? [], ...wishes.allowWrite ?? []].map((folder) => {
    const path = realPath(expandPath(store.workspace, folder));
    const place = config.allow_write?.includes(folder) ? { file: CONFIG_FILE } : undefined;
    if (!stat(path)?.isDirectory) {
      diagnostics.add(place, `the folder to allow writes in, "${folder}", does not exist`, "Create it first.");
    }
    return path;
  });
}

/** What has been read so far. `secrets` are those that do not come from variables. */
export type Loaded = { store: Store; config: Config; steps: Step[]; secrets?: string[] };

/** Gives each program its values and limits, then throws all the problems that have piled up. */
export async function resolveTasks(loaded: Loaded, wishes: Wishes, diagnostics: Diagnostics): Promise<Task[]> {
  const { store, config, steps } = loaded;
  const programs = steps.map(({ program }) => program);
  const allowWrite = resolveFolders(store, config, wishes, diagnostics);
  // Against a program that could not be read, every value would look undeclared.
  if (programs.length === 0) diagnostics.throwIfAny();
  const values = await collectValues(wishes.variables, programs, diagnostics);
  // Nobody should type a value for a run that cannot start.
  for (const program of wishes.ask && diagnostics.count === 0 ? programs : []) {
    for (const one of missingFrom(program, values)) {
      values.set(one.name, { name: one.name, value: await wishes.ask!(one) });
    }
  }
  if (!wishes.validating) programs.forEach((program) => reportMissing(program, values, diagnostics));
  const resolved = programs.map((program) => resolveVariables(program, values, diagnostics));
  diagnostics.throwIfAny();

  // One value may go to several programs. If any of them calls it sensitive, it is.
  const hidden = resolved.flat().filter(({ sensitive }) => sensitive);
  const secrets = new Redactor([...hidden.map(({ value }) => value), ...loaded.secrets ?? []]);
  return steps.map((step, n) => ({
    ...step,
    store,
    variables: resolved[n]!.map((one) => ({
      ...one,
      sensitive: hidden.some(({ name, value }) => name === one.name && value === one.value),
    })),
    secrets,
    sandbox: wishes.sandbox ?? config.sandbox ?? "auto",
    allowNetwork: Boolean(wishes.allowNetwork || config.allow_network),
    allowWrite,
    timeoutMs: wishes.timeoutMs ?? step.program.timeout ?? 0,
    idleMs: wishes.idleMs ?? DEFAULT_IDLE_MS,
  }));
}
