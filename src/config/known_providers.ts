import type { ProviderConfig } from "./config.ts";

export type KnownProvider = { config: ProviderConfig; install: string; login: string; upgrade?: string };

const acp = (name: string, args: string[], state_dirs: string[]): ProviderConfig => (
  { name, type: "acp", command: name, args, state_dirs }
);

const xdg = (name: string): string[] =>
  [".local/share", ".local/state", ".cache", ".config"].map((base) => `~/${base}/${name}`);

/** The agents that Clawform can set up by name. The first two work without a config, in this order. */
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
    config: acp("opencode", ["acp"], xdg("opencode")),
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
    config: acp("goose", ["acp"], xdg("goose")),
    install: "see the goose documentation",
    login: `Run "goose configure".`,
  },
  {
    config: acp("copilot", ["--acp", "--stdio"], ["~/.copilot"]),
    install: "npm install -g @github/copilot",
    login: `Run "copilot" once and log in.`,
  },
];

export const BUILT_IN = KNOWN_PROVIDERS.filter(({ config }) => config.type !== "acp");

export const commandOf = (provider: ProviderConfig): string => provider.command ?? provider.type;

export function knownProviderOf(provider: ProviderConfig): KnownProvider | undefined {
  const name = provider.type === "acp" ? commandOf(provider).match(/([^\\/]*?)(\.\w+)?$/)?.[1] : provider.type;
  return KNOWN_PROVIDERS.find(({ config }) => config.name === name);
}

export const INSTALL_AN_AGENT = `Install one: ${BUILT_IN.map(({ install }) => `"${install}"`).join(" or ")}.`;
