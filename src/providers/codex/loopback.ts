// Whether offline commands can have a loopback of their own. That takes Codex's proxy, which must let nothing through.
import { asObject, type JsonObject } from "../../system/json.ts";
import { probe } from "../../system/process/child.ts";
import { findTool, isLinux } from "../../system/process/executable.ts";
import { probeEnv } from "../own_path.ts";
import type { TurnRequest } from "../provider.ts";
import { isDenial, proxySettingOf } from "./settings/denials.ts";
import { sandboxCommandArgs } from "./profile.ts";
import { readLayers, readManagedLayers } from "./settings/layers.ts";

/** With `hasSandboxStarted`, the probe has at least shown that. */
export type Loopback = { type: "available" } | { type: "unavailable"; reason: string; hasSandboxStarted?: boolean };

/** Adds the network namespace that we are in to the command's arguments. `cf` itself may not read /proc. */
const WITH_OUR_NETWORK = `exec "$@" "$(readlink /proc/self/ns/net)"`;

/**
 * Says "shut" if the command is in a network of its own, and the one way out, the proxy, refuses a request.
 * It exits 0 either way, so that only a sandbox that does not start gives another code.
 */
const IS_NETWORK_SHUT = String.raw`
ours=$(readlink /proc/self/ns/net) && [[ $1 == net:* && $ours != "$1" ]] &&
exec 3<>"/dev/tcp/127.0.0.1/${"$"}{HTTP_PROXY##*:}" &&
printf 'CONNECT 127.0.0.2:9 HTTP/1.1\r\nHost: 127.0.0.2:9\r\n\r\n' >&3 &&
read -r -t 10 _ status _ <&3 && [[ $status == 403 ]] && echo shut
exit 0`;

function isOpeningSetting(key: string, value: unknown): boolean {
  if (key === "domains") return !Object.values(asObject(value)).every(isDenial);
  return key !== "enabled" && value !== false;
}

function opensProxy(layer: JsonObject): boolean {
  const settings = asObject(proxySettingOf(layer));
  return Object.entries(settings).some(([key, value]) => isOpeningSetting(key, value));
}

function mentionsNetwork(layer: JsonObject): boolean {
  return Object.keys(layer).some((key) => key.includes("network"));
}

/** Whether some setting could make Codex's proxy let a request through. Tables merge, so ours cannot take it back. */
function mayOpenProxy(request: TurnRequest): boolean {
  if (readLayers(request).some(opensProxy)) return true;
  if (readManagedLayers().some((layer) => opensProxy(layer) || mentionsNetwork(layer))) return true;
  const userArgs = request.agent.config.args ?? [];
  return userArgs.some((arg) => arg.includes("network"));
}

/** The loopback is available only if a command in the real sandbox shows that the network stays shut. */
export async function probeLoopback(request: TurnRequest, signal: AbortSignal): Promise<Loopback> {
  const { agent, workspace } = request;
  const bash = findTool("bash", workspace);
  if (!isLinux || !bash) return { type: "unavailable", reason: "that takes Linux and bash" };
  if (mayOpenProxy(request)) {
    return { type: "unavailable", reason: "your settings for Codex's proxy could open the network" };
  }
  const test = [bash, "--norc", "-c", IS_NETWORK_SHUT, "bash"];
  const args = ["-c", WITH_OUR_NETWORK, "sh", agent.executable, ...sandboxCommandArgs(request, test)];
  const { code, stdout } = await probe({ command: "/bin/sh", args, env: probeEnv(request) }, workspace, signal);
  if (/^shut$/m.test(stdout)) return { type: "available" };
  const reason = "this Codex did not show that it keeps the network shut then";
  return { type: "unavailable", reason, hasSandboxStarted: code === 0 };
}
