import { stat } from "../files.ts";
import { host } from "../host.ts";
import { isInside, realPath, temporaryFolders } from "../paths.ts";
import { findBubblewrap } from "./bubblewrap.ts";
import { probe } from "./child.ts";
import type { EnvChanges } from "./environment.ts";
import type { CommandLine } from "./executable.ts";

/** What a confined process may do. It can read everything. Paths are absolute. */
export type Confinement = {
  writable: string[];
  /** Closed again, though inside something writable. The most specific path decides. */
  readOnly: string[];
  network: boolean;
  /** Where the process works in a copy: the folder that was copied. */
  original?: string;
  /** Whether the process could not work in that folder itself. */
  needsCopy?: boolean;
  /** On Linux, more arguments for bubblewrap. These mounts lie over all others. */
  mounts?: string[];
  /** On macOS, a folder whose files cannot even be read, but for those at the `except` paths. */
  unreadable?: { folder: string; except: string[] };
};

type PathRule = { path: string; write: boolean };

const SANDBOX_EXEC = "/usr/bin/sandbox-exec";

/** Each of these has the system start a program, which is then outside the sandbox. */
const NO_LAUNCHING = "(deny appleevent-send) (deny lsopen) (deny job-creation)";

/**
 * macOS has no loopback of a process's own, so this is the machine's. Its `localhost` does not match `::ffff:127.0.0.1`,
 * which Java listens on.
 */
const ONLY_LOOPBACK = [
  "(deny network*)",
  `(allow network-bind (local ip "*:*"))`,
  `(allow network-inbound (local ip "*:*"))`,
  `(allow network-outbound (remote ip "localhost:*"))`,
];

const allowSocketsIn = (parameter: string): string[] => [
  `(allow network-bind network-inbound (local unix-socket (subpath (param "${parameter}"))))`,
  `(allow network-outbound (remote unix-socket (subpath (param "${parameter}"))))`,
];

/** Has Java connect to `127.0.0.1` itself, which Seatbelt takes for `localhost`. */
export function seatbeltEnv({ network }: Confinement, { env }: CommandLine): EnvChanges {
  if (network) return {};
  const options = env?.JAVA_TOOL_OPTIONS ?? host().env.get("JAVA_TOOL_OPTIONS");
  return { JAVA_TOOL_OPTIONS: `-Djava.net.preferIPv4Stack=true ${options ?? ""}`.trim() };
}

/** Every rule, from the least specific path to the most. Temporary folders are always writable. */
function rulesOf({ writable, readOnly }: Confinement): PathRule[] {
  const allowing = [...temporaryFolders(), ...writable].map((path) => ({ path: realPath(path), write: true }));
  const denying = readOnly.map((path) => ({ path: realPath(path), write: false }));
  return [...allowing, ...denying].sort((a, b) => a.path.length - b.path.length);
}

/** Arguments for bubblewrap. A path can be closed only if it exists. */
function bubblewrapArgs(confinement: Confinement): string[] {
  const rules = rulesOf(confinement);
  const args = ["--ro-bind", "/", "/", "--dev", "/dev", "--proc", "/proc"];
  // Daemons listen under /run, and a read-only mount does not stop a connection to a socket.
  const needsRun = confinement.network || rules.some(({ path }) => isInside("/run", path));
  if (!needsRun && stat("/run")) {
    args.push("--tmpfs", "/run");
    // NixOS keeps its programs there too.
    args.push("--ro-bind-try", "/run/current-system", "/run/current-system");
  }
  for (const { path, write } of rules) args.push(write ? "--bind-try" : "--ro-bind-try", path, path);
  args.push(...confinement.mounts ?? []);
  // Root would otherwise keep the right to mount things writable again.
  args.push("--unshare-user", "--unshare-pid", "--unshare-ipc", "--cap-drop", "ALL", "--die-with-parent");
  if (!confinement.network) args.push("--unshare-net");
  return args;
}

/** Arguments for macOS's `sandbox-exec`, where the last matching rule wins. Paths go in as parameters, not as code. */
export function seatbeltArgs(confinement: Confinement): string[] {
  const rules = rulesOf(confinement);
  const profile = [
    `(version 1) (allow default) (deny file-write*) (allow file-write* (subpath "/dev"))`,
    NO_LAUNCHING,
    ...rules.map(({ write }, n) => `(${write ? "allow" : "deny"} file-write* (subpath (param "P${n}")))`),
    // A writable folder could otherwise be renamed, and its closed paths with it.
    ...rules.map((_, n) => `(deny file-write-unlink (literal (param "P${n}")))`),
  ];
  // Seatbelt counts Unix sockets as network. Daemons have theirs outside the writable folders.
  const ownSockets = rules.flatMap(({ write }, n) => write ? allowSocketsIn(`P${n}`) : []);
  if (!confinement.network) profile.push(...ONLY_LOOPBACK, ...ownSockets);
  const parameters = rules.flatMap(({ path }, n) => ["-D", `P${n}=${path}`]);
  const { unreadable } = confinement;
  for (const [n, path] of (unreadable ? [unreadable.folder, ...unreadable.except] : []).entries()) {
    profile.push(`(${n === 0 ? "deny" : "allow"} file-read-data (subpath (param "R${n}")))`);
    parameters.push("-D", `R${n}=${path}`);
  }
  return ["-p", profile.join("\n"), ...parameters];
}

/** Whether a confined process may write to a path without links. */
export function isWritable(confinement: Confinement, path: string): boolean {
  const mostSpecific = rulesOf(confinement).findLast((rule) => isInside(rule.path, path));
  return mostSpecific?.write ?? false;
}

function sandboxCommand(confinement: Confinement, cwd: string): CommandLine {
  if (Deno.build.os === "darwin") return { command: SANDBOX_EXEC, args: seatbeltArgs(confinement) };
  return { command: findBubblewrap(cwd) ?? "/usr/bin/bwrap", args: bubblewrapArgs(confinement) };
}

/** The same command inside the operating system's sandbox. `probeOsSandbox` tells whether that will start. */
export function confine(line: CommandLine, confinement: Confinement, cwd: string): CommandLine {
  const { command, args } = sandboxCommand(confinement, cwd);
  const env = command === SANDBOX_EXEC ? { ...line.env, ...seatbeltEnv(confinement, line) } : line.env;
  return { ...line, env, command, args: [...args, "--", line.command, ...line.args] };
}

/** What makes a sandbox start on this system. `tools` are those that it needs on Linux. */
export function adviceOnSandbox(os: string, tools: string): string {
  if (os === "windows") return "Run cf inside WSL 2, which has a sandbox.";
  if (os === "darwin") return "Run cf outside any other sandbox, since macOS allows only one at a time.";
  return `On Linux, install ${tools} and allow user namespaces.`;
}

export type SandboxState = { type: "starts" } | { type: "broken"; message: string };

/** Whether `confine` works on this machine. */
export async function probeOsSandbox(cwd: string, signal: AbortSignal): Promise<SandboxState> {
  const { os } = Deno.build;
  if (os !== "linux" && os !== "darwin") return { type: "broken", message: `there is no sandbox for ${os}` };
  if (os === "linux" && !findBubblewrap(cwd)) return { type: "broken", message: "bubblewrap (bwrap) is not installed" };
  const doNothing = { command: "/bin/sh", args: ["-c", ":"] };
  const line = confine(doNothing, { writable: [], readOnly: [], network: false }, cwd);
  const { code, stderr } = await probe(line, cwd, signal);
  if (code === 0) return { type: "starts" };
  return { type: "broken", message: stderr.trim() || "it exited without saying why" };
}
