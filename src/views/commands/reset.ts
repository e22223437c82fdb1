import { plural } from "../../system/text.ts";
import { sanitizeName } from "../terminal/sanitize.ts";

function describeScope(programId: string | undefined): string {
  return programId === undefined ? "all programs" : `"${sanitizeName(programId)}"`;
}

export function resetWarningLine(programId: string | undefined): string {
  return `This forgets the history of ${describeScope(programId)}. Session folders stay.`;
}

export function forgottenLine(count: number, programId: string | undefined): string {
  return `Forgot ${plural(count, "session")} of ${describeScope(programId)}.`;
}
