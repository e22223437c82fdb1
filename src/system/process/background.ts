// Clean-ups that nothing has to wait for but the end of the command.

const pending = new Set<Promise<unknown>>();

export function finishLater(work: Promise<unknown>): void {
  const settled: Promise<unknown> = work.catch(() => {}).finally(() => pending.delete(settled));
  pending.add(settled);
}

export const finishPending = (): Promise<unknown> => Promise.all(pending);
