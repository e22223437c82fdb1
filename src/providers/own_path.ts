// A CLI runs outside its sandbox, and looks for programs such as git on PATH. With an activated environment, PATH leads
// into the project, where a clone or a sandboxed command can have put any program.
import { delimiter, dirname, isAbsolute } from "node:path";
import { orNothing, readAt } from "../system/files.ts";
import { host } from "../system/host.ts";
import { findExecutable, trustedPath } from "../system/process/executable.ts";
import { keepsProjectInside, type SettingsPlace, type TurnRequest } from "./provider.ts";

const FIRST_LINE_BYTES = 256;

export const givenPath = ({ agent }: SettingsPlace): string => agent.config.env?.PATH ?? host().env.get("PATH") ?? "";

/** The `node` of `#!/usr/bin/env node`. */
function findInterpreter(executable: string): string | undefined {
  using file = orNothing(() => Deno.openSync(executable));
  const start = file && new TextDecoder().decode(orNothing(() => readAt(file, 0, FIRST_LINE_BYTES)));
  return /^#! ?\S*\/env +(?:-\S+ +)*(\S+)/.exec(start ?? "")?.[1];
}

/** The CLI's interpreter, if only the project has one. */
function findInterpreterInProject(place: SettingsPlace): string | undefined {
  const { agent, workspace } = place;
  const name = findInterpreter(agent.executable);
  const trusted = trustedPath(workspace, givenPath(place)).join(delimiter);
  if (name === undefined || findExecutable(name, workspace, trusted)) return undefined;
  return findExecutable(name, workspace, givenPath(place));
}

/** The PATH for the CLI itself. Nothing if the given one will do, or if the CLI could not start without that. */
function findOwnPath(place: SettingsPlace): string | undefined {
  // An ACP agent is inside the sandbox itself.
  if (place.agent.config.type === "acp") return undefined;
  const given = givenPath(place);
  const trusted = trustedPath(place.workspace, given).join(delimiter);
  return trusted === given || findInterpreterInProject(place) ? undefined : trusted;
}

/** The environment of a call that only asks the CLI something. */
export function probeEnv(place: SettingsPlace): Record<string, string> {
  const path = findOwnPath(place);
  return { ...place.agent.config.env, ...path !== undefined && { PATH: path } };
}

/** The request with `paths`, where the CLI must not get the PATH of its commands. `localize` leads that into a copy. */
export function withOwnPath(request: TurnRequest, localize: (text: string) => string): TurnRequest {
  const own = keepsProjectInside(request.access) ? findOwnPath(request) : undefined;
  if (own === undefined) return request;
  const given = givenPath(request);
  // The preview has named the servers, and their programs may well be the project's.
  const mcp = request.mcp.map((server) => {
    if (server.type === "http") return server;
    const command = findExecutable(server.command, request.workspace, localize(server.env.PATH ?? given));
    return { ...server, command: command ?? server.command };
  });
  return { ...request, mcp, paths: { own, ofCommands: localize(given) } };
}

/** For the preview: what the project has of the CLI itself. */
export function listProgramsInProject(place: SettingsPlace): string[] {
  const { agent, workspace } = place;
  if (agent.config.type === "acp") return [];
  const interpreter = findInterpreterInProject(place);
  const isInProject = isAbsolute(agent.executable) && trustedPath(workspace, dirname(agent.executable)).length === 0;
  return [
    ...isInProject ? [`${agent.executable}, the agent itself, which lies in the project`] : [],
    ...interpreter ? [`${interpreter}, which starts the agent, and the project's other programs on PATH`] : [],
  ];
}
