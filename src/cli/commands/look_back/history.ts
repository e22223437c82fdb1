import { findBatch } from "../../../operations/batch/find.ts";
import { listRecords, listRunningSessions, totalByProgram } from "../../../operations/history.ts";
import { findProgram, nameProgram } from "../../../operations/program_id.ts";
import { describeNone, type Listed, printHistory, printTotals } from "../../../views/commands/history.ts";
import { describeRunningBriefly } from "../../../views/commands/running.ts";
import { openProject } from "../../context.ts";
import { EXIT } from "../../exit_codes.ts";

const DEFAULT_LIMIT = 20;

type Flags = { limit?: number; stats?: true; batch?: true; running?: true; failed?: true; since?: number; json?: true };

function* chain<T>(...parts: Iterable<T>[]): Generator<T> {
  for (const part of parts) yield* part;
}

export async function run(word: string | undefined, flags: Flags): Promise<number> {
  const { project, printer } = await openProject(flags);
  const { failed, since: sinceMs } = flags;
  const batch = flags.batch && await findBatch(project, word, { ofWork: false });
  const program = batch || word === undefined ? undefined : await findProgram(project, word);
  const isNarrowed = Boolean(failed || flags.running) || sinceMs !== undefined;
  const ifEmpty = describeNone(program && nameProgram(project, program), { isNarrowed });
  // Totals and a batch are given whole, unless the user limits them.
  const query = { program, batch, failed, sinceMs, limit: flags.limit ?? (flags.stats || batch ? 0 : DEFAULT_LIMIT) };
  if (flags.stats) {
    printTotals(printer, totalByProgram(listRecords(project, query)), ifEmpty);
    return EXIT.success;
  }
  // A script that does not ask for them expects every session to have a result.
  const running = flags.running || (!flags.json && !failed) ? listRunningSessions(project, query) : [];
  printHistory(printer, flags.running ? running : chain<Listed>(running, listRecords(project, query)), ifEmpty);
  printer.say(running.map((session) => `running: ${describeRunningBriefly(session)}`));
  return EXIT.success;
}
