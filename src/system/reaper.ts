import { delimiter } from "node:path";
import { randomHex } from "./digest.ts";
import { isWindows, trustedPath } from "./executable.ts";
import { orNothing, toBytes } from "./files.ts";

// Agents start commands in sessions of their own, which a signal to the group misses. Every descendant inherits a
// marker in its environment, though, and can be found by that.
const FIND_MARKED = Deno.build.os === "linux"
  ? `grep -ls -F "$0=1" /proc/[0-9]*/environ | cut -d/ -f3`
  : `ps -A -E -ww -o pid= -o command= | awk -v name="$0" 'index($0, name "=1") { print $1 }'`;

// Reads the group's id, waits for the end of its input, then stops everything: SIGTERM, 2 s of grace, SIGKILL.
const SCRIPT = `
marked() { ${FIND_MARKED}; }
signal() { kill "-$1" \${group:+"-$group"} $found; }
alive() { found=$(marked); [ -n "$found" ] || { [ -n "$group" ] && kill -0 "-$group"; }; }
left=40
trap 'left=0' USR1
read -r group
read -r _
alive || exit 0
signal TERM
while [ "$left" -gt 0 ]; do
  sleep 0.05
  alive || exit 0
  left=$((left - 1))
done
for _ in 1 2 3 4 5; do
  signal KILL
  alive || exit 0
done`;

/** Stops a process and all that it started. */
export interface Reaper {
  /** To be added to the environment of the process. */
  env: Record<string, string>;
  watch(pid: number): void;
  /** Resolves once the processes are gone. `hurry` cuts their grace short. */
  reap(hurry?: AbortSignal): Promise<void>;
}

/**
 * The work is done by a small shell outside our own process group, which acts when its input closes. So it acts
 * just the same when this process is killed outright.
 */
function posixReaper(cwd: string): Reaper {
  const marker = `PROCESS_TREE_${randomHex(8)}`;
  const shell = new Deno.Command("/bin/sh", {
    args: ["-c", SCRIPT, marker],
    cwd: "/",
    clearEnv: true,
    env: { PATH: ["/usr/bin", "/bin", ...trustedPath(cwd)].join(delimiter), LC_ALL: "C" },
    stdin: "piped",
    stdout: "null",
    stderr: "null",
    detached: true,
  }).spawn();
  const input = shell.stdin.getWriter();
  return {
    env: { [marker]: "1" },
    watch: (pid) => void input.write(toBytes(`${pid}\n`)).catch(() => {}),
    async reap(hurry) {
      await input.close().catch(() => {});
      const nudge = hurry && setInterval(() => hurry.aborted && orNothing(() => shell.kill("SIGUSR1")), 100);
      await shell.status;
      clearInterval(nudge);
    },
  };
}

function windowsReaper(): Reaper {
  let root: number | undefined;
  return {
    env: {},
    watch: (pid) => void (root = pid),
    async reap() {
      if (root) await new Deno.Command("taskkill", { args: ["/pid", `${root}`, "/t", "/f"] }).output().catch(() => {});
    },
  };
}

export const startReaper = (cwd: string): Reaper => isWindows ? windowsReaper() : posixReaper(cwd);
