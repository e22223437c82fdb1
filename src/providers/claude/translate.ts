import type { ProviderError } from "../../core/provider_error.ts";
import { asList, asNumber, asObject, asText, type JsonObject, showJson } from "../../system/json.ts";
import { missingSkill, sandboxError } from "../errors.ts";
import { completed, detail, type ProviderEvent, warning } from "../events.ts";
import { checkStartup, type Expected, SKILL_FOLDERS } from "./check_init.ts";
import { errorOfResult, type Forewarning } from "./errors.ts";
import { ToolCalls } from "./tool_calls.ts";

const NOISE =
  /^(thinking_tokens|status|hook_\w+|task_\w+|ui_\w+|background_tasks_changed|compact_boundary|commands_changed|vcs_state_changed)$/;

const stop = (failure: ProviderError): ProviderEvent => ({ type: "finished", failure, urgent: true });

/**
 * `usage` leaves out subagents, and `modelUsage` and `total_cost_usd` take in earlier turns of the conversation.
 * `model_usage_since_last_result` does neither, but older versions lack it.
 */
function usageOf(result: JsonObject): ProviderEvent[] {
  const ofThisTurn = result.model_usage_since_last_result;
  const models = Object.values(asObject(ofThisTurn ?? result.modelUsage)).map(asObject);
  const covers = !ofThisTurn && models.length > 0 ? "conversation" : "turn";
  const plain = asObject(result.usage);
  if (models.length === 0 && !asNumber(plain.input_tokens)) return [];
  const sum = (key: string, plainKey: string): number =>
    models.length
      ? models.reduce((total, model) => total + (asNumber(model[key]) ?? 0), 0)
      : asNumber(plain[plainKey]) ?? 0;
  const cached = sum("cacheReadInputTokens", "cache_read_input_tokens");
  const usage = {
    input: sum("inputTokens", "input_tokens") + sum("cacheCreationInputTokens", "cache_creation_input_tokens") + cached,
    output: sum("outputTokens", "output_tokens"),
    cached,
    cost: models.length ? sum("costUSD", "") : asNumber(result.total_cost_usd),
  };
  return [{ type: "usage", usage, covers }];
}

/** Translates the lines of `claude -p --output-format stream-json`. */
export class ClaudeTranslator {
  #tools = new ToolCalls();
  #silentTurns: number;
  #spoke = false;
  #forewarning: Forewarning = {};

  /** `silentTurns` is the number of messages that ask for no answer. Each gets a result of its own. */
  constructor(private expected: Expected, silentTurns = expected.skills.length) {
    this.#silentTurns = silentTurns;
  }

  translate(message: unknown): ProviderEvent[] {
    const event = asObject(message);
    const blocks = asList(asObject(event.message).content).map(asObject);
    switch (event.type) {
      case "system":
        return this.#system(event);
      case "assistant":
        if (!event.parent_tool_use_id) this.#forewarning.error = asText(event.error) || undefined;
        // An API error is dressed as a message, and the result repeats it.
        if (event.error || blocks.length === 0) return [detail(asText(blocks[0]?.text) || "empty message")];
        return blocks.map((block) => this.#block(block, Boolean(event.parent_tool_use_id)));
      case "user": {
        const results = blocks.filter(({ type }) => type === "tool_result");
        return results.length
          ? results.map((block) => this.#tools.finish(block, asObject(event.tool_use_result)))
          : [detail("input")];
      }
      case "result":
        return this.#result(event);
      case "rate_limit_event": {
        const { status, resetsAt } = asObject(event.rate_limit_info);
        this.#forewarning.resetsAt = status === "rejected" ? asNumber(resetsAt) : undefined;
        return [detail(event.type)];
      }
      case "tool_progress":
        return [detail(event.type)];
      default:
        return [completed("unknown", showJson(message))];
    }
  }

  #block(block: JsonObject, fromSubagent: boolean): ProviderEvent {
    if (block.type === "tool_use") return this.#tools.start(block);
    if (block.type === "thinking" || block.type === "redacted_thinking") {
      return completed("reasoning", asText(block.thinking));
    }
    if (block.type !== "text") return completed("unknown", showJson(block));
    this.#spoke ||= !fromSubagent;
    // A subagent's words must not become the summary.
    return completed(fromSubagent ? "reasoning" : "text", asText(block.text));
  }

  #system(event: JsonObject): ProviderEvent[] {
    const subtype = asText(event.subtype);
    const text = asText(event.content) || asText(event.message);
    if (subtype === "init") {
      const failure = checkStartup(event, this.expected);
      return [failure ? stop(failure) : { type: "conversation", id: asText(event.session_id) }];
    }
    if (subtype === "api_retry") {
      const why = `${asText(event.error).replaceAll("_", " ")} ${asNumber(event.error_status) ?? ""}`.trim();
      const attempt = asNumber(event.attempt) ?? 0;
      const retry = warning(`Retrying ${attempt}/${asNumber(event.max_retries) ?? "?"} (${why})`);
      // A refused key would be tried for three minutes.
      const hopeless = event.error === "authentication_failed" && attempt >= 3;
      return hopeless
        ? [retry, stop({ cause: "auth", message: `the API keeps refusing the key or login (${why})` })]
        : [retry];
    }
    if (subtype === "permission_denied") {
      return [warning(`denied ${asText(event.tool_name)}: ${text.split("approval: ").at(-1)}`)];
    }
    if (event.tag === "sandbox_commands_refused") return [stop(sandboxError(text))];
    if (subtype === "informational") return [warning(text)];
    return [NOISE.test(subtype) ? detail(subtype) : completed("unknown", showJson(event))];
  }

  #result(event: JsonObject): ProviderEvent[] {
    const text = asText(event.result);
    const unknownSkill = this.expected.skills.find((name) => text.startsWith(`Unknown skill: ${name}`));
    // An API failure has subtype "success" too.
    if (event.is_error === true || asText(event.subtype).startsWith("error")) {
      return [...usageOf(event), { type: "finished", failure: errorOfResult(event, this.#forewarning) }];
    }
    if (event.num_turns === 0 && !unknownSkill && this.#silentTurns-- > 0) return [detail("message taken in")];
    return [
      ...(text && !this.#spoke ? [completed("text", text)] : []),
      ...(unknownSkill ? [{ type: "likely_cause", failure: missingSkill(unknownSkill, SKILL_FOLDERS) } as const] : []),
      ...usageOf(event),
      { type: "finished" },
    ];
  }
}
