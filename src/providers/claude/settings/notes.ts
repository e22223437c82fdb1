// What the preview says of Claude's settings.
import { join } from "node:path";
import type { ProviderError } from "../../../core/provider_error.ts";
import type { SandboxMode } from "../../../core/sandbox_mode.ts";
import { readText } from "../../../system/files.ts";
import { asObject, parseJson } from "../../../system/json.ts";
import {
  type Agent,
  keepsProjectInside,
  type SettingsNotes,
  type SettingsPlace,
  type TurnRequest,
} from "../../provider.ts";
import { decideHooks, declaresHooks, findExtensionWithHooks } from "./hooks.ts";
import { type Layer, readLayers } from "./layers.ts";
import { listCommands } from "./project_commands.ts";
import { listDroppedUnknown, listLeftOut } from "./safe.ts";

function allCommandsOf(layer: Layer, layers: Layer[]): string[] {
  const { started, variables } = listCommands(layer, layers);
  return [...started, ...variables];
}

export function listLocalSettings(agent: Agent, project: string): string[] {
  const layers = readLayers({ agent, workspace: project });
  return layers.filter((layer) => layer.source === "local" && allCommandsOf(layer, layers).length > 0).map(({ file }) =>
    file
  );
}

const lineFor = (names: string[], file: string, remark = ""): string[] =>
  names.length > 0 ? [`${names.join(", ")} in ${file}${remark}`] : [];

function describeOverridden(layer: Layer, layers: Layer[]): string[] {
  const { started, variables } = listCommands(layer, layers);
  return [
    ...lineFor(started, layer.file, " (it can have come with a clone; your own settings can have it)"),
    ...lineFor(variables, layer.file, " (for Claude itself; commands get it inside the sandbox)"),
  ];
}

/** The project's helper may have been the only login. */
export function adviseOnLogin({ cause }: ProviderError, request: TurnRequest): string | undefined {
  if (cause !== "auth" || !keepsProjectInside(request.access)) return undefined;
  const layers = readLayers(request);
  const withHelper = layers.find(({ isOwn, settings }) => !isOwn && settings.apiKeyHelper);
  return withHelper &&
    `The apiKeyHelper in ${withHelper.file} is off in this mode. Put it in your own settings, or log in: claude auth login`;
}

/** What only full access starts. */
function describeHooksAndServers(ofProject: Layer[], workspace: string): string[] {
  const serversFile = join(workspace, ".mcp.json");
  const servers = Object.keys(asObject(asObject(parseJson(readText(serversFile, "follow"))).mcpServers));
  const extension = findExtensionWithHooks(join(workspace, ".claude"));
  const withHooks = [...ofProject.filter(declaresHooks).map(({ file }) => file), ...extension ? [extension] : []];
  return [
    ...withHooks.map((file) => `the hooks in ${file}`),
    ...lineFor(servers.map((name) => `the MCP server ${name}`), serversFile),
  ];
}

export function describeSettings(place: SettingsPlace, mode: SandboxMode | "read-only"): SettingsNotes {
  const layers = readLayers(place);
  const ofProject = layers.filter(({ file }) => file !== layers[0]!.file);
  const overridden = mode === "workspace" || mode === "read-only" ? ofProject.filter(({ isOwn }) => !isOwn) : [];
  const running = ofProject.filter((layer) => !overridden.includes(layer));
  const unconfined = running.flatMap((layer) => lineFor(allCommandsOf(layer, layers), layer.file));
  if (mode === "full-access") {
    return { off: [], unconfined: [...unconfined, ...describeHooksAndServers(ofProject, place.workspace)] };
  }

  const hooks = decideHooks(layers, mode === "auto");
  const leftOut = mode === "read-only" ? [] : listLeftOut(layers, hooks);
  const unknown = leftOut.flatMap((layer) =>
    lineFor(listDroppedUnknown(layer), layer.file, " (unknown to Clawform, which must leave that file out)")
  );
  const afterStepUp = mode === "auto" ? describeHooksAndServers(ofProject, place.workspace) : [];
  return {
    off: [...hooks.off, ...overridden.flatMap((layer) => describeOverridden(layer, layers)), ...unknown],
    unconfined: [...unconfined, ...afterStepUp.map((line) => `after a step to full access, ${line}`)],
  };
}
