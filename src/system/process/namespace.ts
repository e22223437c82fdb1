// Starting a process with mounts of its own and no other limit, on Linux.
import { basename } from "node:path";
import { type Host, host } from "../host.ts";
import { realPath } from "../paths.ts";
import { neverAborted } from "./abort.ts";
import { findBubblewrap } from "./bubblewrap.ts";
import { probe } from "./child.ts";
import { type CommandLine, findTool, isLinux, isRoot } from "./executable.ts";
import { confine } from "./os_sandbox.ts";

/** With `flat`, a process can have its own mounts, but no sandbox starts inside it. Ubuntu's AppArmor has it so. */
export type MountSupport = "nested" | "flat" | "none";

const DO_NOTHING = { command: "/bin/sh", args: ["-c", ":"] };

/** For any user but root, own mounts take a user namespace, in which no program gains rights by its set-user bit. */
const NEEDING_RIGHTS = "sudo|doas|pkexec|podman|buildah|snap|flatpak|fusermount3?";
const COMMAND_START = String
  .raw`(?:^|[;&|({!\x60]|\b(?:if|then|do|else|exec|env|time|xargs)\s)\s*(?:\w+=\S*\s+)*(?:\S*/)?`;
const NEEDS_RIGHTS = new RegExp(`${COMMAND_START}(${NEEDING_RIGHTS})\\b`, "m");
const LACKED_RIGHTS =
  /no new privileges|must be owned by uid 0|is owned by uid 65534|newuidmap|snap-confine|Bad owner or permissions|bwrap: /;
const MAY_BE_SNAPS = ["cargo", "cmake", "docker", "dotnet", "flutter", "go", "node", "ruby", "uv"];

const supports = new WeakMap<Host, Promise<MountSupport>>();

/** `mounts` are bubblewrap's arguments. The working folder keeps its own path. */
export function withMounts(line: CommandLine, mounts: string[], cwd: string): CommandLine {
  const args = ["--dev-bind", "/", "/", ...mounts, "--chdir", cwd, "--", line.command, ...line.args];
  return { ...line, command: findBubblewrap(cwd)!, args, isWrapped: true };
}

async function probeSupport(cwd: string): Promise<MountSupport> {
  if (!isLinux || !findBubblewrap(cwd)) return "none";
  const starts = async (line: CommandLine): Promise<boolean> =>
    (await probe(withMounts(line, [], "/"), "/", neverAborted())).code === 0;
  if (await starts(confine(DO_NOTHING, { writable: [], readOnly: [], network: false }, cwd))) return "nested";
  return await starts(DO_NOTHING) ? "flat" : "none";
}

/** It is found out once for a command. `cwd` is the folder from which bubblewrap is not taken. */
export function findMountSupport(cwd: string): Promise<MountSupport> {
  if (!supports.has(host())) supports.set(host(), probeSupport(cwd).catch(() => "none"));
  return supports.get(host())!;
}

/** The tool in a script that would not work with mounts of its own. */
export const findToolNeedingRights = (script: string): string | undefined =>
  isRoot() ? undefined : NEEDS_RIGHTS.exec(script)?.[1];

/** Whether a command's output says that it failed for having mounts of its own. */
export const hasLackedRights = (output: string): boolean => LACKED_RIGHTS.test(output);

/** A tool that works here, and would not with mounts of its own. It is for a process of which nobody knows what it will run. */
export async function findUsableToolNeedingRights(cwd: string, signal: AbortSignal): Promise<string | undefined> {
  if (isRoot()) return undefined;
  const sudo = findTool("sudo", cwd);
  // It lists the user's rights without a password only if some of them need none.
  if (sudo && (await probe({ command: sudo, args: ["-n", "-l"] }, cwd, signal)).code === 0) return "sudo";
  const isSnap = (name: string): boolean => basename(realPath(findTool(name, cwd) ?? "/")) === "snap";
  return findTool("podman", cwd) ? "podman" : MAY_BE_SNAPS.find(isSnap);
}
