// Checking programs and the config as an apply would, with no agent.
import { join } from "node:path";
import { CONFIG_FILE, isPlaceholder } from "../config/config.ts";
import { type Diagnostic, Diagnostics } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import { resolveJobs } from "../jobs/resolve.ts";
import { lstat } from "../system/files.ts";

export type Validation =
  /** `files` are the programs, those that they need, and the config if there is one. */
  | { type: "valid"; files: string[]; notices: Diagnostic[] }
  | { type: "invalid"; errors: Diagnostic[]; notices: Diagnostic[] };

export async function validate(project: Project, programFiles: string[]): Promise<Validation> {
  // One by one, since programs that are never run together may share an id. With none, the config is still checked.
  const groups = programFiles.length > 0 ? programFiles.map((file) => [file]) : [[]];
  // What is wrong with the config is found for each group, and this keeps it once.
  const diagnostics = new Diagnostics();
  const files = new Set<string>();
  for (const group of groups) {
    const resolution = await resolveJobs(project, {
      purpose: "validate",
      files: group,
      variables: { pairs: [], files: [] },
    });
    for (const { message, fix, ...place } of resolution.notices) diagnostics.notice(place, message, fix);
    if (resolution.type === "resolved") {
      for (const { program } of resolution.jobs) files.add(program.source.file);
    } else {
      for (const { message, fix, ...place } of resolution.errors) diagnostics.add(place, message, fix);
    }
  }

  const { notices } = diagnostics;
  if (diagnostics.errorCount > 0) return { type: "invalid", errors: diagnostics.list(), notices };
  const config = join(project.root, CONFIG_FILE);
  if (lstat(config) && !isPlaceholder(config)) files.add(CONFIG_FILE);
  return { type: "valid", files: [...files], notices };
}
