// Putting a prompt together from parts, any of which may be left out.

export type Part = string | false | null | undefined;

export const joinLines = (...parts: Part[]): string => parts.filter(Boolean).join("\n");

export const joinSections = (...parts: Part[]): string => `${parts.filter(Boolean).join("\n\n")}\n`;
