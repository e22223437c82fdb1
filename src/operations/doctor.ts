// Checking that this machine can run programs. No model is called.
import { join } from "node:path";
import type { ProviderError } from "../providers/events.ts";
import { makeLaunchFiles } from "../providers/launch_files.ts";
import { discard, makePrivateFolder } from "../system/files.ts";
import { commandOf, INSTALL_AN_AGENT, KNOWN_PROVIDERS, knownProviderOf } from "../config/known_providers.ts";
import { availableProviders, defaultProvider, locate, notInstalled } from "../config/select_provider.ts";
import { type Config, CONFIG_FILE, loadConfig, type ProviderConfig } from "../config/config.ts";
import { type Diagnostic, Diagnostics } from "../input/diagnostics.ts";
import { adviceFor, sandboxError } from "../providers/errors.ts";
import type { Agent, Readiness, Request } from "../providers/provider.ts";
import { providerOf } from "../providers/registry.ts";
import { findTooOld } from "../providers/version.ts";
import { planSandbox } from "../sandbox/policy.ts";
import { Store } from "../store/layout.ts";
import { type Probe, probe } from "../system/process/child.ts";
import { messageOf } from "../system/errors.ts";
import { findTool, isLinux } from "../system/process/executable.ts";
import { redirection } from "../system/git/repository.ts";
import { readGitFacts } from "../workspace/in_place.ts";

export type Finding = Diagnostic & { subject: string; level: "ok" | "warning" | "error" };

type Unnamed = Omit<Finding, "subject">;

/** Has the provider run one command, in a scratch folder, since its sandbox leaves things in a workspace. */
async function tryCommand(inProject: Request, signal: AbortSignal): Promise<ProviderError | undefined> {
  const provider = providerOf(inProject.agent);
  if (!provider.probeSandbox || inProject.access.mode !== "workspace") return undefined;
  using cleanUp = new DisposableStack();
  const folder = cleanUp.adopt(Deno.realPathSync(Deno.makeTempDirSync({ prefix: "clawform-" })), discard);
  const access = { ...inProject.access, confinement: { writable: [folder], readOnly: [], network: false } };
  const request = { ...inProject, access, workspace: folder, scratch: join(folder, "scratch") };
  const launch = provider.launch(request);
  makeLaunchFiles(launch);
  for (const path of launch.temporary ?? []) makePrivateFolder(cleanUp.adopt(path, discard));
  return await provider.probeSandbox(request, signal);
}

/** Tries the sandbox that an apply would get here. */
async function examineSandbox(agent: Agent, workspace: string, signal: AbortSignal): Promise<Unnamed> {
  const { sandboxTools = [], preflight } = providerOf(agent);
  const missing = isLinux ? sandboxTools.filter((name) => !findTool(name, workspace)) : [];
  const git = await readGitFacts(workspace, signal);
  const { confinement } = planSandbox(new Store(workspace), git, { allowNetwork: false, allowWrite: [] });
  const access = {
    mode: "workspace",
    confinement,
    granted: [],
    commandEnv: {},
    userHooks: false,
    ownLoopback: true,
  } as Request["access"];
  const request = { agent, workspace, access, prompt: "", mentions: [], skills: [], mcp: [], session: "", scratch: "" };
  const { failure, noLoopback }: Readiness = missing.length > 0
    ? { failure: sandboxError(`${missing.join(" and ")} not found`) }
    : await preflight(request, signal);
  const fault = failure ?? await tryCommand(request, signal);
  if (fault) return { level: "error", message: fault.message, fix: adviceFor(fault, agent.config) };
  if (noLoopback) return { level: "warning", message: `its sandbox starts, but with no loopback: ${noLoopback}` };
  return { level: "ok", message: "its sandbox starts" };
}

async function examineProvider(config: ProviderConfig, workspace: string, signal: AbortSignal): Promise<Unnamed[]> {
  const executable = locate(config, workspace);
  if (!executable) return [{ level: "error", ...notInstalled(config) }];
  const agent = { config, executable };
  const ask = (args: string[]): Promise<Probe> =>
    probe({ command: executable, args, env: config.env }, workspace, signal).catch((error) => ({
      code: 1,
      stdout: "",
      stderr: messageOf(error),
    }));
  const { loginArgs } = providerOf(agent);
  const [version, login] = await Promise.all([ask(["--version"]), loginArgs && ask(loginArgs)]);
  if (version.code !== 0) {
    return [{
      level: "error",
      message: `${executable} does not run: ${version.stderr.trim()}`,
      fix: notInstalled(config).fix,
    }];
  }
  const tooOld = findTooOld(config, version.stdout);
  if (tooOld) return [{ level: "error", ...tooOld }];
  const how = knownProviderOf(config)?.login;
  return [
    { level: "ok", message: `${version.stdout.trim().split("\n")[0]} at ${executable}` },
    // A key in the environment or a custom endpoint works without a login, so this is only ever a hint.
    !login
      ? { level: "warning", message: "its login cannot be checked", fix: how && `If a run is refused: ${how}` }
      : login.code === 0
      ? { level: "ok", message: "logged in (the key itself was not tried)" }
      : { level: "warning", message: "not logged in, which is fine if it has a key some other way", fix: how },
    await examineSandbox(agent, workspace, signal),
  ];
}

async function examineGit(workspace: string, signal: AbortSignal): Promise<Unnamed> {
  const { repository, settings, why } = await readGitFacts(workspace, signal);
  const redirected = repository && redirection(repository);
  if (redirected) return { level: "error", message: `${redirected} points git at another config`, fix: "Delete it." };
  if (settings) return { level: "ok", message: `changes are tracked in ${repository?.root}` };
  const fix = !findTool("git", workspace)
    ? "Install git."
    : repository
    ? `Check that "git status" works.`
    : `Run "git init".`;
  return { level: "warning", message: `${why}: no line counts, diff or undo`, fix };
}

/** With no config, a built-in provider that is missing is no fault as long as the other is there. */
function providersToExamine(config: Config, workspace: string): ProviderConfig[] {
  return availableProviders(config).filter((provider) => config.providers.length > 0 || locate(provider, workspace));
}

export async function diagnose(workspace: string, signal: AbortSignal): Promise<Finding[]> {
  const diagnostics = new Diagnostics();
  const config = loadConfig(workspace, diagnostics);
  if (config.providers.length > 0) defaultProvider(config, workspace, diagnostics);
  const about = (subject: string, findings: Unnamed[]): Finding[] => findings.map((one) => ({ subject, ...one }));
  const providers = providersToExamine(config, workspace);
  const unused = KNOWN_PROVIDERS.map((agent) => agent.config)
    .filter((known) =>
      known.type === "acp" && locate(known, workspace) && !providers.some((one) => commandOf(one) === known.name)
    );
  const healthy = config.providers.length > 0
    ? `${CONFIG_FILE} is valid`
    : "no providers are configured, so claude and codex are looked for on PATH";

  return [
    ...about(
      "config",
      diagnostics.count > 0
        ? diagnostics.list().map((one) => ({ level: "error", ...one }))
        : [{ level: "ok", message: healthy }],
    ),
    ...about(
      "agents",
      providers.length > 0
        ? []
        : [{ level: "error", message: "neither claude nor codex is on PATH", fix: INSTALL_AN_AGENT }],
    ),
    ...(await Promise.all(providers.map(async (one) => about(one.name, await examineProvider(one, workspace, signal)))))
      .flat(),
    ...unused.flatMap(({ name, ...entry }) =>
      about(name, [{
        level: "warning",
        message: "installed, but not in the config",
        fix: `Add under "providers": "${name}": ${JSON.stringify(entry)}`,
      }])
    ),
    ...about("git", [await examineGit(workspace, signal)]),
  ];
}
