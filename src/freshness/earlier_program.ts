// For `--unfinished`: telling what has changed with the program's file from what has changed besides.
import type { Drift, VariableChange } from "../core/preview.ts";
import { Diagnostics } from "../input/diagnostics.ts";
import { Source } from "../input/source.ts";
import type { Job } from "../jobs/job.ts";
import { parseProgram, type Program } from "../program/program.ts";
import type { Fingerprint } from "./fingerprint.ts";

/** The program as the session ran it, with any secret masked. Nothing if its text is gone. */
export function parseEarlierProgram({ program }: Job, { program: text }: Fingerprint): Program | undefined {
  return text === undefined ? undefined : parseProgram(new Source(program.source.file, text), new Diagnostics());
}

function comesWithProgram(job: Job, earlier: Program, stored: Fingerprint, { name, change }: VariableChange): boolean {
  if (change !== "changed") return true;
  const [was, is] = [earlier, job.program].map(({ variables }) => variables.find((variable) => variable.name === name));
  if (was?.file !== is?.file || was?.command !== is?.command) return true;
  const value = job.variables.find((variable) => variable.name === name)?.value;
  return value === is?.default && stored.variables?.[name] === was?.default;
}

/** The drift, less the program's text, the variables that it has gained or lost, and their new defaults. */
export function withoutProgramDrift(job: Job, earlier: Program, stored: Fingerprint, { variables }: Drift): Drift {
  return {
    program: { added: 0, removed: 0, lines: [] },
    variables: variables && variables.filter((change) => !comesWithProgram(job, earlier, stored, change)),
  };
}

/** Those that it takes to judge a job. The checks of a read-only one run in a copy, after its setup. */
export function listCommands({ checks, variables, setup, read_only }: Program): string[] {
  const ofSetup = read_only && checks.length > 0 ? setup : [];
  return [...ofSetup, ...[...checks, ...variables].flatMap(({ command }) => command ?? [])];
}

/** Whether it takes a command to judge the job that the user has not approved for it yet. */
export function hasNewCommands({ program }: Job, earlier: Program): boolean {
  const known = listCommands(earlier);
  return listCommands(program).some((command) => !known.includes(command));
}
