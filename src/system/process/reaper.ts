import { delimiter } from "node:path";
import { randomHex } from "../digest.ts";
import { orNothing, toBytes } from "../files.ts";
import { isWindows, trustedPath } from "./executable.ts";
import { spawnApart } from "./spawn.ts";

// Lists the living processes of the tree. Agents start commands in sessions of their own, which a signal to the group
// misses; but every descendant inherits a marker ($0) in its environment. Zombies are left out, since in a container
// nothing may ever collect them.
const FIND = Deno.build.os === "linux"
  ? String.raw`grep -lsE -e "$0=1" -e "^[0-9]+ \(.*\) [^Z] [0-9]+ $group " /proc/[0-9]*/environ /proc/[0-9]*/stat`
  : `ps -AEww -o pid= -o pgid= -o stat= -o command= |
      awk -v name="$0" -v group="$group" '$3 !~ /^Z/ && ($2 == group || index($0, name "=1")) { print $1 }'`;

// Reads the group's id, waits for the end of its input, then stops everything: SIGTERM, 2 s of grace, SIGKILL.
// SIGUSR1 ends the grace.
const SCRIPT = `
alive() {
  pids=
  for found in $(${FIND}); do
    found=\${found#/proc/}
    found=\${found%/*}
    case "$pids " in *" $found "*) ;; *) pids="$pids $found" ;; esac
  done
  [ -n "$pids" ]
}
left=40
trap 'left=0' USR1
read -r group
read -r _
alive || exit 0
kill -TERM $pids
alive || exit 0
while [ "$left" -gt 0 ]; do
  sleep 0.05
  alive || exit 0
  left=$((left - 1))
done
for _ in 1 2 3 4 5; do
  kill -KILL \${group:+"-$group"} $pids
  alive || exit 0
done`;

const FORCE_POLL_MS = 100;

/** Stops a process and all that it started. */
export interface Reaper {
  /** To be added to the environment of the process. */
  env: Record<string, string>;
  watch(pid: number): void;
  /** Resolves once the processes are gone. An abort of `forceSignal` cuts their grace short. */
  reap(forceSignal?: AbortSignal): Promise<void>;
}

/**
 * The work is done by a small shell outside our own process group, which acts when its input closes. So it acts
 * just the same when this process is killed outright.
 */
function posixReaper(cwd: string): Reaper {
  const marker = `PROCESS_TREE_${randomHex(8)}`;
  const shell = spawnApart("/bin/sh", {
    args: ["-c", SCRIPT, marker],
    cwd: "/",
    clearEnv: true,
    env: { PATH: ["/usr/bin", "/bin", ...trustedPath(cwd)].join(delimiter), LC_ALL: "C" },
    stdin: "piped",
    stdout: "null",
    stderr: "null",
  });
  const input = shell.stdin.getWriter();

  function endGraceIfForced(forceSignal: AbortSignal): void {
    if (forceSignal.aborted) orNothing(() => shell.kill("SIGUSR1"));
  }

  return {
    env: { [marker]: "1" },
    watch(pid) {
      input.write(toBytes(`${pid}\n`)).catch(() => {});
    },
    async reap(forceSignal) {
      await input.close().catch(() => {});
      const timer = forceSignal ? setInterval(() => endGraceIfForced(forceSignal), FORCE_POLL_MS) : undefined;
      await shell.status;
      clearInterval(timer);
    },
  };
}

function windowsReaper(): Reaper {
  let rootPid: number | undefined;
  return {
    env: {},
    watch(pid) {
      rootPid = pid;
    },
    async reap() {
      if (!rootPid) return;
      const taskkill = new Deno.Command("taskkill", { args: ["/pid", `${rootPid}`, "/t", "/f"] });
      await taskkill.output().catch(() => {});
    },
  };
}

export const startReaper = (cwd: string): Reaper => isWindows ? windowsReaper() : posixReaper(cwd);
