import type { HistoryRecord } from "../../core/record.ts";
import type { ListedProgram } from "../../core/reports.ts";
import { resultName } from "../../core/result.ts";
import { plural } from "../../system/text.ts";
import { formatAge } from "../format.ts";
import { oneLine, sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";
import { describeRunningBriefly } from "./running.ts";

const MOST_RUNNING = 3;

function describeEnd({ kind, result, landing }: HistoryRecord): string {
  if (kind === "undo") return "undone";
  return landing === "held" || landing === "discarded" ? `${resultName(result)} and ${landing}` : resultName(result);
}

function isDone({ kind, status, landing }: HistoryRecord): boolean {
  return kind !== "undo" && status === "success" && landing !== "held" && landing !== "discarded";
}

/** `23 items: 14 success, 9 check failed and held` */
function describeItems(items: HistoryRecord[]): string {
  const counts = [...Map.groupBy(items, describeEnd)].sort(([, one], [, other]) => other.length - one.length);
  return `${plural(items.length, "item")}: ${counts.map(([end, { length }]) => `${length} ${end}`).join(", ")}`;
}

function describeLast({ last, lock, running, display }: ListedProgram, style: Style): string {
  const never = lock ? "never applied here; cf status reads its lock" : "never applied";
  if (!last) return running ? style.paint("cyan", "running") : style.paint("dim", never);
  const items = display && display.items.length > 1 ? display.items : undefined;
  const text = `${items ? describeItems(items) : describeEnd(last)}, ${formatAge(last.ts_unix)} ago`;
  return style.paint((items ?? [last]).every(isDone) ? "green" : "yellow", text);
}

export function programLines(program: ListedProgram, style: Style): string[] {
  const { program_path, description, required, valid, changed, running = [] } = program;
  const states = [describeLast(program, style)];
  if (changed) states.push(style.paint("yellow", "changed since"));
  if (!valid) states.push(style.paint("red", `has errors, which "cf validate" lists`));
  const lines = [`${style.paint("bold", sanitizeName(program_path))}  ${states.join("; ")}`];
  if (description) lines.push(`  ${oneLine(description)}`);
  if (required.length > 0) lines.push(`  needs a value for ${sanitizeName(required.join(", "))}`);
  for (const session of running.slice(0, MOST_RUNNING)) lines.push(`  running: ${describeRunningBriefly(session)}`);
  if (running.length > MOST_RUNNING) lines.push(`  and ${running.length - MOST_RUNNING} more are running`);
  return lines;
}
