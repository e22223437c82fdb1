// How a job differs from the fingerprint of an earlier session.
import { diffLines } from "diff";
import type { Inputs } from "../core/journal.ts";
import type { Drift, ProgramDiff, VariableChange } from "../core/preview.ts";
import type { StaleReason } from "../core/reports.ts";
import type { Job } from "../jobs/job.ts";
import { assignmentOf, type Variable } from "../program/variables.ts";
import type { JsonObject } from "../system/json.ts";
import { clip } from "../system/text.ts";
import { redactStamps, type Stamps, withLineEnd } from "./fingerprint.ts";
import { isDigestOf, type KeyedDigest, keyedDigest } from "./keyed_digest.ts";

const SHOWN_LINES = 20;
const SHOWN_LENGTH = 200;

/** Two long texts with little in common would take minutes to align. Beyond this, every line counts as changed. */
const MOST_EDITS = 2000;

/** The part of a job that its program's text is compared by. */
type Text = Pick<Job, "program" | "redactor">;

/** What may be shown of a variable's value. */
type Shown = { type: "plain"; value: string } | { type: "sensitive" };

/**
 * Whether a text is one that was stored. Which secrets are masked depends on the programs and the environment of a
 * command, so masked texts are compared only where the fingerprint offers nothing better.
 */
function isStoredText({ redactor }: Text, { masked }: Inputs, stored: string, present: string): boolean {
  return stored === present || (!masked && redactor.redact(stored) === redactor.redact(present));
}

async function isSameProgram(
  job: Text,
  inputs: Inputs,
  stored: string,
  digestOf: KeyedDigest,
): Promise<boolean> {
  const present = withLineEnd(job.program.source.text);
  const digest = inputs.masked?.program;
  if (digest !== undefined) return await isDigestOf(digest, present, digestOf);
  return isStoredText(job, inputs, withLineEnd(stored), present);
}

async function isSameValue(
  job: Job,
  inputs: Inputs,
  variable: Variable,
  digestOf: KeyedDigest,
): Promise<boolean> {
  const { name, value } = variable;
  const digests = { ...inputs.digests, ...inputs.masked?.variables };
  if (Object.hasOwn(digests, name)) return await isDigestOf(digests[name], assignmentOf(variable), digestOf);
  const stored = inputs.variables ?? {};
  return Object.hasOwn(stored, name) && isStoredText(job, inputs, String(stored[name]), value);
}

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

/** Where two texts differ only behind their masks, any of the masked lines may be the one. */
function markMaskedLines(text: string): string[] {
  const lines = text.slice(0, -1).split("\n");
  const masked = lines.filter((line) => line.includes("***"));
  const suspects = masked.length > 0 ? masked : lines;
  return suspects.flatMap((line) => [`- ${line}`, `+ ${line}`]);
}

/** For a program that is known to have changed. */
function diffProgram({ program, redactor }: Text, stored: string): ProgramDiff {
  const before = withLineEnd(redactor.redact(stored));
  const after = withLineEnd(redactor.redact(program.source.text));
  const lines = before === after ? markMaskedLines(before) : findChangedLines(before, after);
  const added = lines.filter((line) => line.startsWith("+")).length;
  const shown = lines.slice(0, SHOWN_LINES).map((line) => clip(line, SHOWN_LENGTH));
  return { added, removed: lines.length - added, lines: shown };
}

function storedValues({ redactor }: Job, { variables = {}, digests }: Inputs): Map<string, Shown> {
  const shown = new Map<string, Shown>();
  for (const [name, value] of Object.entries(variables)) {
    shown.set(name, { type: "plain", value: redactor.redact(String(value)) });
  }
  for (const name of Object.keys(digests)) shown.set(name, { type: "sensitive" });
  return shown;
}

function presentValue({ redactor }: Job, { sensitive, value }: Variable): Shown {
  return sensitive ? { type: "sensitive" } : { type: "plain", value: redactor.redact(value) };
}

function describeChange(name: string, before: Shown | undefined, after: Shown | undefined): VariableChange {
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

async function diffVariables(job: Job, inputs: Inputs, digestOf: KeyedDigest): Promise<VariableChange[]> {
  const before = storedValues(job, inputs);
  const present = new Map(job.variables.map((variable) => [variable.name, variable]));
  const names = [...new Set([...before.keys(), ...present.keys()])].sort();
  const changes: VariableChange[] = [];
  for (const name of names) {
    const variable = present.get(name);
    // A value that is still to be worked out is not known to differ.
    if (variable?.isPending) continue;
    if (variable && await isSameValue(job, inputs, variable, digestOf)) continue;
    changes.push(describeChange(name, before.get(name), variable && presentValue(job, variable)));
  }
  return changes;
}

export async function findProgramDrift(job: Text, inputs: Inputs, digestOf: KeyedDigest): Promise<Drift["program"]> {
  const stored = inputs.program;
  if (stored === undefined) return null;
  const isSame = await isSameProgram(job, inputs, stored, digestOf);
  return isSame ? { added: 0, removed: 0, lines: [] } : diffProgram(job, stored);
}

/** How the program and its variables differ from an earlier session's. */
export async function findDrift(job: Job, inputs: Inputs): Promise<Drift> {
  const digestOf = keyedDigest({ createKey: false });
  return {
    program: await findProgramDrift(job, inputs, digestOf),
    variables: inputs.variables === undefined ? null : await diffVariables(job, inputs, digestOf),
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
  const after = new Map(Object.entries(redactStamps(job, present)));
  const paths = new Set([...before.keys(), ...after.keys()]);
  return [...paths].filter((path) => before.get(path) !== after.get(path)).sort();
}
