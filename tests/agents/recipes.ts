// The ACP agents that `deno task test:agents` runs: where each comes from, and how it is pointed at the scripted model
// with its telemetry and update checks off. Nothing here tells Clawform about an agent.

export type Recipe = {
  /** From npm, pinned. There are none for an agent that the main suite installs. */
  packages: string[];
  /** Commands that npm does not link, by their path under `node_modules`. */
  links?: Record<string, string>;
  /** What `-m` is given, and what the model is then asked for. Missing for an agent that offers no choice here. */
  model?: [given: string, sent: string];
  /** `url` is the scripted model's. The paths of the files are relative to HOME. */
  setUp(url: string): { env?: Record<string, string>; files?: Record<string, string | object> };
};

const platform = `${Deno.build.os}-${Deno.build.arch === "aarch64" ? "arm64" : "x64"}`;

const QUIET_GEMINI = {
  privacy: { usageStatisticsEnabled: false },
  telemetry: { enabled: false },
  general: { enableAutoUpdate: false, enableAutoUpdateNotification: false },
};

const KILO_FEATURES = ["AUTOUPDATE", "MODELS_FETCH", "DEFAULT_PLUGINS", "LSP_DOWNLOAD", "SESSION_INGEST", "PRESENCE"];

function kiloEnv(url: string): Record<string, string> {
  const options = { baseURL: `${url}/v1`, apiKey: "dummy" };
  const scripted = { npm: "@ai-sdk/openai-compatible", options, models: { one: {}, two: {} } };
  const config = { model: "scripted/one", enabled_providers: ["scripted"], provider: { scripted } };
  return {
    ...Object.fromEntries(KILO_FEATURES.map((feature) => [`KILO_DISABLE_${feature}`, "1"])),
    KILO_TELEMETRY_LEVEL: "off",
    KILO_CONFIG_CONTENT: JSON.stringify(config),
  };
}

function clineFiles(url: string): Record<string, object> {
  const provider = "openai-compatible";
  const settings = { provider, apiKey: "dummy", model: "one", baseUrl: `${url}/v1` };
  const entry = { settings, updatedAt: "2026-01-01T00:00:00.000Z", tokenSource: "manual" };
  return {
    ".cline/data/settings/providers.json": { version: 1, lastUsedProvider: provider, providers: { [provider]: entry } },
    ".cline/data/settings/global-settings.json": { telemetryOptOut: true, autoUpdateEnabled: false },
  };
}

/** By the name that `-p` takes. Every world already sets OpenCode, Claude Code and Codex up, for the adapters too. */
export const RECIPES: Record<string, Recipe> = {
  opencode: { packages: [], model: ["scripted/two", "two"], setUp: () => ({}) },
  gemini: {
    packages: ["@google/gemini-cli@0.72.0"],
    model: ["gemini-3.8-flash", "gemini-3.8-flash"],
    setUp: (url) => ({
      env: { GEMINI_API_KEY: "dummy", GOOGLE_GEMINI_BASE_URL: url, GEMINI_MODEL: "gemini-2.5-pro" },
      files: { ".gemini/settings.json": QUIET_GEMINI },
    }),
  },
  qwen: {
    packages: ["@qwen-code/qwen-code@0.24.4"],
    model: ["one", "one"],
    setUp: (url) => ({
      env: { OPENAI_API_KEY: "dummy", OPENAI_BASE_URL: `${url}/v1`, OPENAI_MODEL: "one" },
      files: { ".qwen/settings.json": QUIET_GEMINI },
    }),
  },
  copilot: {
    packages: ["@github/copilot@1.0.102"],
    setUp: (url) => ({
      env: {
        COPILOT_OFFLINE: "true",
        COPILOT_AUTO_UPDATE: "false",
        COPILOT_PROVIDER_BASE_URL: `${url}/v1`,
        COPILOT_PROVIDER_API_KEY: "dummy",
        COPILOT_MODEL: "one",
      },
    }),
  },
  pi: {
    packages: ["@earendil-works/pi-coding-agent@1.10.0", "pi-acp@0.0.34"],
    model: ["scripted/two", "two"],
    setUp(url) {
      const models = [{ id: "one" }, { id: "two" }];
      const scripted = { baseUrl: `${url}/v1`, api: "openai-completions", apiKey: "dummy", models };
      return {
        env: { PI_OFFLINE: "1", PI_TELEMETRY: "0" },
        files: {
          ".pi/agent/models.json": { providers: { scripted } },
          ".pi/agent/settings.json": { defaultProvider: "scripted", defaultModel: "one", quietStartup: true },
        },
      };
    },
  },
  kilo: {
    packages: [`@kilocode/cli-${platform}@7.7.9`],
    model: ["scripted/two", "two"],
    links: { kilo: `@kilocode/cli-${platform}/bin/kilo` },
    setUp: (url) => ({ env: kiloEnv(url) }),
  },
  cline: {
    packages: ["cline@3.0.76"],
    model: ["gpt-4o", "gpt-4o"],
    setUp: (url) => ({
      env: {
        CLINE_PROVIDER: "openai-compatible",
        CLINE_API_KEY: "dummy",
        CLINE_MODEL: "one",
        CLINE_NO_AUTO_UPDATE: "1",
        CLINE_TELEMETRY_DISABLED: "1",
      },
      files: clineFiles(url),
    }),
  },
  "claude-agent-acp": {
    packages: ["@agentclientprotocol/claude-agent-acp@0.101.0"],
    model: ["haiku", "haiku"],
    // Its own default has a second model judge each command, and the script has no part for that one.
    setUp: () => ({ files: { ".claude/settings.json": { permissions: { defaultMode: "default" } } } }),
  },
  "codex-acp": {
    packages: ["@agentclientprotocol/codex-acp@2.13.0"],
    model: ["gpt-6.2-sol", "gpt-6.2-sol"],
    setUp: () => ({}),
  },
};
