import type { Initialized } from "../../core/reports.ts";

export function initLines(
  { providers, created, kept }: Initialized,
  { firstProgram, howToInstall }: { firstProgram: string; howToInstall: string },
): string[] {
  const foundNone = providers.length === 0;
  return [
    foundNone ? "Found no coding agent." : `Found ${providers.join(", ")}.`,
    ...created.map((file) => `  created ${file}`),
    ...kept.map((file) => `  kept ${file}, which was already there`),
    "",
    "Next:",
    ...(foundNone ? [`  ${howToInstall}`] : []),
    "  cf doctor        checks the agent's login and sandbox",
    `  cf -f ${firstProgram}   runs the first program`,
  ];
}
