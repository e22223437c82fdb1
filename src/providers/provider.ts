import type { ProviderConfig } from "../config/config.ts";
import type { McpServer } from "../config/mcp.ts";
import type { Confinement } from "../system/confine.ts";
import type { CommandLine } from "../system/executable.ts";
import type { Failure, ProviderEvent } from "./events.ts";

export type Access =
  | { mode: "full-access" }
  | { mode: "read-only" }
  /** `granted` is the part of `writable` that the user asked for by name. */
  | { mode: "workspace"; confinement: Confinement; granted: string[] };

/** A provider as chosen for a job. */
export type Agent = { config: ProviderConfig; executable: string; model?: string; effort?: string };

/** Everything that one attempt asks of a provider. */
export type Request = {
  agent: Agent;
  workspace: string;
  access: Access;
  /** Starts with one line for each skill. */
  prompt: string;
  skills: string[];
  mcp: McpServer[];
  /** The conversation to go on with, and its first prompt, for a provider that turns out to have forgotten it. */
  resume?: { conversation: string; recap: string };
  /** Unique to the session. */
  session: string;
  /** A folder for the launch's own files, which the agent can read and not write. */
  scratch: string;
  /** The user's global git ignore file, in a git work tree. */
  gitExcludes?: string;
};

/** How to start a provider. Working it out changes nothing, so a dry run can show it. */
export type Launch = CommandLine & {
  /** To be made first: files by their content, links by their target, and folders. */
  files?: Record<string, string>;
  links?: Record<string, string>;
  folders?: string[];
  /** What the user should know about this launch. */
  notices?: string[];
  /** What the run may leave behind, to be removed if it is empty. */
  litter?: string[];
};

/** The provider's standard input, and the way out for what it says. */
export type Channel = { send(text: string): void; close(): void; emit(event: ProviderEvent): void };

/** One attempt's exchange with a running provider. */
export type Dialogue = {
  /** Takes one line of output. It may be any JSON value. */
  receive(message: unknown): void;
  /** Called when the output has ended. */
  end?(): Promise<void>;
};

export type OpenDialogue = (request: Request, channel: Channel) => Dialogue;

export interface Provider {
  /** How a prompt calls up a skill. Missing where there is no such syntax. */
  skillCall?(name: string): string;
  /** A line for the contract about this provider's habits. */
  quirk?: string;
  /** Whether a sandboxed command without network can still serve and reach a loopback of its own. */
  ownLoopback?: boolean;
  /** What the preview says about this provider's sandbox. */
  caveat?: string;
  launch(request: Request): Launch;
  /** Finds what would go wrong silently, before any token is spent. */
  preflight(request: Request, signal: AbortSignal): Promise<Failure | undefined>;
  /** Gets the code that talks to the process, which a provider may keep off the start-up path. */
  load(): Promise<OpenDialogue>;
  /** The programs besides bubblewrap that its sandbox needs on Linux. */
  sandboxTools?: string[];
  /** Names of empty files that come and go in the workspace while it runs. */
  placeholders?: string[];
  /** Arguments that exit 0 if the user is logged in, without a model request. */
  loginArgs?: string[];
}
