import { jobName } from "../../core/record.ts";
import type { StaleReason, Status } from "../../core/reports.ts";
import type { FailedCommand } from "../../core/result.ts";
import { listSome, plural } from "../../system/text.ts";
import { failedCommandLines } from "../failure.ts";
import { commandLine, sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";
import { describeRunningBriefly } from "./running.ts";

const WHY_NOT_RUN = {
  not_approved: "A lock is no approval, so these were not run. --yes runs them:",
  no_answer: "This checkout does not have the answer, so these were not run:",
  no_baseline: `A lock has no earlier tests to judge these by, so they were not run. "cf check" runs them:`,
};

function notRunLines(statuses: Status[]): string[] {
  const { not_run: commands = [], not_run_because: why } = statuses.find(({ not_run }) => not_run) ?? {};
  return why ? [`  ${WHY_NOT_RUN[why]}`, ...commands.map((command) => `    ${commandLine(command)}`)] : [];
}

export function statusLines(status: Status, failed: FailedCommand | undefined, style: Style): string[] {
  const { up_to_date, reasons, running } = status;
  if (running) {
    return [
      `${sanitizeName(jobName(status))}: ${style.paint("cyan", "running")}`,
      `  ${describeRunningBriefly(running)}`,
    ];
  }
  const state = up_to_date ? style.paint("green", "up to date") : style.paint("yellow", "out of date");
  // The command is shown below, so the reason that it gives need not quote it.
  const textOf = ({ cause, message }: StaleReason, index: number): string =>
    failed && cause === "check" && index === reasons.findLastIndex((reason) => reason.cause === "check")
      ? failed.problem
      : message;
  return [
    `${sanitizeName(jobName(status))}: ${state}`,
    ...reasons.map((reason, index) => `  ${sanitizeName(textOf(reason, index))}`),
    ...failedCommandLines(failed, "    ", style),
    ...notRunLines([status]),
  ];
}

const MOST_NAMED = 5;

/** A reason's own words may name an item's session or its file. */
const REASONS_OF_ITEMS: Partial<Record<StaleReason["cause"], string>> = {
  never_applied: "never applied",
  undone: "undone, or no longer in the files",
  held: "not landed, or discarded",
  sources: "sources changed",
};

/** Sums up the items of one program. */
export function itemStatusLines(statuses: Status[], style: Style): string[] {
  const running = statuses.flatMap(({ running }) => running ?? []);
  const stale = statuses.filter(({ up_to_date, running }) => !up_to_date && !running);
  const upToDate = statuses.length - stale.length - running.length;
  const counts = [
    upToDate > 0 && style.paint("green", `${upToDate} up to date`),
    stale.length > 0 && style.paint("yellow", `${stale.length} out of date`),
    running.length > 0 && style.paint("cyan", `${running.length} running`),
  ];
  const byReason = Map.groupBy(stale, ({ reasons: [first] }) => REASONS_OF_ITEMS[first!.cause] ?? first!.message);
  const groups = [...byReason].sort(([, one], [, other]) => other.length - one.length);
  return [
    `${sanitizeName(statuses[0]!.program_id)}: ${plural(statuses.length, "item")}, ${
      counts.filter(Boolean).join(", ")
    }`,
    ...groups.map(([reason, own]) =>
      sanitizeName(`  ${own.length} × ${reason}: ${listSome(own.map(({ item }) => item ?? ""), MOST_NAMED)}`)
    ),
    ...notRunLines(statuses),
    ...running.slice(0, MOST_NAMED).map((session) =>
      `  ${sanitizeName(session.item ?? "")}: ${describeRunningBriefly(session)}`
    ),
  ];
}
