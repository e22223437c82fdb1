// One AbortSignal runs through a command. This is what it carries, and what aborts it.

export const SIGNAL_NUMBERS = { SIGHUP: 1, SIGINT: 2, SIGQUIT: 3, SIGTERM: 15 } as const;

type StopSignal = keyof typeof SIGNAL_NUMBERS;

/** Why work is being stopped. */
export type Stop = { type: "signal"; signal: StopSignal } | { type: "timeout"; ms: number };

/** The `reason` of an aborted signal. */
type AbortReason = { stop: Stop; forceSignal?: AbortSignal };

const reasonOf = (signal: AbortSignal): AbortReason | undefined => signal.aborted ? signal.reason : undefined;

export const stopOf = (signal: AbortSignal): Stop | undefined => reasonOf(signal)?.stop;

/** For work that goes on after a stop, such as a clean-up: a signal that only a second Ctrl+C aborts. */
export const forceSignalOf = (signal: AbortSignal): AbortSignal | undefined => reasonOf(signal)?.forceSignal;

export const neverAborted = (): AbortSignal => new AbortController().signal;

export type Stopper = { signal: AbortSignal } & Disposable;

/** A parent that passes signals on to us, and whether it was started to outlive its terminal. */
export type LauncherInfo = { pid: number; ignoresHangUp: boolean };

const LAUNCHER_POLL_MS = 200;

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

/**
 * Until disposed of, the first signal to this process aborts `signal`, and a later Ctrl+C aborts its force signal.
 * The death of a `launcher` counts as a hang-up.
 */
export function stopOnSignals(launcher: LauncherInfo): Stopper {
  const stop = new AbortController();
  const force = new AbortController();
  function receive(signal: StopSignal): void {
    const reason: AbortReason = { stop: { type: "signal", signal }, forceSignal: force.signal };
    if (!stop.signal.aborted) stop.abort(reason);
    else if (signal === "SIGINT") force.abort();
  }

  const names: StopSignal[] = Deno.build.os === "windows" ? ["SIGINT"] : ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM"];
  const isLaunched = launcher.pid === Deno.ppid;
  const outlivesTerminal = names.includes("SIGHUP") && (isLaunched ? launcher.ignoresHangUp : ignoresHangUp());
  const listening = new DisposableStack();
  for (const name of names) {
    const isIgnored = name === "SIGHUP" && outlivesTerminal;
    const listener = (): void => {
      if (!isIgnored) receive(name);
    };
    Deno.addSignalListener(name, listener);
    listening.defer(() => Deno.removeSignalListener(name, listener));
  }
  if (isLaunched) {
    const watch = setInterval(() => {
      if (Deno.ppid !== launcher.pid) receive("SIGHUP");
    }, LAUNCHER_POLL_MS);
    listening.defer(() => clearInterval(watch));
  }
  return { signal: stop.signal, [Symbol.dispose]: () => listening.dispose() };
}

/** The time between `pause` and the disposal of its result does not count. */
export type TimeLimit = Stopper & { pause(): Disposable };

/** A signal that follows `parent`, and also aborts after `ms` unless that is 0. */
export function stopAfter(parent: AbortSignal, ms: number): TimeLimit {
  const limit = new AbortController();
  const reason: AbortReason = { stop: { type: "timeout", ms } };
  let timer: ReturnType<typeof setTimeout> | undefined;
  let endsAt = 0;

  function runFor(leftMs: number): void {
    endsAt = Date.now() + leftMs;
    if (ms > 0) timer = setTimeout(() => limit.abort(reason), leftMs);
  }

  function pause(): Disposable {
    const leftMs = Math.max(0, endsAt - Date.now());
    clearTimeout(timer);
    return { [Symbol.dispose]: () => runFor(leftMs) };
  }

  runFor(ms);
  return { signal: AbortSignal.any([parent, limit.signal]), pause, [Symbol.dispose]: () => clearTimeout(timer) };
}

/** Waits for `work`, but no longer than `ms`. Says whether the work was done by then. */
export async function atMost(ms: number, work: Promise<unknown>): Promise<boolean> {
  const late = Promise.withResolvers<boolean>();
  const timer = setTimeout(() => late.resolve(false), ms);
  return await Promise.race([work.then(() => true), late.promise]).finally(() => clearTimeout(timer));
}

export const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

const CLOCK_POLL_MS = 1000;

/** Waits until the clock shows `time`, or for an abort. Timers stand still while a machine sleeps; the clock does not. */
export async function sleepUntil(time: number, signal: AbortSignal): Promise<void> {
  const aborted = Promise.withResolvers<void>();
  const onAbort = (): void => aborted.resolve();
  signal.addEventListener("abort", onAbort);
  while (!signal.aborted && Date.now() < time) {
    await atMost(Math.min(time - Date.now(), CLOCK_POLL_MS), aborted.promise);
  }
  signal.removeEventListener("abort", onAbort);
}
