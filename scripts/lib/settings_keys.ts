// The keys of the agents' settings that nobody has yet judged: whether each restricts, loosens or starts a command.
import { join } from "node:path";
import { isKnownKey, SECTIONS } from "../../src/providers/claude/settings/keys.ts";
import { asObject, parseJson } from "../../src/system/json.ts";

/** Those that `src/providers/codex/settings/` has been read against. */
const OF_CODEX = new Set(
  `
  agents allow_login_shell allow_symlinked_codex_home analytics approval_policy approvals_reviewer apps
  apps_mcp_product_sku audio auto_review background_terminal_max_timeout browser_use chatgpt_base_url
  check_for_update_on_startup cli_auth_credentials_store cloud code_mode compact_prompt computer_use daybreak
  default_permissions desktop developer_instructions disable_paste_burst experimental_compact_prompt_file
  experimental_realtime_start_instructions experimental_realtime_webrtc_call_base_url
  experimental_realtime_ws_backend_prompt experimental_realtime_ws_base_url experimental_realtime_ws_model
  experimental_realtime_ws_startup_context experimental_thread_store experimental_thread_store_endpoint
  experimental_use_unified_exec_tool features feedback file_opener forced_chatgpt_workspace_id forced_login_method
  ghost_snapshot goals hide_agent_reasoning history hooks include_apps_instructions
  include_collaboration_mode_instructions include_environment_context include_environment_context_time
  include_permissions_instructions instructions js_repl_node_module_dirs js_repl_node_path log_dir marketplaces
  mcp_enterprise_managed_auth mcp_oauth_callback_port mcp_oauth_callback_url mcp_oauth_credentials_store
  mcp_optional_startup_grace_ms mcp_servers memories model model_auto_compact_token_limit
  model_auto_compact_token_limit_scope model_catalog_json model_context_window model_instructions_file
  model_post_turn_compact_threshold_percent model_provider model_providers model_reasoning_effort
  model_reasoning_summary model_verbosity notice notify openai_base_url orchestrator oss_provider otel permissions
  personality plan_mode_reasoning_effort plugins profile profiles project_doc_fallback_filenames project_doc_max_bytes
  project_root_markers projects realtime responses responses_api_metadata review_model rollout_trace sandbox_mode
  sandbox_workspace_write service_tier shell_environment_policy show_raw_agent_reasoning skills sqlite_home
  suppress_unstable_features_warning thread_unload_delay_secs tool_output_token_limit tool_suggest tools tui
  web_search windows
`.trim().split(/\s+/),
);

/** `declarations` is `sdk.d.ts` of Claude's agent SDK, in which each level is indented by four spaces. */
export function listUnknownOfClaude(declarations: string): string[] {
  const settings = /^export declare interface Settings [^]*?^\}/m.exec(declarations)?.[0] ?? "";
  const path: string[] = [];
  const keys: string[] = [];
  for (const [, indent, name] of settings.matchAll(/^((?: {4})+)([\w$]+)\??:/gm)) {
    path.splice(indent!.length / 4 - 1, Infinity, name!);
    if (path.length === 1 || SECTIONS.has(path.slice(0, -1).join("."))) keys.push(path.join("."));
  }
  if (!keys.includes("permissions.deny")) throw new Error("sdk.d.ts no longer declares Claude's settings as it did");
  return keys.filter((key) => !isKnownKey(key));
}

/** Codex's app server gives every key of its config, also those that are not set. */
export async function listUnknownOfCodex(codex: string): Promise<string[]> {
  const home = await Deno.makeTempDir();
  await Deno.mkdir(join(home, ".codex"));
  const args = ["app-server", "-c", "analytics.enabled=false", "-c", "features.plugins=false"];
  const options = { args, cwd: home, clearEnv: true, env: { HOME: home }, signal: AbortSignal.timeout(60_000) };
  const server = new Deno.Command(codex, { ...options, stdin: "piped", stdout: "piped", stderr: "null" }).spawn();
  const requests = [
    { id: 1, method: "initialize", params: { clientInfo: { name: "clawform", version: "0" } } },
    { id: 2, method: "config/read", params: {} },
  ];
  const input = server.stdin.getWriter();
  await input.write(new TextEncoder().encode(requests.map((request) => `${JSON.stringify(request)}\n`).join("")));
  try {
    let output = "";
    for await (const chunk of server.stdout.pipeThrough(new TextDecoderStream())) {
      output += chunk;
      const answer = output.split("\n").map((line) => asObject(parseJson(line))).find(({ id }) => id === 2);
      const keys = Object.keys(asObject(asObject(answer?.result).config));
      if (keys.length > 0) return keys.filter((key) => !OF_CODEX.has(key));
    }
    throw new Error("Codex no longer answers config/read as it did");
  } finally {
    await input.close();
    await server.status;
    await Deno.remove(home, { recursive: true });
  }
}
