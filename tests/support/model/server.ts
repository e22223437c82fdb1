// A scripted model on loopback. Every answer costs 1,000 tokens in (400 of them cached) and 50 out.
import { chat, chatTools } from "./chat.ts";
import { gemini, geminiTools } from "./gemini.ts";
import { messages } from "./messages.ts";
import { offersShell } from "./offered_tools.ts";
import { responses } from "./responses.ts";
import type { Refusal, Step, Turn } from "./script.ts";

/** By the end of a request's path. */
const FORMATS = {
  "/v1/responses": responses,
  "/v1/messages": messages,
  "/v1/chat/completions": chat,
  ":streamGenerateContent": gemini,
};

/** How Qwen Code and the adapter for Claude begin the calls that they make for themselves after a turn. */
const AFTER_TURN_CALL = /managed memory extraction subagent|\[SUGGESTION MODE/;

/** Every string in a request, one after another, so that tests need not think about JSON escapes. */
function textOf(value: unknown): string {
  if (typeof value === "string") return `${value}\n`;
  return value && typeof value === "object" ? Object.values(value).map(textOf).join("") : "";
}

/** Whether a CLI makes a request for itself, for a title or the like. Such a request uses no turn of the script. */
function isSideCall(format: unknown, body: Record<string, never>): boolean {
  // The adapter for Codex asks for its title in a fixed format.
  if (format === responses) return textOf(body.text).includes("title");
  const messages: unknown[] = body.messages ?? [];
  if (AFTER_TURN_CALL.test(textOf([messages[0], messages.at(-1)]))) return true;
  if (format === gemini) return !offersShell(geminiTools(body));
  if (format === chat) return !offersShell(chatTools(body));
  return textOf(body.tools) === "";
}

/** `text` is the conversation, without tools and system prompt. */
type ModelRequest = { text: string; body: Record<string, unknown>; path: string };

export class ScriptedModel {
  /** The requests that used a turn. */
  requests: (ModelRequest & { at: number })[] = [];
  #lanes: Record<string, Turn[]> = {};
  #serial = 0;
  #server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => this.#serve(request));
  url = `http://127.0.0.1:${this.#server.addr.port}`;

  constructor(private workspace: string) {}

  /** Sets what comes next and forgets earlier requests. A lane plays for conversations that hold its key. */
  play(script: Turn[] | Record<string, Turn[]>): void {
    const lanes = Array.isArray(script) ? { "": script } : script;
    this.#lanes = Object.fromEntries(Object.entries(lanes).map(([key, turns]) => [key, [...turns]]));
    this.requests = [];
  }

  close(): Promise<void> {
    return this.#server.shutdown();
  }

  /** Plays the next turn of the script. */
  async answer(request: ModelRequest): Promise<Step[] | Refusal> {
    const { text } = request;
    this.requests.push({ ...request, at: Date.now() });
    const lane = Object.entries(this.#lanes).find(([key]) => text.includes(key))?.[1] ?? [];
    const turn = lane[0] ?? [{ say: "The script has ended." }];
    if (!("status" in turn) || turn.once) lane.shift();
    return typeof turn === "function" ? await turn(text) : turn;
  }

  async #serve(request: Request): Promise<Response> {
    const path = new URL(request.url).pathname;
    const format = Object.entries(FORMATS).find(([end]) => path.endsWith(end))?.[1];
    if (!format || request.method !== "POST") return new Response("{}", { status: 404 });
    const body = await request.json();
    const text = textOf(body.input ?? body.messages ?? body.contents);
    const steps = isSideCall(format, body) ? [{ say: "ok" }] : await this.answer({ text, body, path });
    if ("status" in steps) {
      const error = { type: steps.code, code: steps.code, message: steps.message, ...steps.fields };
      return Response.json({ type: "error", error }, { status: steps.status, headers: { ...steps.headers } });
    }
    const events = format(steps, `r${++this.#serial}`, this.workspace, body)
      .map((event) => `${"type" in event ? `event: ${event.type}\n` : ""}data: ${JSON.stringify(event)}\n\n`);
    if (format === chat) events.push("data: [DONE]\n\n");
    return new Response(events.join(""), { headers: { "content-type": "text/event-stream" } });
  }
}
