import type { ProviderConfig } from "../config/config.ts";
import type { McpServer } from "../config/mcp.ts";
import type { ProviderError } from "../core/provider_error.ts";
import type { SandboxMode } from "../core/sandbox_mode.ts";
import type { CommandLine } from "../system/process/executable.ts";
import type { Confinement } from "../system/process/os_sandbox.ts";
import type { ProviderEvent } from "./events.ts";

export type WorkspaceAccess = {
  mode: "workspace";
  confinement: Confinement;
  /** The part of `writable` that the user asked for by name. */
  granted: string[];
  /** For sandboxed commands only. The CLI and its servers run unconfined, and must not trust what those wrote. */
  commandEnv: Record<string, string>;
  /** Whether the hooks in the user's home folder may run, outside the sandbox. */
  userHooks: boolean;
  /** Whether the commands that a project's settings name may run, outside the sandbox. The preview has named them. */
  projectCommands: boolean;
  /** Whether commands without network get a loopback of their own. `preflight` may find that they cannot. */
  ownLoopback: boolean;
};

export type Access = { mode: "full-access" } | { mode: "read-only" } | WorkspaceAccess;

/** Whether nothing that can have come with a clone may run outside the sandbox. */
export function keepsProjectInside(access: Access): boolean {
  return access.mode === "read-only" || (access.mode === "workspace" && !access.projectCommands);
}

/** A provider as chosen for a job. */
export type Agent = {
  config: ProviderConfig;
  executable: string;
  model?: string;
  effort?: string;
  /** Whether git tracks none of its `localSettings`, so that they are the user's own. */
  ownsLocalSettings?: boolean;
};

/** Where an agent reads its settings. For a copy, `origin` is the top of the work tree that it was copied from. */
export type SettingsPlace = { agent: Agent; workspace: string; origin?: string };

/** Lines for the preview: the settings that do not hold, and what the project's own start outside the sandbox. */
export type SettingsNotes = { off: string[]; unconfined: string[] };

/** What a turn is told in a new conversation. */
export type Prompt = {
  /** Starts with one line for each skill. */
  prompt: string;
  /** The words such as `@notes.md` that the program's author put in the prompt. Any others there are only text. */
  mentions: string[];
  skills: string[];
};

/** Everything that one turn asks of a provider. */
export type TurnRequest = Prompt & {
  agent: Agent;
  workspace: string;
  access: Access;
  mcp: McpServer[];
  /** The conversation to go on with, and what to say instead to a provider that turns out to have forgotten it. */
  resume?: { conversation: string; recap: Prompt };
  /** The dollars at which a provider that `capsCost` stops by itself. */
  maxCost?: number;
  /** Whether a limit waits on the turn's usage, so that every moment counts. */
  isLimited?: boolean;
  /** Unique to the session. */
  session: string;
  /** A folder for the launch's own files, which the agent can read and not write. */
  scratch: string;
  /** In a git work tree: its top, the folder with its config, and the user's global ignore file. */
  git?: { root: string; commonDir: string; excludesFile: string };
  /** For a workspace that is a copy, the top of the work tree that it was copied from. */
  origin?: string;
  /** The values of PATH, where the CLI's `own` has none of the project's folders and so differs from that of its commands. */
  paths?: { own: string; ofCommands: string };
};

/** How to start a provider. Working it out changes nothing, so a dry run can show it. */
export type Launch = CommandLine & {
  /** To be made first: files by their content, links by their target, and folders. */
  files?: Record<string, string>;
  /** Files that are executable. */
  scripts?: Record<string, string>;
  links?: Record<string, string>;
  folders?: string[];
  /** What the user should know about this launch. */
  notices?: string[];
  /** Folders that its sandbox closes whether or not they exist. */
  placeholders?: string[];
  /** Folders to be made for this launch alone, and removed after it. */
  temporary?: string[];
  /** A file that its sandbox needs a placeholder for. Two sandboxes in one repository would remove each other's. */
  contested?: string;
  /** Whether it starts a sandbox even with full access, to hold the user's deny lists. */
  startsSandbox?: boolean;
  /** The files that its sandbox mounts something over, whether or not they exist. */
  denied?: string[];
  /** What the turn may leave behind, to be removed if it is empty. */
  leftovers?: string[];
};

/** What one concern, such as an access mode, adds to a launch. */
export type LaunchPart = Omit<Launch, "command">;

/** Variables, and the content of the files that they name. */
export type EnvWithFiles = { env: Record<string, string>; files: Record<string, string> };

export type Readiness =
  /**
   * `noLoopback` says why commands cannot have a loopback of their own. `noWriteFence` warns that an approval could
   * take the file tools out of the sandbox, so that the user's hooks must stay off.
   */
  | { type: "ready"; noLoopback?: string; noWriteFence?: string }
  | { type: "failed"; error: ProviderError };

/** The provider's standard input, and the way out for what it says. */
export type Channel = {
  send(text: string): void;
  close(): void;
  /** Does to the provider what Ctrl+C would. */
  interrupt(): void;
  emit(event: ProviderEvent): void;
};

/** One turn's exchange with a running provider. */
export type Dialogue = {
  /** Takes one line of output. It may be any JSON value. */
  receive(message: unknown): void;
  /** Asks the provider to stop and to say what it has spent, and says whether there is such an answer to wait for. */
  askToStop?(): boolean;
  /** Called when the output has ended. */
  end?(): Promise<void>;
};

export type OpenDialogue = (request: TurnRequest, channel: Channel) => Dialogue;

export interface Provider {
  /** How a prompt calls up a skill. Missing where there is no such syntax. */
  skillCall?(name: string): string;
  /** A line for the prompt about this provider's habits. */
  promptNote?: string;
  /** What its own instructions tell the model when commands get a loopback and no more, if that is misleading. */
  networkClaim?: string;
  /** Whether the agent and its commands keep the network in the sandbox. */
  keepsNetwork?: boolean;
  /** Whether it reports each response's tokens as it goes. Otherwise limits hold only between turns. */
  reportsResponses?: boolean;
  /** Whether it knows its own prices, and stops at a request's `maxCost`. */
  capsCost?: boolean;
  /** The model that it will use if none is named, where that can be found out with no request to a model. */
  findDefaultModel?(agent: Agent, workspace: string): Promise<string | undefined>;
  /** The names in the workspace that its sandbox closes, whatever the policy says. */
  closedNames?: string[];
  launch(request: TurnRequest): Launch;
  /** Finds what would go wrong silently, before any token is spent. */
  preflight(request: TurnRequest, signal: AbortSignal): Promise<Readiness>;
  /** Tries a command in the real sandbox, for a provider whose preflight cannot. No model is called. */
  probeSandbox?(request: TurnRequest, signal: AbortSignal): Promise<Readiness>;
  /** The output of a conversation's commands, for a provider whose events leave some of them out. */
  readOutputs?(agent: Agent, conversation: string): string[];
  /** The project's settings files that are meant to stay out of git, if they start commands. */
  localSettings?(agent: Agent, project: string): string[];
  describeSettings?(place: SettingsPlace, mode: SandboxMode | "read-only"): SettingsNotes;
  /** What it has in the project and cannot be given in a copy, in words for the preview. */
  lacksInCopy?(agent: Agent, project: string): string[];
  /** Advice for an error that ended a turn, where this provider knows better than the error's cause does. */
  advise?(error: ProviderError, request: TurnRequest): string | undefined;
  /** Gets the code that talks to the process, which a provider may keep off the start-up path. */
  load(): Promise<OpenDialogue>;
  /** Arguments that exit 0 if the user is logged in, without a model request. */
  loginArgs?: string[];
}
