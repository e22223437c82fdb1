// With a broken sandbox every command fails, no verdict can be written, and Codex still exits 0. So the profile that
// a turn will get is tried first, with no model.
import type { ProviderError } from "../../core/provider_error.ts";
import { type Probe, probe } from "../../system/process/child.ts";
import { findTool, isLinux } from "../../system/process/executable.ts";
import { readinessOf, sandboxError } from "../errors.ts";
import type { Readiness, TurnRequest, WorkspaceAccess } from "../provider.ts";
import { profileFor } from "./profile.ts";
import { mayOpenProxy, readLayers } from "./settings.ts";
import { findSkillError, parseSkillList } from "./skills.ts";

const SANDBOX_WORDS = /bwrap|bubblewrap|namespace|landlock|seccomp|seatbelt|sandbox-exec/i;

/** Adds the network namespace that we are in to the command's arguments. `cf` itself may not read /proc. */
const WITH_OUR_NETWORK = `exec "$@" "$(readlink /proc/self/ns/net)"`;

/** Says "shut" if the command is in a network of its own, and the one way out, the proxy, refuses a request. */
const IS_NETWORK_SHUT = String.raw`
ours=$(readlink /proc/self/ns/net) && [[ $1 == net:* && $ours != "$1" ]] &&
exec 3<>"/dev/tcp/127.0.0.1/${"$"}{HTTP_PROXY##*:}" &&
printf 'CONNECT 127.0.0.2:9 HTTP/1.1\r\nHost: 127.0.0.2:9\r\n\r\n' >&3 &&
read -r -t 10 _ status _ <&3 && [[ $status == 403 ]] && echo shut`;

function ask({ agent, workspace }: TurnRequest, args: string[], signal: AbortSignal): Promise<Probe> {
  return probe({ command: agent.executable, args, env: agent.config.env }, workspace, signal);
}

/** The arguments, up to the command, with which `codex sandbox` confines it as the turn's commands will be. */
function sandboxArgs(request: TurnRequest): string[] {
  const profile = profileFor(request);
  return ["sandbox", ...(profile ? [...profile.args, "--include-managed-config", "-P", profile.name] : []), "--"];
}

function explain(stderr: string): ProviderError {
  const lines = stderr.split("\n").map((line) => line.trim()).filter((line) => line && !line.startsWith("WARNING"));
  const why = lines.find((line) => SANDBOX_WORDS.test(line)) ?? lines[0] ?? "it exited without saying why";
  const link = /crosses writable symlink (.+)$/.exec(why)?.[1];
  if (!link) return sandboxError(why);
  const fix = "Put a real folder in its place (links inside it are fine), use another agent, or pass --full-access.";
  return sandboxError(`Codex cannot close ${link}, because it is a link`, fix);
}

async function checkSandbox(request: TurnRequest, signal: AbortSignal): Promise<ProviderError | undefined> {
  if (request.access.mode === "full-access" && !profileFor(request)) return undefined;
  const { code, stderr } = await ask(request, [...sandboxArgs(request), "true"], signal);
  if (!code) return undefined;
  // If the plain sandbox fails too, and not for a sandbox's reasons, the fault is another, such as a bad config. That
  // will stop the turn itself, with its own reason.
  const isSandboxFault = SANDBOX_WORDS.test(stderr) ||
    (await ask(request, ["sandbox", "--", "true"], signal)).code === 0;
  return isSandboxFault ? explain(stderr) : undefined;
}

/** Why commands cannot be given a loopback of their own. Nothing if a probe shows that it leaves the network shut. */
async function findLoopbackObstacle(request: TurnRequest, signal: AbortSignal): Promise<string | undefined> {
  const { agent, workspace } = request;
  const bash = findTool("bash", workspace);
  if (!isLinux || !bash) return "that takes Linux and bash";
  if (mayOpenProxy(agent, readLayers(agent, workspace))) {
    return "your settings for Codex's proxy could open the network";
  }
  const inside = [bash, "--norc", "-c", IS_NETWORK_SHUT, "bash"];
  const args = ["-c", WITH_OUR_NETWORK, "sh", agent.executable, ...sandboxArgs(request), ...inside];
  const { stdout } = await probe({ command: "/bin/sh", args, env: agent.config.env }, workspace, signal);
  return /^shut$/m.test(stdout) ? undefined : "this Codex did not show that it keeps the network shut then";
}

async function checkWorkspace(request: TurnRequest, access: WorkspaceAccess, signal: AbortSignal): Promise<Readiness> {
  if (access.confinement.network) return readinessOf(await checkSandbox(request, signal));
  const noLoopback = await findLoopbackObstacle(request, signal);
  if (noLoopback === undefined) return { type: "ready" };
  const error = await checkSandbox({ ...request, access: { ...access, ownLoopback: false } }, signal);
  return error ? { type: "failed", error } : { type: "ready", noLoopback };
}

async function checkSkills(request: TurnRequest, signal: AbortSignal): Promise<ProviderError | undefined> {
  if (request.skills.length === 0) return undefined;
  const { code, stdout } = await ask(request, ["debug", "prompt-input", "x"], signal);
  const listed = code === 0 ? parseSkillList(stdout) : undefined;
  // Without a list the run goes ahead: the prompt still tells the agent to fail without the skill.
  return listed && findSkillError(request, listed);
}

export async function preflightCodex(request: TurnRequest, signal: AbortSignal): Promise<Readiness> {
  const { access } = request;
  const [sandbox, skillFailure] = await Promise.all([
    access.mode === "workspace"
      ? checkWorkspace(request, access, signal)
      : checkSandbox(request, signal).then(readinessOf),
    checkSkills(request, signal),
  ]);
  return sandbox.type === "ready" && skillFailure ? readinessOf(skillFailure) : sandbox;
}
