export const messageOf = (error: unknown): string => error instanceof Error ? error.message : String(error);

/** Whether the operating system refused a call, as opposed to a mistake in the code. */
export const isSystemError = (error: unknown): boolean => /\(os error \d+\)/.test(messageOf(error));
