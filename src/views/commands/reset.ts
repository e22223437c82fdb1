import { plural } from "../../system/text.ts";
import { sanitizeName } from "../terminal/sanitize.ts";

const whose = (programId: string | undefined): string =>
  programId === undefined ? "all programs" : `"${sanitizeName(programId)}"`;

export function resetWarningLine(programId: string | undefined): string {
  return `This forgets the history of ${whose(programId)}. Session folders stay.`;
}

export function forgottenLine(count: number, programId: string | undefined): string {
  return `Forgot ${plural(count, "session")} of ${whose(programId)}.`;
}
