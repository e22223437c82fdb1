// Keys that are valid, but will have no effect. Whoever wrote one expects something of it, so each gets a notice.
import { type Config, CONFIG_FILE } from "../config/config.ts";
import type { Diagnostics } from "../input/diagnostics.ts";
import type { Job } from "./job.ts";
import type { JobOptions } from "./options.ts";

type IdleKey = { key: string; reason: string; fix: string };

function listIdleKeys(job: Job, options: JobOptions): IdleKey[] {
  const { program, isolation, gates, fallbacks, ladder } = job;
  const idle: IdleKey[] = [];
  if (program.setup.length > 0 && isolation === null) {
    const fix = `Add "isolate: true", or pass --isolate.`;
    idle.push({ key: "setup", reason: "it prepares a copy, and this program works in place", fix });
  }
  // A conflict at a landing goes back to the agent too.
  if (program.attempts > 1 && gates.length === 0 && isolation !== "land" && !program.isolate) {
    idle.push({ key: "attempts", reason: "nothing sends the work back", fix: `Add "checks" or a "review".` });
  }
  for (const key of ["sources", "protect"] as const) {
    if (program[key].length === 0 || !program[key].every((pattern) => pattern.startsWith("!"))) continue;
    idle.push({ key, reason: "its patterns only exclude", fix: `Add one that matches, such as "**".` });
  }
  const hasOwnAgents = options.provider === undefined && options.fallbacks === undefined;
  if (hasOwnAgents && program.fallback.length > 0 && fallbacks.length === 0) {
    idle.push({ key: "fallback", reason: "it names the program's own provider", fix: "Name another." });
  }
  for (const key of ["provider", "model", "effort"] as const) {
    if (!ladder || program[key] === undefined || !program.ladder.every((rung) => rung[key] !== undefined)) continue;
    // The program's model and effort are for its own provider, so that key still says whose they are.
    if (key === "provider" && (program.model ?? program.effort) !== undefined) continue;
    idle.push({ key, reason: "each rung of the ladder has its own", fix: "Remove it." });
  }
  return idle;
}

export function noteIdleKeys(job: Job, options: JobOptions, diagnostics: Diagnostics): void {
  if (options.purpose === "status" || options.planning) return;
  for (const { key, reason, fix } of listIdleKeys(job, options)) {
    diagnostics.notice(job.program.placeOf(key), `"${key}" has no effect, since ${reason}`, fix);
  }
}

export function noteIdleSettings(config: Config, options: JobOptions, diagnostics: Diagnostics): void {
  if (options.purpose === "status" || config.sandbox !== "full-access" || options.sandbox !== undefined) return;
  const widenings = { allow_network: config.allow_network, allow_write: config.allow_write?.length };
  for (const [key] of Object.entries(widenings).filter(([, isSet]) => isSet)) {
    const message = `"${key}" has no effect, since "sandbox" is "full-access", which limits nothing`;
    diagnostics.notice({ file: CONFIG_FILE }, message, `Set "sandbox" to "workspace", or remove the key.`);
  }
}
