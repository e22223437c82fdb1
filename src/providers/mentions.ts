/** The words that a provider may take for a file to attach: `@notes.md` or `@"my notes.md"`, but no e-mail address. */
export const findMentions = (text: string): string[] => text.match(/(?<!\w)@(?:"[^"\n]+"|[^\s@]+)/g) ?? [];
