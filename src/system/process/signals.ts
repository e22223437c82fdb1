// The signals that stop this process.
import { every } from "./timers.ts";

export const SIGNAL_NUMBERS = { SIGHUP: 1, SIGINT: 2, SIGQUIT: 3, SIGTERM: 15 } as const;

export type StopSignal = keyof typeof SIGNAL_NUMBERS;

const LAUNCHER_POLL_MS = 200;

/**
 * Whether this process was started to outlive its terminal, as by `nohup`. Deno has no way to read that, but a child
 * inherits it until a listener is added.
 */
async function ignoresHangUp(): Promise<boolean> {
  const streams = { stdin: "null", stdout: "null", stderr: "null" } as const;
  try {
    const shell = new Deno.Command("/bin/sh", { args: ["-c", "kill -HUP $$"], clearEnv: true, ...streams }).spawn();
    return (await shell.status).success;
  } catch {
    return false;
  }
}

/** The npm package's launcher passes signals on, and describes itself in two variables. Its death is a hang-up. */
export function listenForSignals(receive: (signal: StopSignal) => void): Disposable {
  const names: StopSignal[] = Deno.build.os === "windows" ? ["SIGINT"] : ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM"];
  const launcher = Number(Deno.env.get("CLAWFORM_LAUNCHER"));
  const isLaunched = launcher === Deno.ppid;
  // Only a hang-up has to wait for the answer.
  const outlivesTerminal = names.includes("SIGHUP") && (isLaunched ? Deno.env.has("CLAWFORM_NOHUP") : ignoresHangUp());

  const listening = new DisposableStack();
  for (const name of names) {
    const listener = async (): Promise<void> => {
      const isIgnored = name === "SIGHUP" && await outlivesTerminal;
      if (!isIgnored) receive(name);
    };
    Deno.addSignalListener(name, listener);
    listening.defer(() => Deno.removeSignalListener(name, listener));
  }
  if (isLaunched) {
    listening.use(every(LAUNCHER_POLL_MS, () => {
      if (Deno.ppid !== launcher) receive("SIGHUP");
    }));
  }
  return listening;
}
