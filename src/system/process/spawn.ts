import { orNothing, stat } from "../files.ts";

export type SpawnOptions = Deno.CommandOptions & { args: string[] };

export type Process = Pick<Deno.ChildProcess, "pid" | "stdin" | "stdout" | "stderr" | "status" | "output" | "kill">;

const SETSID = "/usr/bin/setsid";

/** Deno stops the process alone. What that has started, such as a filter of git's, would keep its output open. */
function stopGroupOnAbort({ pid, status }: Process, signal: AbortSignal): void {
  const stopGroup = (): void => orNothing(() => Deno.kill(-pid, "SIGTERM"));
  signal.addEventListener("abort", stopGroup);
  status.then(() => signal.removeEventListener("abort", stopGroup));
}

/**
 * Starts a process in a session and group of its own, out of reach of the terminal's signals and of any sent to our
 * group. Deno's `detached` copies our whole address space to do that, which takes five times as long as `setsid`.
 */
export function spawnApart(command: string, options: SpawnOptions): Process {
  if (Deno.build.os === "windows") return new Deno.Command(command, options).spawn();
  const process = Deno.build.os === "linux" && stat(SETSID)
    ? new Deno.Command(SETSID, { ...options, args: ["--", command, ...options.args] }).spawn()
    : new Deno.Command(command, { ...options, detached: true }).spawn();
  if (options.signal) stopGroupOnAbort(process, options.signal);
  return process;
}
