import { listRecords, totalByProgram } from "../../operations/history.ts";
import { programIdOf } from "../../operations/program_id.ts";
import { printHistory, printTotals } from "../../views/commands/history.ts";
import { openProject } from "../context.ts";
import { EXIT } from "../exit_codes.ts";

const DEFAULT_LIMIT = 20;

export async function run(
  program: string | undefined,
  flags: { limit?: number; stats?: true; json?: true },
): Promise<number> {
  const { project, printer } = await openProject(flags);
  const programId = program === undefined ? undefined : await programIdOf(project, program);
  // Totals cover the whole history, unless the user limits them.
  const limit = flags.limit ?? (flags.stats ? 0 : DEFAULT_LIMIT);
  const records = listRecords(project, { programId, limit });
  if (flags.stats) printTotals(printer, totalByProgram(records), programId);
  else printHistory(printer, records, programId);
  return EXIT.success;
}
