// The variables that Claude and its commands need in workspace mode.
import { delimiter, dirname, join } from "node:path";
import { shortHash } from "../../system/digest.ts";
import { host } from "../../system/host.ts";
import { realPath } from "../../system/paths.ts";
import { findBubblewrap } from "../../system/process/bubblewrap.ts";
import { findExecutable, isLinux } from "../../system/process/executable.ts";
import { exportLines } from "../../system/process/shell.ts";
import { shellQuote } from "../../system/text.ts";
import { givenPath } from "../own_path.ts";
import type { EnvWithFiles, TurnRequest, WorkspaceAccess } from "../provider.ts";

/** Claude keeps its proxy's sockets in TMPDIR, and the whole path of a socket may have 107 bytes. */
const LONGEST_TMPDIR = 60;

/**
 * A command reaches the network only through Claude's proxy, which it is told to skip for loopback and private
 * addresses. This sends those through it too. `localhost` stays the command's own, for the servers that it starts.
 */
const THROUGH_PROXY = { NO_PROXY: "localhost", no_proxy: "localhost" };

/** Gives variables to each command, and not to Claude itself, its hooks or its servers. */
export function envForCommands(
  { scratch, paths }: TurnRequest,
  { commandEnv, confinement }: WorkspaceAccess,
  ofProject: Record<string, string>,
): EnvWithFiles {
  const variables = {
    ...paths && { PATH: paths.ofCommands },
    ...ofProject,
    ...commandEnv,
    ...confinement.network && THROUGH_PROXY,
  };
  const userFile = host().env.get("CLAUDE_ENV_FILE");
  const sourceUserFile = userFile ? `. ${shellQuote(userFile)}\n` : "";
  const file = join(scratch, "claude-env.sh");
  return { env: { CLAUDE_ENV_FILE: file }, files: { [file]: sourceUserFile + exportLines(variables) } };
}

/** Claude looks for bubblewrap on PATH only. Where the system has none, this adds the one that comes with Codex. */
export function pathWithBubblewrap(request: TurnRequest): Record<string, string> {
  const { workspace, paths } = request;
  const path = paths?.own ?? givenPath(request);
  const bubblewrap = isLinux && !findExecutable("bwrap", workspace, path) ? findBubblewrap(workspace) : undefined;
  if (bubblewrap) return { PATH: `${path}${delimiter}${dirname(bubblewrap)}` };
  return paths ? { PATH: path } : {};
}

/** Two Claudes that share a temporary folder remove each other's mount points in it, even from different projects. */
export function privateTemporaryFolder({ scratch }: TurnRequest): { folder: string; env: Record<string, string> } {
  const suffix = shortHash(scratch).slice(0, 10);
  const folder = join(realPath("/tmp"), `clawform-${suffix}`);
  const env: Record<string, string> = { CLAUDE_CODE_TMPDIR: folder };
  const userFolder = host().env.get("TMPDIR") ?? "";
  if (userFolder.length > LONGEST_TMPDIR) env.TMPDIR = folder;
  return { folder, env };
}
