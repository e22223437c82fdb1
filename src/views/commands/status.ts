import { jobName } from "../../core/record.ts";
import type { StaleReason, Status } from "../../core/reports.ts";
import type { FailedCommand } from "../../core/result.ts";
import { failedCommandLines } from "../failure.ts";
import { sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";

export function statusLines(status: Status, failed: FailedCommand | undefined, style: Style): string[] {
  const { up_to_date, reasons } = status;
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
  ];
}
