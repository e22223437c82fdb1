import type { Status } from "../../core/reports.ts";
import { sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";

export function statusLines({ program_id, up_to_date, reasons }: Status, style: Style): string[] {
  const state = up_to_date ? style.paint("green", "up to date") : style.paint("yellow", "out of date");
  return [`${sanitizeName(program_id)}: ${state}`, ...reasons.map(({ message }) => `  ${sanitizeName(message)}`)];
}
