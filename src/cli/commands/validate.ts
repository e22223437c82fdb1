import { CONFIG_FILE } from "../../config/config.ts";
import { DiagnosticError, Diagnostics } from "../../input/diagnostics.ts";
import type { Job } from "../../jobs/job.ts";
import { resolveJobs } from "../../jobs/resolve.ts";
import { lstat } from "../../system/files.ts";
import { sanitizeName } from "../../views/terminal/sanitize.ts";
import { enter } from "../context.ts";
import { EXIT } from "../exit_codes.ts";

export async function run(files: string[], { json }: { json?: true }): Promise<number> {
  const { store, printer } = await enter(json);
  const diagnostics = new Diagnostics();
  const jobs: Job[] = [];
  // One by one, since programs that are never run together may share an id.
  for (const group of files.length > 0 ? files.map((file) => [file]) : [[]]) {
    const own = new Diagnostics();
    const wishes = { files: group, variables: { pairs: [], files: [] }, validating: true };
    try {
      jobs.push(...await resolveJobs(store, wishes, own));
    } catch (error) {
      if (!(error instanceof DiagnosticError)) throw error;
    }
    diagnostics.takeFrom(own);
  }
  printer.notices(diagnostics.notices);
  diagnostics.throwIfAny();

  const programs = new Set(jobs.map(({ program }) => program.source.file));
  const valid = [...programs, ...(lstat(CONFIG_FILE) ? [CONFIG_FILE] : [])];
  printer.report(
    { type: "result", valid },
    (style) =>
      valid.length > 0
        ? valid.map((file) => `${style.paint("green", "✓")} ${sanitizeName(file)}`)
        : ["There is no config, and no program was named."],
  );
  return EXIT.success;
}
