import type { Initialized } from "../../core/reports.ts";

type InitAdvice = { firstProgram: string; howToInstall: string; hasSandbox: boolean };

export function initLines(
  { providers, created, kept }: Initialized,
  { firstProgram, howToInstall, hasSandbox }: InitAdvice,
): string[] {
  const foundNone = providers.length === 0;
  const lines = [foundNone ? "Found no coding agent." : `Found ${providers.join(", ")}.`];
  for (const file of created) lines.push(`  created ${file}`);
  for (const file of kept) lines.push(`  kept ${file}, which was already there`);
  lines.push("", "Next:");
  if (foundNone) lines.push(`  ${howToInstall}`);
  lines.push("  cf doctor        checks the agent's login and sandbox");
  lines.push(`  cf -f ${firstProgram}   runs the first program`);
  if (!hasSandbox) lines.push("", "On Windows, an agent without a sandbox of its own runs only with --full-access.");
  return lines;
}
