// Checking that this machine can run programs. No model is called.
import { type Config, CONFIG_FILE, loadConfig, type ProviderConfig } from "../config/config.ts";
import { commandOf, INSTALL_AN_AGENT, KNOWN_PROVIDERS } from "../config/known_providers.ts";
import { availableProviders, defaultProvider, findProviderExecutable } from "../config/select_provider.ts";
import type { DoctorDiagnostic } from "../core/reports.ts";
import { Diagnostics } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import { findRedirectingFile } from "../system/git/repository.ts";
import { findTool } from "../system/process/executable.ts";
import { openInPlace } from "../workspace/in_place.ts";
import type { Workspace } from "../workspace/workspace.ts";
import { examineProvider } from "./doctor_provider.ts";

function examineConfig({ root }: Project): { config: Config; diagnostics: DoctorDiagnostic[] } {
  const subject = "config";
  const found = new Diagnostics();
  const config = loadConfig(root, found);
  if (config.providers.length > 0) defaultProvider(config, root, found);
  if (found.errorCount > 0) {
    return { config, diagnostics: found.list().map((error) => ({ subject, level: "error", ...error })) };
  }

  const message = config.providers.length > 0
    ? `${CONFIG_FILE} is valid`
    : "no providers are configured, so claude and codex are looked for on PATH";
  return { config, diagnostics: [{ subject, level: "ok", message }] };
}

/** With no config, a built-in provider that is missing is no fault as long as the other is there. */
function providersToExamine({ root }: Project, config: Config): ProviderConfig[] {
  const providers = availableProviders(config);
  return config.providers.length > 0
    ? providers
    : providers.filter((provider) => findProviderExecutable(provider, root));
}

/** An ACP agent needs an entry in the config, so one that is only installed cannot be used yet. */
function suggestUnusedAgents({ root }: Project, used: ProviderConfig[]): DoctorDiagnostic[] {
  const usedCommands = used.map(commandOf);
  return KNOWN_PROVIDERS.map(({ config }) => config)
    .filter((known) =>
      known.type === "acp" && !usedCommands.includes(known.name) && findProviderExecutable(known, root)
    )
    .map(({ name, ...entry }) => ({
      subject: name,
      level: "warning",
      message: "installed, but not in the config",
      fix: `Add under "providers": "${name}": ${JSON.stringify(entry)}`,
    }));
}

function fixForNoGit({ path, git }: Workspace): string {
  if (!findTool("git", path)) return "Install git.";
  return git.repository ? `Check that "git status" works.` : `Run "git init".`;
}

function examineGit(workspace: Workspace): DoctorDiagnostic {
  const subject = "git";
  const { git } = workspace;
  const redirected = git.repository && findRedirectingFile(git.repository);
  if (redirected) {
    return { subject, level: "error", message: `${redirected} points git at another config`, fix: "Delete it." };
  }
  if (git.type === "usable") return { subject, level: "ok", message: `changes are tracked in ${git.repository.root}` };
  return {
    subject,
    level: "warning",
    message: `${git.reason}: no line counts, diff or undo`,
    fix: fixForNoGit(workspace),
  };
}

export async function diagnose(project: Project, signal: AbortSignal): Promise<DoctorDiagnostic[]> {
  const { config, diagnostics: ofConfig } = examineConfig(project);
  const workspace = await openInPlace(project.root, signal);
  const providers = providersToExamine(project, config);
  const ofProviders = await Promise.all(
    providers.map((provider) => examineProvider(project, workspace, provider, signal)),
  );
  const noAgent: DoctorDiagnostic = {
    subject: "agents",
    level: "error",
    message: "neither claude nor codex is on PATH",
    fix: INSTALL_AN_AGENT,
  };
  return [
    ...ofConfig,
    ...(providers.length === 0 ? [noAgent] : ofProviders.flat()),
    ...suggestUnusedAgents(project, providers),
    examineGit(workspace),
  ];
}
