// Checking that this machine can run programs. No model is called.
import { type Config, CONFIG_FILE, loadConfig, type ProviderConfig } from "../config/config.ts";
import { knownProviderOf } from "../config/known_providers.ts";
import { defaultProvider, fixForNoDefault, installedProviders } from "../config/select_provider.ts";
import type { DoctorDiagnostic } from "../core/reports.ts";
import { Diagnostics } from "../input/diagnostics.ts";
import { resolveShell } from "../jobs/check_system.ts";
import type { Project } from "../jobs/project.ts";
import { findRedirectingFile } from "../system/git/repository.ts";
import { findTool } from "../system/process/executable.ts";
import { lookAtProject, type WorkspaceInfo } from "../workspace/workspace.ts";
import { type DoctorSetting, examineProvider } from "./doctor_provider.ts";

function examineConfig({ root }: Project): { config: Config; diagnostics: DoctorDiagnostic[] } {
  const subject = "config";
  const found = new Diagnostics();
  const config = loadConfig(root, found);
  if (config.providers.length > 0) defaultProvider(config, root, found);
  resolveShell(root, config, [], { purpose: "run" }, found);
  if (found.errorCount > 0) {
    return { config, diagnostics: found.list().map((error) => ({ subject, level: "error", ...error })) };
  }

  const message = config.providers.length > 0
    ? `${CONFIG_FILE} is valid`
    : "no providers are configured, so claude and codex are looked for on PATH";
  return { config, diagnostics: [{ subject, level: "ok", message }] };
}

/** A config that lists providers rules out an agent that is only installed. */
function suggestUnusedAgents({ root }: Project, used: ProviderConfig[]): DoctorDiagnostic[] {
  const usedNames = used.map((provider) => knownProviderOf(provider)?.config.name);
  return installedProviders(root)
    .filter(({ type, name }) => type === "acp" && !usedNames.includes(name))
    .map(({ name, ...entry }) => ({
      subject: name,
      level: "warning",
      message: "installed, but not in the config",
      fix: `Add under "providers": "${name}": ${JSON.stringify(entry)}`,
    }));
}

function asWarning(diagnostic: DoctorDiagnostic): DoctorDiagnostic {
  return diagnostic.level === "error" ? { ...diagnostic, level: "warning" } : diagnostic;
}

async function examineProviders(config: Config, setting: DoctorSetting): Promise<DoctorDiagnostic[]> {
  const { project } = setting;
  async function examineAll(providers: ProviderConfig[]): Promise<DoctorDiagnostic[]> {
    const found = await Promise.all(providers.map((provider) => examineProvider(provider, setting)));
    return found.flat();
  }
  if (config.providers.length > 0) {
    return [...await examineAll(config.providers), ...suggestUnusedAgents(project, config.providers)];
  }

  const installed = installedProviders(project.root);
  const [ofBuiltIn, ofOthers] = await Promise.all([
    examineAll(installed.filter(({ type }) => type !== "acp")),
    examineAll(installed.filter(({ type }) => type === "acp")),
  ]);
  // No run uses one of the others unless it is named, so what is wrong with it stops nothing yet.
  const remarks = ofOthers.map(asWarning);
  if (ofBuiltIn.length > 0) return [...ofBuiltIn, ...remarks];
  const message = "neither claude nor codex is on PATH";
  return [{ subject: "agents", level: "error", message, fix: fixForNoDefault(project.root) }, ...remarks];
}

function fixForNoGit({ path, git }: WorkspaceInfo): string {
  if (!findTool("git", path)) return "Install git.";
  if (git.type === "not_tracked" && git.isTooOld) return "Upgrade git.";
  return git.repository ? `Check that "git status" works.` : `Run "git init".`;
}

function examineGit(workspace: WorkspaceInfo): DoctorDiagnostic {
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
  const workspace = await lookAtProject(project.root, signal);
  const ofProviders = await examineProviders(config, { project, workspace, mode: config.sandbox, signal });
  return [...ofConfig, ...ofProviders, examineGit(workspace)];
}
