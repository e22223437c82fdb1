// Putting a prompt together from parts, any of which may be left out.

export type PromptPart = string | false | null | undefined;

export const joinLines = (...parts: PromptPart[]): string => parts.filter(Boolean).join("\n");

export const joinSections = (...parts: PromptPart[]): string => `${parts.filter(Boolean).join("\n\n")}\n`;
