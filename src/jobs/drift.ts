// How a job differs from the fingerprint of an earlier session.
import { diffLines } from "diff";
import type { Drift, ProgramDiff, VariableChange } from "../core/preview.ts";
import type { StaleReason } from "../core/reports.ts";
import type { JsonObject } from "../system/json.ts";
import { clip } from "../system/text.ts";
import { digestSensitive, type Fingerprint, plainVariables, redactPaths, type Stamps } from "./fingerprint.ts";
import type { Job } from "./job.ts";

const SHOWN_LINES = 20;
const SHOWN_LENGTH = 200;

/** Two long texts with little in common would take minutes to align. Beyond this, every line counts as changed. */
const MOST_EDITS = 2000;

/** What is known of a variable's value. A null digest could not be made. */
type Known = { type: "plain"; value: string } | { type: "sensitive"; digest: unknown };

const withLineEnd = (text: string): string => text.endsWith("\n") ? text : `${text}\n`;

function markLines(sign: "+" | "-", text: string): string[] {
  return text.slice(0, -1).split("\n").map((line) => `${sign} ${line}`);
}

function findChangedLines(before: string, after: string): string[] {
  const parts = diffLines(before, after, { maxEditLength: MOST_EDITS });
  if (!parts) return [...markLines("-", before), ...markLines("+", after)];
  return parts.filter(({ added, removed }) => added || removed).flatMap(({ added, value }) =>
    markLines(added ? "+" : "-", value)
  );
}

function diffProgram({ program, redactor }: Job, stored: string): ProgramDiff {
  const before = withLineEnd(redactor.redact(stored));
  const after = withLineEnd(redactor.redact(program.source.text));
  const lines = findChangedLines(before, after);
  const added = lines.filter((line) => line.startsWith("+")).length;
  const shown = lines.slice(0, SHOWN_LINES).map((line) => clip(line, SHOWN_LENGTH));
  return { added, removed: lines.length - added, lines: shown };
}

function knownValues({ redactor }: Job, plain: JsonObject, digests: JsonObject): Map<string, Known> {
  const known = new Map<string, Known>();
  for (const [name, value] of Object.entries(plain)) {
    known.set(name, { type: "plain", value: redactor.redact(String(value)) });
  }
  for (const [name, digest] of Object.entries(digests)) known.set(name, { type: "sensitive", digest });
  return known;
}

function isSame(before: Known | undefined, after: Known | undefined): boolean {
  if (before?.type === "plain" && after?.type === "plain") return before.value === after.value;
  if (before?.type === "sensitive" && after?.type === "sensitive") {
    return after.digest !== null && before.digest === after.digest;
  }
  return false;
}

function describeChange(name: string, before: Known | undefined, after: Known | undefined): VariableChange {
  let change: VariableChange["change"] = "changed";
  if (!before) change = "added";
  if (!after) change = "removed";
  // A value that is sensitive on either side is shown on neither.
  if (before?.type === "sensitive" || after?.type === "sensitive") return { name, change };
  return {
    name,
    change,
    before: before && clip(before.value, SHOWN_LENGTH),
    after: after && clip(after.value, SHOWN_LENGTH),
  };
}

async function diffVariables(job: Job, stored: JsonObject, storedDigests: JsonObject): Promise<VariableChange[]> {
  const before = knownValues(job, stored, storedDigests);
  const after = knownValues(job, plainVariables(job), await digestSensitive(job, { createKey: false }));
  const names = [...new Set([...before.keys(), ...after.keys()])].sort();
  return names
    .filter((name) => !isSame(before.get(name), after.get(name)))
    .map((name) => describeChange(name, before.get(name), after.get(name)));
}

/** How the program and its variables differ from the fingerprint's. */
export async function findDrift(job: Job, { program, variables, digests }: Fingerprint): Promise<Drift> {
  return {
    program: program === undefined ? null : diffProgram(job, program),
    variables: variables === undefined ? null : await diffVariables(job, variables, digests),
  };
}

/** The drift in words: one reason for each thing that is not known to be unchanged. */
export function describeDrift({ program, variables }: Drift): StaleReason[] {
  const reasons: StaleReason[] = [];
  if (!program) reasons.push({ cause: "program", message: "the stored copy of the program is gone" });
  else if (program.lines.length > 0) reasons.push({ cause: "program", message: "the program changed" });

  if (!variables) reasons.push({ cause: "variables", message: "the stored variables are gone" });
  for (const { name, change } of variables ?? []) {
    const verb = change === "changed" ? "changed" : `was ${change}`;
    reasons.push({ cause: "variables", message: `variable ${name} ${verb}` });
  }
  return reasons;
}

/** The paths whose stamps differ between a fingerprint's listing and a present one. */
export function findChangedPaths(job: Job, stored: JsonObject, present: Stamps): string[] {
  const before = new Map(Object.entries(stored));
  const after = new Map(Object.entries(redactPaths(job, present)));
  const paths = new Set([...before.keys(), ...after.keys()]);
  return [...paths].filter((path) => before.get(path) !== after.get(path)).sort();
}
