import { stat } from "../files.ts";

export type SpawnOptions = Deno.CommandOptions & { args: string[] };

export type Process = Pick<Deno.ChildProcess, "pid" | "stdin" | "stdout" | "stderr" | "status" | "output" | "kill">;

const SETSID = "/usr/bin/setsid";

/**
 * Starts a process in a session and group of its own, out of reach of the terminal's signals and of any sent to our
 * group. Deno's `detached` copies our whole address space to do that, which takes five times as long as `setsid`.
 */
export function spawnApart(command: string, options: SpawnOptions): Process {
  if (Deno.build.os === "linux" && stat(SETSID)) {
    return new Deno.Command(SETSID, { ...options, args: ["--", command, ...options.args] }).spawn();
  }
  return new Deno.Command(command, { ...options, detached: Deno.build.os !== "windows" }).spawn();
}
