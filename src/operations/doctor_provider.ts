// What `cf doctor` finds out about one provider: its version, its login and its sandbox.
import { join } from "node:path";
import type { ProviderConfig } from "../config/config.ts";
import { knownProviderOf } from "../config/known_providers.ts";
import { findProviderExecutable, notInstalled } from "../config/select_provider.ts";
import type { DoctorDiagnostic } from "../core/reports.ts";
import type { SandboxMode } from "../core/sandbox_mode.ts";
import type { Project } from "../jobs/project.ts";
import { adviceFor } from "../providers/errors.ts";
import { makeLaunchFiles } from "../providers/launch_files.ts";
import { findMissingSandbox } from "../providers/missing_sandbox.ts";
import { probeEnv } from "../providers/own_path.ts";
import type { Agent, Readiness, TurnRequest } from "../providers/provider.ts";
import { providerOf } from "../providers/registry.ts";
import { findTooOld } from "../providers/version.ts";
import { findOtherOwner } from "../sandbox/other_owner.ts";
import { planSandbox } from "../sandbox/policy.ts";
import { messageOf } from "../system/errors.ts";
import { discard, makePrivateFolder } from "../system/files.ts";
import { type Probe, probe } from "../system/process/child.ts";
import { OS } from "../system/process/executable.ts";
import type { Confinement } from "../system/process/os_sandbox.ts";
import type { WorkspaceInfo } from "../workspace/workspace.ts";

type Remark = Omit<DoctorDiagnostic, "subject">;

function probeRequest(agent: Agent, workspace: string, confinement: Confinement, scratch: string): TurnRequest {
  return {
    agent,
    workspace,
    access: {
      mode: "workspace",
      confinement,
      granted: [],
      commandEnv: {},
      userHooks: false,
      projectCommands: false,
      ownLoopback: true,
    },
    prompt: "",
    mentions: [],
    skills: [],
    mcp: [],
    session: "doctor",
    scratch,
  };
}

/** Has the provider run one command. That is done in a temporary folder, since its sandbox leaves things behind. */
async function tryCommand(agent: Agent, signal: AbortSignal): Promise<Readiness> {
  const provider = providerOf(agent);
  if (!provider.probeSandbox) return { type: "ready" };
  using cleanUp = new DisposableStack();
  const folder = cleanUp.adopt(Deno.realPathSync(Deno.makeTempDirSync({ prefix: "clawform-" })), discard);
  const request = probeRequest(
    agent,
    folder,
    { writable: [folder], readOnly: [], network: false },
    join(folder, "scratch"),
  );
  const launch = provider.launch(request);
  makeLaunchFiles(launch);
  for (const path of launch.temporary ?? []) makePrivateFolder(cleanUp.adopt(path, discard));
  return await provider.probeSandbox(request, signal);
}

/** Tries the sandbox that an apply would get in this workspace. */
async function trySandbox(
  project: Project,
  workspace: WorkspaceInfo,
  agent: Agent,
  signal: AbortSignal,
): Promise<Readiness> {
  const { confinement } = planSandbox(project, workspace, { allowNetwork: false, allowWrite: [] });
  using cleanUp = new DisposableStack();
  const scratch = cleanUp.adopt(Deno.makeTempDirSync({ prefix: "clawform-" }), discard);
  const readiness = await providerOf(agent).preflight(
    probeRequest(agent, workspace.path, confinement, scratch),
    signal,
  );
  if (readiness.type === "failed") return readiness;
  const command = await tryCommand(agent, signal);
  return command.type === "failed" ? command : readiness;
}

function describeSandbox(readiness: Readiness, config: ProviderConfig): Remark {
  if (readiness.type === "failed") {
    return { level: "error", message: readiness.error.message, fix: adviceFor(readiness.error, config) };
  }
  if (!readiness.noLoopback) return { level: "ok", message: "its sandbox starts" };
  return { level: "warning", message: `its sandbox starts, but with no loopback: ${readiness.noLoopback}` };
}

/** A key in the environment or a custom endpoint works without a login, so this is never an error. */
function describeLogin(login: Probe | undefined, config: ProviderConfig): Remark {
  const howToLogIn = knownProviderOf(config)?.login;
  if (!login) {
    return {
      level: "warning",
      message: "its login cannot be checked",
      fix: howToLogIn && `If a run is refused: ${howToLogIn}`,
    };
  }
  if (login.code === 0) return { level: "ok", message: "logged in (the key itself was not tried)" };
  return { level: "warning", message: "not logged in, which is fine if it has a key some other way", fix: howToLogIn };
}

async function ask(agent: Agent, args: string[], cwd: string, signal: AbortSignal): Promise<Probe> {
  try {
    return await probe({ command: agent.executable, args, env: probeEnv({ agent, workspace: cwd }) }, cwd, signal);
  } catch (error) {
    return { code: 1, stdout: "", stderr: messageOf(error) };
  }
}

/** What every provider is examined in. `mode` is the config's default sandbox mode. */
export type DoctorSetting = { project: Project; workspace: WorkspaceInfo; mode?: SandboxMode; signal: AbortSignal };

async function examineSandbox(agent: Agent, { project, workspace, mode, signal }: DoctorSetting): Promise<Remark> {
  const missing = findMissingSandbox(agent, workspace.path, OS) ?? findOtherOwner(workspace.path);
  if (!missing) return describeSandbox(await trySandbox(project, workspace, agent, signal), agent.config);
  if (mode !== "full-access") return { level: "error", ...missing };
  return { level: "warning", message: `${missing.message}, and the config lets it work unconfined` };
}

async function examine(config: ProviderConfig, setting: DoctorSetting): Promise<Remark[]> {
  const { project, workspace, signal } = setting;
  const executable = findProviderExecutable(config, project.root);
  if (!executable) return [{ level: "error", ...notInstalled(config) }];
  const agent = { config, executable };
  const { loginArgs } = providerOf(agent);
  const [version, login] = await Promise.all([
    ask(agent, ["--version"], workspace.path, signal),
    loginArgs && ask(agent, loginArgs, workspace.path, signal),
  ]);
  if (version.code !== 0) {
    const message = `${executable} does not run: ${version.stderr.trim()}`;
    return [{ level: "error", message, fix: notInstalled(config).fix }];
  }
  const tooOld = findTooOld(config, version.stdout);
  if (tooOld) return [{ level: "error", ...tooOld }];

  const [versionLine] = version.stdout.trim().split("\n");
  return [
    { level: "ok", message: `${versionLine} at ${executable}` },
    describeLogin(login, config),
    await examineSandbox(agent, setting),
  ];
}

export async function examineProvider(config: ProviderConfig, setting: DoctorSetting): Promise<DoctorDiagnostic[]> {
  const remarks = await examine(config, setting);
  return remarks.map((remark) => ({ subject: config.name, ...remark }));
}
