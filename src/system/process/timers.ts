// Timers. Deno's `setTimeout` is Node's, and loading that would cost every command a third of Deno's own start.

/** It keeps the process alive until it has rung for the last time, or is disposed of. */
export type Timer = Disposable;

/** As with `setTimeout`, a time of more than 24 days overflows. No limit that a user gives is longer. */
export function after(ms: number, ring: () => void): Timer {
  const signal = AbortSignal.timeout(Math.max(0, Math.ceil(ms)));
  signal.addEventListener("abort", ring);
  return { [Symbol.dispose]: () => signal.removeEventListener("abort", ring) };
}

export function every(ms: number, ring: () => void): Timer {
  let next = after(ms, repeat);
  function repeat(): void {
    // This comes first, since `ring` may dispose of the timer.
    next = after(ms, repeat);
    ring();
  }
  return { [Symbol.dispose]: () => cancel(next) };
}

export const cancel = (timer: Timer | undefined): void => timer?.[Symbol.dispose]();

export const sleep = (ms: number): Promise<void> => new Promise((resolve) => after(ms, () => resolve()));
