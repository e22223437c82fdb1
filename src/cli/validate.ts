import { CONFIG_FILE } from "../config/config.ts";
import { Problems, Refusal } from "../input/problems.ts";
import type { Job } from "../run/job.ts";
import { resolveJobs } from "../run/resolve_jobs.ts";
import { lstat } from "../system/files.ts";
import { safeName } from "../views/safe.ts";
import { enter } from "./context.ts";
import { EXIT } from "./exit_codes.ts";

export async function run(files: string[], { json }: { json?: true }): Promise<number> {
  const { store, printer } = await enter(json);
  const problems = new Problems();
  const jobs: Job[] = [];
  // One by one, since programs that are never run together may share an id.
  for (const group of files.length > 0 ? files.map((file) => [file]) : [[]]) {
    const own = new Problems();
    const wishes = { files: group, variables: { pairs: [], files: [] }, validating: true };
    try {
      jobs.push(...await resolveJobs(store, wishes, own));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
    problems.takeFrom(own);
  }
  printer.notices(problems.notices);
  problems.throwIfAny();

  const programs = new Set(jobs.map(({ program }) => program.source.file));
  const valid = [...programs, ...(lstat(CONFIG_FILE) ? [CONFIG_FILE] : [])];
  printer.report(
    { type: "result", valid },
    (style) =>
      valid.length > 0
        ? valid.map((file) => `${style.paint("green", "✓")} ${safeName(file)}`)
        : ["There is no config, and no program was named."],
  );
  return EXIT.success;
}
