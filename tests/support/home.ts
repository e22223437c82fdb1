// A fresh HOME and environment in which each real CLI talks to the scripted model and to nothing else.
import { join } from "node:path";
import { BASE_PATH, exposeTools } from "./system_tools.ts";

function codexConfig(url: string): string {
  return `model_provider = "scripted"
check_for_update_on_startup = false
analytics.enabled = false
feedback.enabled = false
features = { plugins = false, remote_plugin = false, apps = false, daemon_updates = false }

[model_providers.scripted]
name = "Scripted"
base_url = "${url}/v1"
env_key = "SCRIPTED_KEY"
request_max_retries = 0
stream_max_retries = 1
`;
}

function openCodeConfig(url: string): object {
  const options = { baseURL: `${url}/v1`, apiKey: "dummy" };
  return {
    model: "scripted/one",
    autoupdate: false,
    share: "disabled",
    snapshot: false,
    enabled_providers: ["scripted"],
    permission: { bash: "ask", edit: "ask" },
    provider: { scripted: { npm: "@ai-sdk/openai-compatible", options, models: { one: {}, two: {} } } },
  };
}

/** Fills `root` with its folders, and returns the whole environment for processes under test. */
export function makeHome(root: string, url: string): Record<string, string> {
  const home = join(root, "home");
  for (const folder of ["home/.codex", "tmp", "bin"]) Deno.mkdirSync(join(root, folder), { recursive: true });
  // Apart from `bin`, so that a test can play a machine without these tools by leaving only `bin` on PATH.
  const systemBin = join(root, "system-bin");
  exposeTools(systemBin);
  Deno.writeTextFileSync(join(home, ".codex/config.toml"), codexConfig(url));
  // `deno task test:git` names the git to test on.
  const git = Deno.env.get("TEST_GIT");
  if (git) Deno.symlinkSync(git, join(systemBin, "git"));
  Deno.writeTextFileSync(
    join(home, ".gitconfig"),
    "[user]\nname = Test\nemail = test@example.invalid\n[init]\ndefaultBranch = main\n",
  );
  return {
    HOME: home,
    TMPDIR: join(root, "tmp"),
    PATH: `${join(root, "bin")}:${systemBin}:${BASE_PATH}`,
    SHELL: "/bin/bash",
    LANG: "C.UTF-8",
    DENO_NO_UPDATE_CHECK: "1",
    SCRIPTED_KEY: "dummy",
    ANTHROPIC_API_KEY: "dummy",
    ANTHROPIC_BASE_URL: url,
    CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
    CLAUDE_CODE_MAX_RETRIES: "1",
    DISABLE_AUTOUPDATER: "1",
    DISABLE_TELEMETRY: "1",
    OPENCODE_CONFIG_CONTENT: JSON.stringify(openCodeConfig(url)),
    OPENCODE_DISABLE_AUTOUPDATE: "1",
    OPENCODE_DISABLE_DEFAULT_PLUGINS: "1",
    OPENCODE_DISABLE_LSP_DOWNLOAD: "1",
    OPENCODE_DISABLE_MODELS_FETCH: "1",
    // OpenCode installs its plugin kit in the background at every first start.
    npm_config_offline: "true",
    npm_config_registry: url,
  };
}
