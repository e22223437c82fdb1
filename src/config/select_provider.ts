import type { Diagnostic, Diagnostics, Place } from "../input/diagnostics.ts";
import { suggest } from "../input/suggest.ts";
import { findExecutable } from "../system/process/executable.ts";
import { type Config, CONFIG_FILE, type ProviderConfig } from "./config.ts";
import {
  BUILT_IN_PROVIDERS,
  commandOf,
  INSTALL_AN_AGENT,
  KNOWN_PROVIDERS,
  knownProviderOf,
} from "./known_providers.ts";

/** The providers that can be named here. A config that lists any thereby rules the others out. */
export function availableProviders(config: Config): ProviderConfig[] {
  return config.providers.length > 0 ? config.providers : KNOWN_PROVIDERS.map((known) => known.config);
}

export function findProviderExecutable(provider: ProviderConfig, projectRoot: string): string | undefined {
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
  if (found) return found;
  // The provider may be missing only because of an error in the config, which has been reported.
  if (!config.valid) return undefined;
  const names = providers.map((provider) => provider.name);
  const fix = suggest(name, names, `Use one of: ${names.join(", ")}. Or add it under "providers" in ${CONFIG_FILE}.`);
  diagnostics.add(place, `unknown provider "${name}"`, fix);
  return undefined;
}

/** The known providers that are on this machine. */
export function installedProviders(projectRoot: string): ProviderConfig[] {
  return KNOWN_PROVIDERS.map(({ config }) => config).filter((config) => findProviderExecutable(config, projectRoot));
}

/** What to do on a machine that has neither of the built-in providers. */
export function fixForNoDefault(projectRoot: string): string {
  const [other] = installedProviders(projectRoot);
  return other ? `Pass -p ${other.name}, or run "cf init" to make that the default.` : INSTALL_AN_AGENT;
}

function firstInstalled(projectRoot: string, diagnostics: Diagnostics): ProviderConfig | undefined {
  const installed = BUILT_IN_PROVIDERS.find(({ config }) => findProviderExecutable(config, projectRoot));
  if (installed) return installed.config;
  const message = "no coding agent was found: neither claude nor codex is on PATH";
  diagnostics.add(undefined, message, fixForNoDefault(projectRoot));
  return undefined;
}

function markedAsDefault(providers: ProviderConfig[], diagnostics: Diagnostics): ProviderConfig | undefined {
  const [first, second] = providers.filter((provider) => provider.default);
  const fix = `Mark exactly one with "default": true, or pass -p NAME.`;
  if (!first) {
    diagnostics.add(providers[0]?.place, "no provider is the default", fix);
    return undefined;
  }
  if (second) {
    diagnostics.add(second.place, `"${first.name}" and "${second.name}" are both the default provider`, fix);
    return undefined;
  }
  return first;
}

/** The one that is marked as the default; with none configured, the first built-in one on PATH. */
export function defaultProvider(
  config: Config,
  projectRoot: string,
  diagnostics: Diagnostics,
): ProviderConfig | undefined {
  if (!config.valid) return undefined;
  if (config.providers.length === 0) return firstInstalled(projectRoot, diagnostics);
  return markedAsDefault(config.providers, diagnostics);
}
