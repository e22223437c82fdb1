// One AbortSignal runs through a command. This is what it carries, and what aborts it.
import { host } from "../host.ts";
import type { StopSignal } from "./signals.ts";
import { after, cancel, every, type Timer } from "./timers.ts";

/** Why work is being stopped. One that `isRequested` by another process counts as a signal. */
export type Stop = { type: "signal"; signal: StopSignal; isRequested?: boolean } | { type: "timeout"; ms: number };

/** The `reason` of an aborted signal. */
type AbortReason = { stop: Stop; forceSignal?: AbortSignal };

const reasonOf = (signal: AbortSignal): AbortReason | undefined => signal.aborted ? signal.reason : undefined;

export const stopOf = (signal: AbortSignal): Stop | undefined => reasonOf(signal)?.stop;

/** For work that goes on after a stop, such as a clean-up: a signal that only a second Ctrl+C aborts. */
export const forceSignalOf = (signal: AbortSignal): AbortSignal | undefined => reasonOf(signal)?.forceSignal;

/** The force signal of the command that a signal belongs to, for a stop that is not itself a Ctrl+C. */
const forceSignals = new WeakMap<AbortSignal, AbortSignal | undefined>();

/** A signal that follows `parent`, and a function that aborts it for this `stop`. */
function follow(parent: AbortSignal, stop: Stop): { signal: AbortSignal; abort(): void } {
  const own = new AbortController();
  const signal = AbortSignal.any([parent, own.signal]);
  const reason: AbortReason = { stop, forceSignal: forceSignals.get(parent) };
  forceSignals.set(signal, reason.forceSignal);
  return { signal, abort: () => own.abort(reason) };
}

export const neverAborted = (): AbortSignal => new AbortController().signal;

export type Stopper = { signal: AbortSignal } & Disposable;

/** Until disposed of, the first signal aborts `signal`, and a later Ctrl+C aborts its force signal. */
export function stopOnSignals(): Stopper {
  const stop = new AbortController();
  const force = new AbortController();
  function receive(signal: StopSignal): void {
    const reason: AbortReason = { stop: { type: "signal", signal }, forceSignal: force.signal };
    if (!stop.signal.aborted) stop.abort(reason);
    else if (signal === "SIGINT") force.abort();
  }

  forceSignals.set(stop.signal, force.signal);
  const listening = host().listen(receive);
  return { signal: stop.signal, [Symbol.dispose]: () => listening[Symbol.dispose]() };
}

const REQUEST_POLL_MS = 100;

/** A signal that follows `parent`, and also aborts as Ctrl+C would once `isRequested` holds. */
export function stopOnRequest(parent: AbortSignal, isRequested: () => boolean): Stopper {
  const { signal, abort } = follow(parent, { type: "signal", signal: "SIGINT", isRequested: true });
  const timer = every(REQUEST_POLL_MS, () => isRequested() && abort());
  return { signal, [Symbol.dispose]: () => cancel(timer) };
}

/** The time between `pause` and the disposal of its result does not count. */
export type TimeLimit = Stopper & { pause(): Disposable };

const NOTHING_TO_DISPOSE: Disposable = { [Symbol.dispose]() {} };

/** A signal that follows `parent`, and also aborts after `ms` unless that is 0. */
export function stopAfter(parent: AbortSignal, ms: number): TimeLimit {
  if (ms === 0) return { signal: parent, pause: () => NOTHING_TO_DISPOSE, ...NOTHING_TO_DISPOSE };
  const { signal, abort } = follow(parent, { type: "timeout", ms });
  let timer: Timer | undefined;
  let endsAt = 0;

  function runFor(leftMs: number): void {
    endsAt = Date.now() + leftMs;
    timer = after(leftMs, abort);
  }

  function pause(): Disposable {
    const leftMs = Math.max(0, endsAt - Date.now());
    cancel(timer);
    return { [Symbol.dispose]: () => runFor(leftMs) };
  }

  runFor(ms);
  return { signal, pause, [Symbol.dispose]: () => cancel(timer) };
}

/** Waits for `work`, but no longer than `ms`. Says whether the work was done by then. */
export async function atMost(ms: number, work: Promise<unknown>): Promise<boolean> {
  const late = Promise.withResolvers<boolean>();
  using _timer = after(ms, () => late.resolve(false));
  return await Promise.race([work.then(() => true), late.promise]);
}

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
