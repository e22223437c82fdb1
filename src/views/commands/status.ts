import { jobName } from "../../core/record.ts";
import type { Status } from "../../core/reports.ts";
import type { FailedCommand } from "../../core/step.ts";
import { failedCommandLines, withoutCommand } from "../failure.ts";
import { sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";

export function statusLines(status: Status, failed: FailedCommand | undefined, style: Style): string[] {
  const { up_to_date, reasons } = status;
  const state = up_to_date ? style.paint("green", "up to date") : style.paint("yellow", "out of date");
  return [
    `${sanitizeName(jobName(status))}: ${state}`,
    ...reasons.map(({ message }) => `  ${sanitizeName(withoutCommand(message, failed))}`),
    ...failedCommandLines(failed, "    ", style),
  ];
}
