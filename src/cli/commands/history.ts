import { listRecords, totalByProgram } from "../../operations/history.ts";
import { findProgram, nameProgram } from "../../operations/program_id.ts";
import { printHistory, printTotals } from "../../views/commands/history.ts";
import { openProject } from "../context.ts";
import { EXIT } from "../exit_codes.ts";

const DEFAULT_LIMIT = 20;

export async function run(
  word: string | undefined,
  flags: { limit?: number; stats?: true; json?: true },
): Promise<number> {
  const { project, printer } = await openProject(flags);
  const program = word === undefined ? undefined : await findProgram(project, word);
  const name = program && nameProgram(project, program);
  // Totals cover the whole history, unless the user limits them.
  const limit = flags.limit ?? (flags.stats ? 0 : DEFAULT_LIMIT);
  const records = listRecords(project, { program, limit });
  if (flags.stats) printTotals(printer, totalByProgram(records), name);
  else printHistory(printer, records, name);
  return EXIT.success;
}
