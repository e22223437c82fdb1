import { loadConfig } from "../config/config.ts";
import { Problems } from "../input/problems.ts";
import { loadGraph } from "../program/graph.ts";
import { resolveTasks } from "../run/resolve_tasks.ts";
import { statusOf } from "../run/status.ts";
import { statusLines } from "../views/reports.ts";
import { catchSignals, enter } from "./context.ts";
import { EXIT, signalCode } from "./exit_codes.ts";
import { type SandboxFlags, type TaskFlags, wishesFrom } from "./flags.ts";

export async function run(programs: string[], flags: TaskFlags & SandboxFlags): Promise<number> {
  const wishes = wishesFrom(programs, flags);
  const { store, printer } = await enter(flags.json);
  const problems = new Problems();
  const loaded = {
    store,
    steps: loadGraph(store.workspace, wishes.files, problems),
    config: loadConfig(store.workspace, problems),
  };
  const tasks = await resolveTasks(loaded, wishes, problems).finally(() => printer.notices(problems.notices));
  using stopper = catchSignals();
  const statuses = await statusOf(tasks, stopper.signal);
  for (const status of statuses) printer.report({ type: "status", ...status }, (style) => statusLines(status, style));
  return signalCode(stopper.signal) ??
    (statuses.every(({ up_to_date }) => up_to_date) ? EXIT.success : EXIT.out_of_date);
}
