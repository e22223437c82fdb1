import type { Diagnostic, Diagnostics, Place } from "../input/diagnostics.ts";
import { suggest } from "../input/suggest.ts";
import { findExecutable } from "../system/process/executable.ts";
import { type Config, CONFIG_FILE, type ProviderConfig } from "./config.ts";
import { BUILT_IN, commandOf, INSTALL_AN_AGENT, knownProviderOf } from "./known_providers.ts";

/** The providers that can be named here. */
export function availableProviders(config: Config): ProviderConfig[] {
  return config.providers.length > 0 ? config.providers : BUILT_IN.map((agent) => agent.config);
}

export function locate(provider: ProviderConfig, projectRoot: string): string | undefined {
  return findExecutable(commandOf(provider), projectRoot, provider.env?.PATH);
}

export function notInstalled(provider: ProviderConfig): Diagnostic {
  const install = knownProviderOf(provider)?.install;
  const fix = install ? `Install it: ${install}` : "Install it.";
  return {
    ...provider.place,
    message: `provider "${provider.name}" is not installed: "${commandOf(provider)}" was not found`,
    fix: provider.command ? `Correct "command" in ${CONFIG_FILE}. Or: ${fix}` : fix,
  };
}

export function namedProvider(
  config: Config,
  name: string,
  place: Place | undefined,
  diagnostics: Diagnostics,
): ProviderConfig | undefined {
  const providers = availableProviders(config);
  const found = providers.find((provider) => provider.name === name);
  if (found || !config.valid) return found;
  const names = providers.map((provider) => provider.name);
  const fix = suggest(name, names, `Use one of: ${names.join(", ")}. Or add it under "providers" in ${CONFIG_FILE}.`);
  return diagnostics.add(place, `unknown provider "${name}"`, fix);
}

/** The one that is marked as the default; with none configured, the first built-in one on PATH. */
export function defaultProvider(
  config: Config,
  projectRoot: string,
  diagnostics: Diagnostics,
): ProviderConfig | undefined {
  if (!config.valid) return undefined;
  if (config.providers.length === 0) {
    return availableProviders(config).find((provider) => locate(provider, projectRoot)) ??
      diagnostics.add(undefined, "no coding agent was found: neither claude nor codex is on PATH", INSTALL_AN_AGENT);
  }
  const [first, second] = config.providers.filter((provider) => provider.default);
  if (first && !second) return first;
  const message = first
    ? `"${first.name}" and "${second?.name}" are both the default provider`
    : "no provider is the default";
  return diagnostics.add(
    (second ?? config.providers[0])?.place,
    message,
    `Mark exactly one with "default": true, or pass -p NAME.`,
  );
}
