import type { ProviderConfig } from "./config.ts";

export type KnownProvider = { config: ProviderConfig; install: string; login: string; upgrade?: string };

const XDG_FOLDERS = [".local/share", ".local/state", ".cache", ".config"];

/** Captures the last part of a path, without its extension. */
const FILE_STEM = /([^\\/]*?)(\.\w+)?$/;

function acp(name: string, args: string[], stateDirs: string[], command = name): ProviderConfig {
  return { name, type: "acp", command, args, state_dirs: stateDirs };
}

const xdgFoldersOf = (name: string): string[] => XDG_FOLDERS.map((folder) => `~/${folder}/${name}`);

/** The providers that can be named without a config. With no name given, the first two are looked for, in this order. */
export const KNOWN_PROVIDERS: KnownProvider[] = [
  {
    config: { name: "claude", type: "claude" },
    install: "npm install -g @anthropic-ai/claude-code",
    upgrade: "claude update",
    login: `Run "claude auth login", or set ANTHROPIC_API_KEY.`,
  },
  {
    config: { name: "codex", type: "codex" },
    install: "npm install -g @openai/codex",
    upgrade: "npm install -g @openai/codex@latest",
    login: `Run "codex login", or set CODEX_API_KEY.`,
  },
  {
    config: acp("opencode", ["acp"], xdgFoldersOf("opencode")),
    install: "npm install -g opencode-ai",
    login: `Run "opencode auth login".`,
  },
  {
    config: acp("gemini", ["--acp"], ["~/.gemini"]),
    install: "npm install -g @google/gemini-cli",
    login: `Run "gemini" once and log in.`,
  },
  {
    config: acp("qwen", ["--acp"], ["~/.qwen"]),
    install: "npm install -g @qwen-code/qwen-code",
    login: `Run "qwen" once and log in.`,
  },
  {
    config: acp("goose", ["acp"], xdgFoldersOf("goose")),
    install: "see the goose documentation",
    login: `Run "goose configure".`,
  },
  {
    config: acp("copilot", ["--acp", "--stdio"], ["~/.copilot", "~/.cache/copilot"]),
    install: "npm install -g @github/copilot",
    login: `Run "copilot" once and log in.`,
  },
  {
    config: acp("pi", [], ["~/.pi"], "pi-acp"),
    install: "npm install -g @earendil-works/pi-coding-agent pi-acp",
    login: `Run "pi" once and log in.`,
  },
  {
    config: acp("kilo", ["acp"], [...xdgFoldersOf("kilo"), "~/.local/state/kilo-sandbox-policy"]),
    install: "npm install -g @kilocode/cli",
    login: `Run "kilo auth login".`,
  },
  {
    config: acp("cline", ["--acp"], ["~/.cline"]),
    install: "npm install -g cline",
    login: `Run "cline auth".`,
  },
  {
    config: acp("claude-agent-acp", [], ["~/.claude"]),
    install: "npm install -g @agentclientprotocol/claude-agent-acp",
    login: `Run "claude auth login", or set ANTHROPIC_API_KEY.`,
  },
  {
    config: acp("codex-acp", [], ["~/.codex"]),
    install: "npm install -g @agentclientprotocol/codex-acp",
    login: `Run "codex login", or set CODEX_API_KEY.`,
  },
];

export const BUILT_IN_PROVIDERS = KNOWN_PROVIDERS.filter(({ config }) => config.type !== "acp");

export const commandOf = (provider: ProviderConfig): string => provider.command ?? provider.type;

/** An ACP provider may have any name in the config, so it is recognized by its executable. */
export function knownProviderOf(provider: ProviderConfig): KnownProvider | undefined {
  if (provider.type !== "acp") return BUILT_IN_PROVIDERS.find(({ config }) => config.type === provider.type);
  const stem = commandOf(provider).match(FILE_STEM)?.[1];
  return KNOWN_PROVIDERS.find(({ config }) => config.command === stem);
}

const INSTALL_COMMANDS = BUILT_IN_PROVIDERS.map(({ install }) => `"${install}"`);

export const INSTALL_AN_AGENT = `Install one: ${INSTALL_COMMANDS.join(" or ")}.`;
