/** Why work is being stopped: the reason of the one AbortSignal that runs through a command. */
export type Stop =
  | { kind: "signal"; signal: StopSignal; forceSignal: AbortSignal }
  | { kind: "timeout"; ms: number };

export const SIGNAL_NUMBERS = { SIGHUP: 1, SIGINT: 2, SIGQUIT: 3, SIGTERM: 15 } as const;

export type StopSignal = keyof typeof SIGNAL_NUMBERS;

export const stopOf = (signal: AbortSignal): Stop | undefined => signal.aborted ? signal.reason : undefined;

export type Stopper = { signal: AbortSignal } & Disposable;

/**
 * Whether this process was started to outlive its terminal, as by `nohup`. Deno has no way to read that, but a child
 * inherits it until a listener is added.
 */
function ignoresHangUp(): boolean {
  try {
    return new Deno.Command("/bin/sh", { args: ["-c", "kill -HUP $$"], clearEnv: true }).outputSync().success;
  } catch {
    return false;
  }
}

/** A parent that passes signals on to us, and whether it was started to outlive its terminal. */
export type LauncherInfo = { pid: number; ignoresHangUp: boolean };

/**
 * Until disposed, the first signal to this process aborts `signal`, and a second Ctrl+C aborts its `hurry`. The
 * death of a `launcher` counts as a hang-up.
 */
export function stopOnSignals(launcher?: LauncherInfo): Stopper {
  const [first, second] = [new AbortController(), new AbortController()];
  const receive = (signal: StopSignal): void => {
    if (!first.signal.aborted) first.abort({ kind: "signal", signal, forceSignal: second.signal } satisfies Stop);
    else if (signal === "SIGINT") second.abort();
  };
  const names = Deno.build.os === "windows" ? ["SIGINT" as const] : Object.keys(SIGNAL_NUMBERS) as StopSignal[];
  const isLaunched = launcher?.pid === Deno.ppid;
  const outlivesTerminal = names.includes("SIGHUP") && (isLaunched ? launcher.ignoresHangUp : ignoresHangUp());
  const isIgnored = (signal: StopSignal): boolean => signal === "SIGHUP" && outlivesTerminal;
  const listeners = names.map((signal) => [signal, () => isIgnored(signal) || receive(signal)] as const);
  for (const [signal, listener] of listeners) Deno.addSignalListener(signal, listener);
  const watch = isLaunched ? setInterval(() => Deno.ppid === launcher.pid || receive("SIGHUP"), 200) : undefined;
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
