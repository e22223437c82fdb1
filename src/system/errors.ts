export const messageOf = (error: unknown): string => error instanceof Error ? error.message : String(error);

/** Whether the operating system refused a call, as opposed to a mistake in the code. */
export const isSystemError = (error: unknown): boolean => /\(os error \d+\)/.test(messageOf(error));

/** The first line of an error. What is not an Error is the reason of a signal that stopped git. */
export function describeError(error: unknown): string {
  return error instanceof Error ? error.message.split("\n")[0]! : "stopped before git was done";
}

/** The fix for most system errors. */
export const CHECK_THE_DISK = "Check that the project can be written to and that the disk has room.";

export const isDiskFull = (error: unknown): boolean => /No space left|quota exceeded/i.test(messageOf(error));
