import { loadConfig } from "../../config/config.ts";
import { Diagnostics } from "../../input/diagnostics.ts";
import { loadGraph } from "../../program/graph.ts";
import { resolveTasks } from "../../jobs/options.ts";
import { statusOf } from "../../operations/status.ts";
import { statusLines } from "../../views/commands/show.ts";
import { catchSignals, enter } from "../context.ts";
import { EXIT, signalCode } from "../exit_codes.ts";
import { type SandboxFlags, type TaskFlags, wishesFrom } from "../flags.ts";

export async function run(programs: string[], flags: TaskFlags & SandboxFlags): Promise<number> {
  const wishes = wishesFrom(programs, flags);
  const { store, printer } = await enter(flags.json);
  const diagnostics = new Diagnostics();
  const loaded = {
    store,
    steps: loadGraph(store.workspace, wishes.files, diagnostics),
    config: loadConfig(store.workspace, diagnostics),
  };
  const tasks = await resolveTasks(loaded, wishes, diagnostics).finally(() => printer.notices(diagnostics.notices));
  using stopper = catchSignals();
  const statuses = await statusOf(tasks, stopper.signal);
  for (const status of statuses) printer.report({ type: "status", ...status }, (style) => statusLines(status, style));
  return signalCode(stopper.signal) ??
    (statuses.every(({ up_to_date }) => up_to_date) ? EXIT.success : EXIT.out_of_date);
}
