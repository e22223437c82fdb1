import type { DoctorDiagnostic } from "../../core/reports.ts";
import { describeDiagnostic } from "../printer.ts";
import { sanitize, sanitizeName } from "../terminal/sanitize.ts";
import type { Color, Style } from "../terminal/style.ts";

const SIGNS: Record<DoctorDiagnostic["level"], { sign: string; color: Color }> = {
  ok: { sign: "✓", color: "green" },
  warning: { sign: "!", color: "yellow" },
  error: { sign: "✗", color: "red" },
};

export function doctorLines(diagnostic: DoctorDiagnostic, style: Style): string[] {
  const { sign, color } = SIGNS[diagnostic.level];
  const line = `${style.paint(color, sign)} ${sanitizeName(diagnostic.subject)}: ${describeDiagnostic(diagnostic)}`;
  return diagnostic.fix ? [line, `    ${sanitize(diagnostic.fix)}`] : [line];
}
