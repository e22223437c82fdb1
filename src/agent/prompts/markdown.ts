// Putting a prompt together from parts, any of which may be left out.

export type Part = string | false | null | undefined;

export const joinLines = (...parts: Part[]): string => parts.filter(Boolean).join("\n");

export const joinSections = (...parts: Part[]): string => `${parts.filter(Boolean).join("\n\n")}\n`;

/** In a fence that nothing in the text can close. */
export function fenced(text: string): string {
  const longestRun = text.matchAll(/`+/g).reduce((longest, [run]) => Math.max(longest, run.length), 0);
  const fence = "`".repeat(Math.max(3, longestRun + 1));
  return `${fence}\n${text.trim()}\n${fence}`;
}
