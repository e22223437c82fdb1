import { delimiter } from "node:path";
import { randomHex } from "../digest.ts";
import { orNothing, toBytes } from "../files.ts";
import { host } from "../host.ts";
import { isWindows, trustedPath, windowsProgram } from "./executable.ts";
import type { Process } from "./spawn.ts";
import { every } from "./timers.ts";

// Each of these lists the living processes of the tree. Agents start commands in sessions of their own, which a signal
// to the group misses; but every descendant inherits a marker ($0) in its environment. Zombies are left out, since in a
// container nothing may ever collect them.
const FIND_IN_PROC = String
  .raw`grep -lsE -e "$0=1" -e "^[0-9]+ \(.*\) [^Z] [0-9]+ $group " /proc/[0-9]*/environ /proc/[0-9]*/stat`;

// macOS hides the environment of its own programs, such as /bin/sleep, so this also takes the children of what it has
// found. What was found before ($known) stays found when its parent is gone.
const FIND_WITH_PS = `ps -AEww -o pid= -o ppid= -o pgid= -o stat= -o command= |
  awk -v name="$0" -v group="$group" -v known="$known " '
    $4 ~ /^Z/ { next }
    { parent[$1] = $2 }
    $3 == group || index($0, name "=1") || index(known, " " $1 " ") { ours[$1] = 1 }
    END {
      do {
        grew = 0
        for (pid in parent) if (!(pid in ours) && (parent[pid] in ours)) ours[pid] = grew = 1
      } while (grew)
      for (pid in ours) print pid
    }'`;

/**
 * Reads the group's id, waits for the end of its input, then stops everything: SIGTERM, 2 s of grace, SIGKILL.
 * SIGUSR1 ends the grace.
 */
export const reaperScript = (os: string): string => `
alive() {
  known=$pids
  pids=
  for found in $(${os === "linux" ? FIND_IN_PROC : FIND_WITH_PS}); do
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
  watch(process: Process): void;
  /** Resolves once the processes are gone. An abort of `forceSignal` cuts their grace short. */
  reap(forceSignal?: AbortSignal): Promise<void>;
}

/**
 * The work is done by a small shell outside our own process group, which acts when its input closes. So it acts
 * just the same when this process is killed outright.
 */
function posixReaper(cwd: string): Reaper {
  const marker = `PROCESS_TREE_${randomHex(8)}`;
  const shell = host().spawn("/bin/sh", {
    args: ["-c", reaperScript(Deno.build.os), marker],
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
    watch({ pid }) {
      input.write(toBytes(`${pid}\n`)).catch(() => {});
    },
    async reap(forceSignal) {
      await input.close().catch(() => {});
      using _timer = forceSignal && every(FORCE_POLL_MS, () => endGraceIfForced(forceSignal));
      await shell.status;
    },
  };
}

/** `taskkill` finds a tree by its living parents. The id of a process that has exited may be another's by now. */
function windowsReaper(): Reaper {
  let living: Process | undefined;
  return {
    env: {},
    watch(process) {
      living = process;
      process.status.then(() => living = undefined);
    },
    async reap() {
      const root = living;
      if (!root) return;
      const args = ["/pid", `${root.pid}`, "/t", "/f"];
      await orNothing(() => new Deno.Command(windowsProgram("taskkill.exe"), { args }).output());
      // In case there is no taskkill, or it was refused.
      orNothing(() => root.kill());
    },
  };
}

export const startReaper = (cwd: string): Reaper => isWindows ? windowsReaper() : posixReaper(cwd);
