// What a project's settings can start outside Claude's sandbox besides hooks: the helpers for a login, the plugins of a
// marketplace that it names, and whatever a variable makes Claude, its shell or its git load.
import { host } from "../../../system/host.ts";
import { asObject, asText, type JsonObject } from "../../../system/json.ts";
import type { EnvChanges } from "../../../system/process/environment.ts";
import type { Agent } from "../../provider.ts";
import { isHelper } from "./keys.ts";
import type { Layer } from "./layers.ts";

type Variables = Record<string, string>;

/** No list of the variables that load code is complete, so these two say which ones do not. */
const SWITCH =
  /^(CLAUDE_|DISABLE_|ENABLE_|MAX_|MCP_|BASH_(DEFAULT|MAX)_|API_TIMEOUT)(?!.*(SHELL|FILE|DIR|PATH|WRAPPER))/;
const CHOICE_OF_MODEL = /^((ANTHROPIC|CLAUDE_CODE)_\w*(MODEL|EFFORT_LEVEL)|AWS_REGION|CLOUD_ML_REGION)$/;

/** Claude ignores the names of its own and the user's folders in a project's file, and obeys them anywhere else. */
const NOT_FOR_PROJECT =
  /^(HOME\w*|USERPROFILE|\w*APPDATA|PROGRAMDATA|TMPDIR|TE?MP|XDG_\w+|CLAUDE_\w+|ANTHROPIC_\w*(DIR|FILE))$/i;

const FOR_LOGIN = /^(ANTHROPIC_\w+|AWS_\w+|GOOGLE_\w+|VERTEX_\w+|AZURE_\w+|(HTTPS?|NO)_PROXY|NODE_EXTRA_CA_CERTS)$/i;

/** Claude reads its files again when they change, so these are overridden even where no project's file has them yet. */
const HELPERS = [
  "apiKeyHelper",
  "awsAuthRefresh",
  "awsCredentialExport",
  "customHeadersHelper",
  "gcpAuthRefresh",
  "otelHeadersHelper",
  "proxyAuthHelper",
];

function variablesOf({ settings }: Layer): Variables {
  return Object.fromEntries(Object.entries(asObject(settings.env)).map(([name, value]) => [name, String(value)]));
}

const isHarmless = (name: string, value: string): boolean =>
  CHOICE_OF_MODEL.test(name) || (SWITCH.test(name) && /^(\d*|true|false)$/.test(value));

function selectVariables(layers: Layer[], test: (name: string, value: string, layer: Layer) => boolean): Variables {
  return Object.fromEntries(
    layers.flatMap((layer) => Object.entries(variablesOf(layer)).filter(([name, value]) => test(name, value, layer))),
  );
}

const listHelpers = ({ settings }: Layer): string[] =>
  Object.keys(settings).filter((key) => isHelper(key) && settings[key]);

const listVariables = (layer: Layer): string[] =>
  Object.keys(selectVariables([layer], (name, value) => !isHarmless(name, value)));

/** The plugins that any layer enables, and that come from a marketplace which this one names. */
function listPlugins({ settings }: Layer, layers: Layer[]): string[] {
  const marketplaces = Object.keys({
    ...asObject(settings.extraKnownMarketplaces),
    ...asObject(settings.additionalMarketplaces),
  });
  const enabled = layers.flatMap((layer) => Object.entries(asObject(layer.settings.enabledPlugins))).filter((
    [, isOn],
  ) => isOn);
  return enabled.map(([name]) => name).filter((name) => marketplaces.includes(name.split("@").at(-1)!));
}

/** Each as the settings name it. */
export function listCommands(layer: Layer, layers: Layer[]): { started: string[]; variables: string[] } {
  return {
    started: [...listHelpers(layer), ...listPlugins(layer, layers).map((name) => `the plugin ${name}`)],
    variables: listVariables(layer).map((name) => `env.${name}`),
  };
}

/** Settings that give each of those the value that it has without the project's files. `launchEnv` is what we set. */
export function overrideCommands(layers: Layer[], { config }: Agent, launchEnv: EnvChanges): JsonObject {
  const cloned = layers.filter(({ isOwn }) => !isOwn);
  const own = layers.filter(({ isOwn }) => isOwn);
  const ownHelper = (key: string): string => own.map(({ settings }) => asText(settings[key])).findLast(Boolean) ?? "";
  const ownVariables = {
    ...host().env.toObject(),
    ...config.env,
    ...selectVariables(own, (name, _, { source }) => source === "user" || !NOT_FOR_PROJECT.test(name)),
    ...launchEnv,
  };
  const variables = cloned.flatMap(listVariables).map((name) => [name, ownVariables[name] ?? ""]);
  const plugins = cloned.flatMap((layer) => listPlugins(layer, layers)).map((name) => [name, false]);
  return {
    ...Object.fromEntries([...HELPERS, ...cloned.flatMap(listHelpers)].map((key) => [key, ownHelper(key)])),
    ...variables.length > 0 && { env: Object.fromEntries(variables) },
    ...plugins.length > 0 && { enabledPlugins: Object.fromEntries(plugins) },
  };
}

/** What sandboxed commands get of the variables of a project's layers. */
export function variablesForCommands(layers: Layer[]): Variables {
  return selectVariables(layers, (name) => /^[A-Za-z_]\w*$/.test(name) && !NOT_FOR_PROJECT.test(name));
}

/** What Claude itself gets of the variables of the layers that are left out. */
export function variablesForClaude(layers: Layer[], { projectCommands }: { projectCommands: boolean }): Variables {
  return selectVariables(layers, (name, value, { source, isOwn }) => {
    if (source === "user" || isHarmless(name, value)) return true;
    const isForLogin = name === "CLAUDE_CODE_OAUTH_TOKEN" || (FOR_LOGIN.test(name) && !NOT_FOR_PROJECT.test(name));
    return isForLogin && (isOwn || projectCommands);
  });
}
