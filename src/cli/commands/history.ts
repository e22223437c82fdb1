import { totalsOf } from "../../store/history/query.ts";
import { newestFirst } from "../../store/history/read.ts";
import { sanitizeName } from "../../views/terminal/sanitize.ts";
import { historyTable, type Table, totalsTable } from "../../views/commands/history.ts";
import { enter } from "../context.ts";
import { EXIT } from "../exit_codes.ts";
import { programIdOf } from "../program_id.ts";

export async function run(
  program: string | undefined,
  flags: { limit?: number; stats?: true; json?: true },
): Promise<number> {
  const { store, printer } = await enter(flags.json);
  const id = program === undefined ? undefined : programIdOf(store, program);
  const limit = flags.limit ?? (flags.stats ? 0 : 20);
  const records = newestFirst(store).filter(({ program_id }) => id === undefined || program_id === id).take(
    limit || Infinity,
  );

  function list<T extends object>(type: string, rows: Iterable<T>, { heading, row }: Table<T>): void {
    let count = 0;
    for (const one of rows) {
      if (count++ === 0) printer.say([heading(printer.style)]);
      printer.report({ type, ...one }, (style) => [row(one, style)]);
    }
    if (count === 0) printer.say([id === undefined ? "No sessions yet." : `No sessions of "${sanitizeName(id)}".`]);
  }

  if (flags.stats) list("stats", totalsOf(records), totalsTable());
  else list("session", records, historyTable());
  return EXIT.success;
}
