/** Why work is being stopped: the reason of the one AbortSignal that runs through a command. */
export type Stop =
  | { kind: "signal"; signal: StopSignal; hurry: AbortSignal }
  | { kind: "timeout"; ms: number };

export const SIGNAL_NUMBERS = { SIGHUP: 1, SIGINT: 2, SIGQUIT: 3, SIGTERM: 15 } as const;

export type StopSignal = keyof typeof SIGNAL_NUMBERS;

export const stopOf = (signal: AbortSignal): Stop | undefined => signal.aborted ? signal.reason : undefined;

export type Stopper = { signal: AbortSignal } & Disposable;

/**
 * Until disposed, the first signal to this process aborts `signal`, and a second Ctrl+C aborts its `hurry`. If
 * `launcher` is the id of our parent, which passes signals on, then its death counts as a hang-up.
 */
export function stopOnSignals(launcher?: number): Stopper {
  const [first, second] = [new AbortController(), new AbortController()];
  const receive = (signal: StopSignal): void => {
    if (!first.signal.aborted) first.abort({ kind: "signal", signal, hurry: second.signal } satisfies Stop);
    else if (signal === "SIGINT") second.abort();
  };
  const names = Deno.build.os === "windows" ? ["SIGINT" as const] : Object.keys(SIGNAL_NUMBERS) as StopSignal[];
  const listeners = names.map((signal) => [signal, () => receive(signal)] as const);
  for (const [signal, listener] of listeners) Deno.addSignalListener(signal, listener);
  const watch = launcher === Deno.ppid
    ? setInterval(() => Deno.ppid === launcher || receive("SIGHUP"), 200)
    : undefined;
  return {
    signal: first.signal,
    [Symbol.dispose]() {
      clearInterval(watch);
      for (const [signal, listener] of listeners) Deno.removeSignalListener(signal, listener);
    },
  };
}

/** A signal that follows `parent`, and also aborts after `ms` unless that is 0. */
export function stopAfter(parent: AbortSignal, ms: number): Stopper {
  const limit = new AbortController();
  const timer = ms ? setTimeout(() => limit.abort({ kind: "timeout", ms } satisfies Stop), ms) : undefined;
  return { signal: AbortSignal.any([parent, limit.signal]), [Symbol.dispose]: () => clearTimeout(timer) };
}

/** Waits for `work`, but no longer than `ms`. */
export async function atMost(ms: number, work: Promise<unknown>): Promise<void> {
  const late = Promise.withResolvers<void>();
  const timer = setTimeout(late.resolve, ms);
  await Promise.race([work, late.promise]).finally(() => clearTimeout(timer));
}

export const sleep = (ms: number): Promise<void> => new Promise((done) => setTimeout(done, ms));
