import { stat } from "../files.ts";
import { isInside, realPath, temporaryFolders } from "../paths.ts";
import { findBubblewrap } from "./bubblewrap.ts";
import { probe } from "./child.ts";
import type { CommandLine } from "./executable.ts";

/** What a confined process may do. It can read everything. Paths are absolute. */
export type Confinement = {
  writable: string[];
  /** Closed again, though inside something writable. The most specific path decides. */
  readOnly: string[];
  network: boolean;
};

/** Every rule, from the least specific path to the most. Temporary folders are always writable. */
function rules({ writable, readOnly }: Confinement): { path: string; write: boolean }[] {
  return [
    ...[...temporaryFolders(), ...writable].map((path) => ({ path: realPath(path), write: true })),
    ...readOnly.map((path) => ({ path: realPath(path), write: false })),
  ].sort((a, b) => a.path.length - b.path.length);
}

/** Arguments for bubblewrap. A path can be closed only if it exists. */
function bubblewrapArgs(confinement: Confinement): string[] {
  const all = rules(confinement);
  return [
    ...["--ro-bind", "/", "/", "--dev", "/dev", "--proc", "/proc"],
    // Daemons listen under /run, and a read-only mount does not stop a connection to a socket.
    ...(confinement.network || all.some(({ path }) => isInside("/run", path)) ? [] : hiddenSockets()),
    ...all.flatMap(({ path, write }) => [write ? "--bind-try" : "--ro-bind-try", path, path]),
    // Root would otherwise keep the right to mount things writable again.
    ...["--unshare-user", "--unshare-pid", "--unshare-ipc", "--cap-drop", "ALL", "--die-with-parent"],
    ...(confinement.network ? [] : ["--unshare-net"]),
  ];
}

function hiddenSockets(): string[] {
  // NixOS keeps its programs there too.
  return stat("/run") ? ["--tmpfs", "/run", "--ro-bind-try", "/run/current-system", "/run/current-system"] : [];
}

/** Arguments for macOS's `sandbox-exec`, where the last matching rule wins. Paths go in as parameters, not as code. */
export function seatbeltArgs(confinement: Confinement): string[] {
  const all = rules(confinement);
  const profile = [
    `(version 1) (allow default) (deny file-write*) (allow file-write* (subpath "/dev"))`,
    ...all.map(({ write }, n) => `(${write ? "allow" : "deny"} file-write* (subpath (param "P${n}")))`),
    // A writable folder could otherwise be renamed, and its closed paths with it.
    ...all.map((_, n) => `(deny file-write-unlink (literal (param "P${n}")))`),
    ...(confinement.network ? [] : ["(deny network*)"]),
  ];
  return ["-p", profile.join("\n"), ...all.flatMap(({ path }, n) => ["-D", `P${n}=${path}`])];
}

/** Whether a confined process may write to a path without links. */
export function isWritable(confinement: Confinement, path: string): boolean {
  return rules(confinement).findLast((rule) => isInside(rule.path, path))?.write ?? false;
}

/** The same command inside the operating system's sandbox. `probeOsSandbox` tells whether that will start. */
export function confine(line: CommandLine, confinement: Confinement, cwd: string): CommandLine {
  const [command, args] = Deno.build.os === "darwin"
    ? ["/usr/bin/sandbox-exec", seatbeltArgs(confinement)]
    : [findBubblewrap(cwd) ?? "/usr/bin/bwrap", bubblewrapArgs(confinement)];
  return { ...line, command, args: [...args, "--", line.command, ...line.args] };
}

export type SandboxState = { type: "starts" } | { type: "broken"; message: string };

/** Whether `confine` works on this machine. */
export async function probeOsSandbox(cwd: string, signal: AbortSignal): Promise<SandboxState> {
  const { os } = Deno.build;
  if (os !== "linux" && os !== "darwin") return { type: "broken", message: `there is no sandbox for ${os}` };
  if (os === "linux" && !findBubblewrap(cwd)) return { type: "broken", message: "bubblewrap (bwrap) is not installed" };
  const line = confine({ command: "/bin/sh", args: ["-c", ":"] }, { writable: [], readOnly: [], network: false }, cwd);
  const { code, stderr } = await probe(line, cwd, signal);
  return code === 0 ? { type: "starts" } : { type: "broken", message: stderr.trim() || "it exited without saying why" };
}
