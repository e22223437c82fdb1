// Importing another tool's prompt file. It runs nothing and overwrites nothing.
import { dirname, resolve } from "node:path";
import { type Diagnostic, DiagnosticError, Diagnostics, refusal } from "../input/diagnostics.ts";
import { readSource } from "../input/source.ts";
import type { Project } from "../jobs/project.ts";
import { convertPromptFile } from "../program/import/convert.ts";
import { createFile } from "../system/files.ts";

export type Imported = { text: string; notices: Diagnostic[] };

export function importFile({ root }: Project, file: string, output: string | undefined): Imported {
  const diagnostics = new Diagnostics();
  const path = resolve(root, file);
  const source = readSource(path, file, diagnostics);
  const text = source && convertPromptFile(source, path, root, diagnostics);
  if (text === undefined || diagnostics.errorCount > 0) throw new DiagnosticError(diagnostics.list());

  if (output !== undefined) {
    const target = resolve(root, output);
    Deno.mkdirSync(dirname(target), { recursive: true });
    if (!createFile(target, text)) throw refusal(`${output} exists already`, "Name a new file with -o.");
  }
  return { text, notices: diagnostics.notices };
}
