/** Deno keeps some paths, as in /proc, for a program that has every permission, and advises a flag that is not ours. */
const NEEDS_ALL_ACCESS = /Requires all access to (".*"), run again with the --allow-all flag/;

export function messageOf(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return message.replace(NEEDS_ALL_ACCESS, "cf has no permission to open special files such as $1");
}

/** Whether the operating system refused a call, as opposed to a mistake in the code. */
export const isSystemError = (error: unknown): boolean =>
  error instanceof Deno.errors.NotCapable || /\(os error \d+\)/.test(messageOf(error));

/** The first line of an error. What is not an Error is the reason of a signal that stopped git. */
export function describeError(error: unknown): string {
  const isStop = !(error instanceof Error) || error.name === "AbortError";
  return isStop ? "stopped before git was done" : error.message.split("\n")[0]!;
}

/** The fix for most system errors. */
export const CHECK_THE_DISK = "Check that the project can be written to and that the disk has room.";

export const isDiskFull = (error: unknown): boolean => /No space left|quota exceeded/i.test(messageOf(error));
