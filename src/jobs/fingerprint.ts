// What a session was run on, and how the present differs from it.
import { diffLines } from "diff";
import { digestKey } from "../store/digest_key.ts";
import { STORE_FOLDER } from "../store/layout.ts";
import type { SessionFiles } from "../store/session_files.ts";
import { digestFiles, hmac } from "../system/digest.ts";
import { asObject, type JsonObject } from "../system/json.ts";
import { clip } from "../system/text.ts";
import type { Needs, Task } from "./job.ts";

const SHOWN_LINES = 20;

/** `lines` are the first of the changed lines, each behind a `+` or `-`. */
export type ProgramDiff = { added: number; removed: number; lines: string[] };

/** A sensitive variable has neither `before` nor `after`. */
export type VariableChange = { name: string; change: "added" | "removed" | "changed"; before?: string; after?: string };

/** Null where the session's snapshot is gone. */
export type Drift = { program: ProgramDiff | null; variables: VariableChange[] | null };

export function plainVariables({ variables, secrets }: Task): Record<string, string> {
  const plain = variables.filter(({ sensitive }) => !sensitive).sort((a, b) => a.name < b.name ? -1 : 1);
  return Object.fromEntries(plain.map(({ name, value }) => [name, secrets.mask(value)]));
}

/** Without a key there is no digest, and the value counts as changed. */
async function digestSensitive({ variables }: Task, create: boolean): Promise<Record<string, string | null>> {
  const sensitive = variables.filter((one) => one.sensitive);
  const key = sensitive.length > 0 ? digestKey({ create }) : undefined;
  const digests = sensitive.map(async ({ name, value }) => [name, key ? await hmac(key, `${name}=${value}`) : null]);
  return Object.fromEntries(await Promise.all(digests));
}

export const digestSources = ({ store, program }: Task): Promise<Record<string, string>> =>
  digestFiles(store.workspace, program.sources, [STORE_FOLDER, ".git"]);

/** Writes the snapshots of a session that succeeded. `tree` is the work tree that a plan was made for. */
export async function saveBasis(
  task: Task,
  files: SessionFiles,
  needs: Needs,
  tree?: Record<string, string>,
): Promise<void> {
  const { program, secrets } = task;
  files.write("program", secrets.mask(program.source.text));
  files.write("variables", plainVariables(task));
  const byMaskedPath = (stamps: Record<string, string>): JsonObject =>
    Object.fromEntries(Object.entries(stamps).map(([path, stamp]) => [secrets.mask(path), stamp]));
  files.write("basis", {
    digests: await digestSensitive(task, true),
    sources: byMaskedPath(await digestSources(task)),
    needs: Object.fromEntries([...needs].map(([id, { session }]) => [id, session])),
    tree: tree && byMaskedPath(tree),
  });
}

function diffProgram(before: string, after: string): ProgramDiff {
  const ended = (text: string): string => text.replace(/\n?$/, "\n");
  const [old, now] = [ended(before), ended(after)];
  // Two long texts with little in common would take minutes to align.
  const parts = diffLines(old, now, { maxEditLength: 2000 }) ??
    [{ value: old, added: false, removed: true }, { value: now, added: true, removed: false }];
  const lines = parts.filter(({ added, removed }) => added || removed)
    .flatMap(({ value, added }) => value.slice(0, -1).split("\n").map((line) => `${added ? "+" : "-"} ${line}`));
  const added = lines.filter((line) => line.startsWith("+")).length;
  return { added, removed: lines.length - added, lines: lines.slice(0, SHOWN_LINES).map((line) => clip(line, 200)) };
}

async function diffVariables(task: Task, values: JsonObject, digests: JsonObject): Promise<VariableChange[]> {
  type Known = { value?: string; digest?: unknown };
  const known = (plain: JsonObject, hidden: JsonObject): Map<string, Known> =>
    new Map<string, Known>([
      ...Object.entries(plain).map(([name, value]) => [name, { value: task.secrets.mask(String(value)) }] as const),
      ...Object.entries(hidden).map(([name, digest]) => [name, { digest }] as const),
    ]);
  const [before, after] = [known(values, digests), known(plainVariables(task), await digestSensitive(task, false))];
  return [...new Set([...before.keys(), ...after.keys()])].sort().flatMap((name): VariableChange[] => {
    const [was, is] = [before.get(name), after.get(name)];
    if (was?.value === is?.value && was?.digest === is?.digest && is?.digest !== null) return [];
    const change = !was ? "added" : !is ? "removed" : "changed";
    if (was?.digest !== undefined || is?.digest !== undefined) return [{ name, change }];
    return [{ name, change, before: was?.value && clip(was.value, 200), after: is?.value && clip(is.value, 200) }];
  });
}

/** How the program and its variables differ from a session's snapshots. */
export async function driftFrom(task: Task, files: SessionFiles): Promise<Drift> {
  const [text, values] = [files.text("program"), files.json("variables")];
  const { mask } = task.secrets;
  return {
    program: text === undefined ? null : diffProgram(mask(text), mask(task.program.source.text)),
    variables: values ? await diffVariables(task, values, asObject(files.json("basis")?.digests)) : null,
  };
}

/** The same in words, one for each thing that is not known to be unchanged. */
export function describeDrift({ program, variables }: Drift): { cause: "program" | "variables"; message: string }[] {
  const programFault = !program
    ? "the stored copy of the program is gone"
    : program.lines.length > 0 && "the program changed";
  const variableFaults =
    variables?.map(({ name, change }) => `variable ${name} ${change === "changed" ? "" : "was "}${change}`) ??
      ["the stored variables are gone"];
  return [
    ...(programFault ? [{ cause: "program", message: programFault } as const] : []),
    ...variableFaults.map((message) => ({ cause: "variables", message } as const)),
  ];
}

/** The paths whose stamps differ between a stored listing and a present one. */
export function changedPaths({ secrets }: Task, stored: unknown, present: Record<string, string>): string[] {
  const before = new Map(Object.entries(asObject(stored)));
  const after = new Map(Object.entries(present).map(([path, stamp]) => [secrets.mask(path), stamp]));
  return [...new Set([...before.keys(), ...after.keys()])].filter((path) => before.get(path) !== after.get(path))
    .sort();
}
