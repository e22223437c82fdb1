// Whether a job works in a copy, and what then becomes of its work.
import type { Isolation } from "../core/preview.ts";
import type { Diagnostics } from "../input/diagnostics.ts";
import type { Program } from "../program/program.ts";
import { findRepository } from "../system/git/repository.ts";
import type { JobOptions } from "./options.ts";
import type { Project } from "./project.ts";
import { usesLadder } from "./resolve_agents.ts";

const NEEDS_COPY = {
  read_only: "a read-only program needs a copy, which can be thrown away",
  metric: "a metric needs a copy, in which rounds can be reverted",
  ladder: "a ladder needs a copy, which can be put back after a rung",
};

/** The key of the frontmatter for which the program cannot work in place. */
function findKeyNeedingCopy(program: Program, options: JobOptions): keyof typeof NEEDS_COPY | undefined {
  if (program.read_only) return "read_only";
  if (program.metric) return "metric";
  return usesLadder(program, options) ? "ladder" : undefined;
}

export function needsCopy(program: Program, options: JobOptions): boolean {
  return Boolean(options.isTrial) || findKeyNeedingCopy(program, options) !== undefined;
}

/** A plan changes nothing, so it needs no copy. A program whose ladder has been replaced stays in one. */
export function isolationOf(program: Program, options: JobOptions): Isolation {
  const { planning, isTrial, hold, isolate, wasIsolated } = options;
  if (planning) return null;
  if (program.read_only || isTrial) return "discard";
  if (hold) return "hold";
  const wantsCopy = isolate ?? wasIsolated ?? program.isolate ?? program.ladder.length > 0;
  return wantsCopy || findKeyNeedingCopy(program, options) ? "land" : null;
}

export function checkIsolation(
  { root }: Project,
  program: Program,
  options: JobOptions,
  diagnostics: Diagnostics,
): void {
  const key = findKeyNeedingCopy(program, options);
  if (key && (options.isolate ?? program.isolate) === false) {
    diagnostics.add(program.placeOf(key), NEEDS_COPY[key], "Leave out --no-isolate and isolate: false.");
  }
  if (key === "ladder" && options.rounds) {
    diagnostics.add(
      program.placeOf(key),
      "a ladder does not go with --rounds",
      "Leave that out, or name one agent with -p or -m.",
    );
  }
  if (options.purpose === "status" || isolationOf(program, options) === null || findRepository(root)) return;
  const isByFlag = options.isolate || options.hold || options.isTrial;
  const place = isByFlag ? undefined : program.placeOf(key ?? "isolate");
  diagnostics.add(place, "working in a copy needs git, and this folder is in no repository", `Run "git init" first.`);
}
