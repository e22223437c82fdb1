import { asList, asNumber, asObject, asText, type JsonObject, showJson } from "../../system/json.ts";
import { missingSkill } from "../errors.ts";
import { completed, detail, type ProviderEvent } from "../events.ts";
import { type Expected, SKILL_FOLDERS } from "./check_init.ts";
import { type ErrorHints, errorOfResult } from "./errors.ts";
import { translateSystemEvent } from "./system_events.ts";
import { ToolCalls } from "./tool_calls.ts";
import { responseOf, ResponseStream, usageEvents } from "./usage.ts";

function blocksOf(event: JsonObject): JsonObject[] {
  return asList(asObject(event.message).content).map(asObject);
}

/** The result of an API failure has subtype "success", so the subtype alone does not tell. */
function isFailure(result: JsonObject): boolean {
  return result.is_error === true || asText(result.subtype).startsWith("error");
}

/** Translates the lines of `claude -p --output-format stream-json`. */
export class ClaudeTranslator {
  #expected: Expected;
  #tools = new ToolCalls();
  #responses = new ResponseStream();
  #silentResultsLeft: number;
  #hasSentText = false;
  #errorHints: ErrorHints = {};

  /** `silentMessages` is the number of messages that ask for no answer. Each gets a result of its own. */
  constructor(expected: Expected, silentMessages = expected.skills.length) {
    this.#expected = expected;
    this.#silentResultsLeft = silentMessages;
  }

  translate(message: unknown): ProviderEvent[] {
    const event = asObject(message);
    switch (event.type) {
      case "system":
        return translateSystemEvent(event, this.#expected);
      case "assistant":
        return this.#translateAssistant(event);
      case "stream_event":
        return this.#responses.translate(asObject(event.event));
      case "user":
        return this.#translateUser(event);
      case "result":
        return this.#translateResult(event);
      case "rate_limit_event":
        this.#noteRateLimit(asObject(event.rate_limit_info));
        return [detail(event.type)];
      case "tool_progress":
        return [detail(event.type)];
      default:
        return [completed("unknown", showJson(message))];
    }
  }

  #noteRateLimit({ status, resetsAt }: JsonObject): void {
    this.#errorHints.resetsAt = status === "rejected" ? asNumber(resetsAt) : undefined;
  }

  #translateAssistant(event: JsonObject): ProviderEvent[] {
    const fromSubagent = Boolean(event.parent_tool_use_id);
    if (!fromSubagent) this.#errorHints.error = asText(event.error) || undefined;
    const blocks = blocksOf(event);
    // An API error arrives as a message. It is only a detail here, because the result repeats it.
    if (event.error || blocks.length === 0) return [detail(asText(blocks[0]?.text) || "empty message")];
    const events = blocks.map((block) => this.#translateBlock(block, fromSubagent));
    return fromSubagent ? [responseOf(asObject(event.message), false), ...events] : events;
  }

  #translateBlock(block: JsonObject, fromSubagent: boolean): ProviderEvent {
    switch (block.type) {
      case "tool_use":
        return this.#tools.start(block);
      case "thinking":
      case "redacted_thinking":
        return completed("reasoning", asText(block.thinking));
      case "text":
        // A subagent's words must not become the summary.
        if (fromSubagent) return completed("reasoning", asText(block.text));
        this.#hasSentText = true;
        return completed("text", asText(block.text));
      default:
        return completed("unknown", showJson(block));
    }
  }

  #translateUser(event: JsonObject): ProviderEvent[] {
    const results = blocksOf(event).filter(({ type }) => type === "tool_result");
    if (results.length === 0) return [detail("input")];
    return results.map((block) => this.#tools.finish(block, asObject(event.tool_use_result)));
  }

  #translateResult(result: JsonObject): ProviderEvent[] {
    if (isFailure(result)) {
      const events = usageEvents(result);
      if (result.subtype === "error_max_budget_usd") events.push({ type: "allowance_spent" });
      return [...events, { type: "failed", failure: errorOfResult(result, this.#errorHints) }];
    }
    const text = asText(result.result);
    const unknownSkill = this.#expected.skills.find((name) => text.startsWith(`Unknown skill: ${name}`));
    if (result.num_turns === 0 && !unknownSkill && this.#silentResultsLeft > 0) {
      this.#silentResultsLeft -= 1;
      return [detail("message taken in")];
    }

    const events: ProviderEvent[] = [];
    if (text && !this.#hasSentText) events.push(completed("text", text));
    if (unknownSkill) events.push({ type: "likely_cause", failure: missingSkill(unknownSkill, SKILL_FOLDERS) });
    return [...events, ...usageEvents(result), { type: "finished" }];
  }
}
