import { knownProviderOf } from "../../config/known_providers.ts";
import { expandPath } from "../../system/paths.ts";
import type { CommandLine } from "../../system/process/executable.ts";
import { confine, probeOsSandbox } from "../../system/process/os_sandbox.ts";
import { readinessOf, sandboxError } from "../errors.ts";
import { excludeFromGit } from "../git_excludes.ts";
import type { Provider, TurnRequest } from "../provider.ts";
import { throughShell } from "./command_env.ts";
import { checkServer } from "./mcp_probe.ts";

function stateFolders({ agent: { config }, workspace }: TurnRequest): string[] {
  return (config.state_dirs ?? knownProviderOf(config)?.config.state_dirs ?? []).map((path) =>
    expandPath(workspace, path)
  );
}

/** ACP confines nothing, so the whole process goes into the sandbox. It keeps the network, to reach its model. */
function place(line: CommandLine, request: TurnRequest): CommandLine {
  const { access, workspace } = request;
  if (access.mode === "full-access") return line;
  const { writable, readOnly } = access.mode === "workspace"
    ? access.confinement
    : { writable: [], readOnly: [workspace] };
  return confine(line, { writable: [...writable, ...stateFolders(request)], readOnly, network: true }, workspace);
}

export const acp: Provider = {
  keepsNetwork: true,
  launch(request) {
    const { executable: command, config: { args = [] } } = request.agent;
    const { access, scratch } = request;
    const launch = { ...place({ command, args }, request), folders: stateFolders(request) };
    if (access.mode !== "workspace") return launch;
    const excludes = excludeFromGit(request, access.confinement.readOnly);
    const shell = throughShell(access.commandEnv, scratch);
    return {
      ...launch,
      ...shell,
      env: { ...excludes.env, ...shell.env },
      files: { ...excludes.files, ...shell.files },
    };
  },
  async preflight(request, signal) {
    const { access, workspace, mcp } = request;
    const sandbox = access.mode === "full-access" ? undefined : await probeOsSandbox(workspace, signal);
    if (sandbox?.type === "broken") return { type: "failed", error: sandboxError(sandbox.message) };
    const failures = await Promise.all(
      mcp.map((server) => checkServer(server, (line) => place(line, request), workspace, signal)),
    );
    return readinessOf(failures.find(Boolean));
  },
  // Loaded here, so that other runs do not pay for the SDK.
  load: async () => (await import("./connection.ts")).openAcp,
};
