// One description of what a model does, which every wire format can play.

export type Step =
  | { think: string }
  | { say: string }
  /** Only Codex takes a `shell`. */
  | { run: string; shell?: string }
  | { write: string; content: string }
  /** Only Claude has a tool for it. */
  | { read: string }
  | { plan: string[] }
  /** Hands this task to a subagent, and waits for it. Only Codex and Claude can. */
  | { agent: string }
  | { mcp: string; tool: string; args: object };

/** An HTTP error in place of an answer. It repeats for every later request, unless it is given `once`. */
export type Refusal = { status: number; code: string; message: string; headers?: object; fields?: object; once?: true };

/** One answer of the model. A function is called when its turn comes, with the request's text. */
export type Turn = Step[] | Refusal | ((request: string) => Step[] | Refusal | Promise<Step[]>);

export const quote = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;

/** A shell command that writes one protocol file. */
export const protocolFile = (name: string, content: unknown): string =>
  `printf %s ${
    quote(typeof content === "string" ? content : JSON.stringify(content))
  } > "$CLAWFORM_PROTOCOL_DIR/${name}"`;

/** The two last turns of a run: one command that reports, then a closing message. */
export function report(verdict: unknown, files?: unknown[], before?: string): Turn[] {
  const commands = [
    before,
    protocolFile("agent_result.json", verdict),
    files && protocolFile("agent_outputs.json", files),
  ];
  return [[{ run: commands.filter(Boolean).join("; ") }], [{ say: "Finished." }]];
}

/** Runs `command`, then reports success and the given files. */
export const succeed = (command?: string, files: unknown[] = []): Turn[] =>
  report({ status: "success", message: "All done" }, files, command);

/** What a subscription's limit looks like to either CLI. Claude takes it for one only with a login, not with a key. */
export function usageLimit(resetsAt: number): Refusal {
  const headers = {
    "anthropic-ratelimit-unified-status": "rejected",
    "anthropic-ratelimit-unified-reset": resetsAt,
    "anthropic-ratelimit-unified-representative-claim": "five_hour",
    "anthropic-ratelimit-unified-overage-status": "rejected",
    "x-codex-primary-used-percent": 100,
    "x-codex-primary-window-minutes": 300,
    "x-codex-primary-reset-at": resetsAt,
  };
  const fields = { plan_type: "plus", resets_at: resetsAt };
  return { status: 429, code: "usage_limit_reached", message: "The limit is reached", headers, fields, once: true };
}

export const blocked = (reason: string, command?: string, files?: unknown[]): Turn[] =>
  report({ status: "failure", reason, message: "Could not go on" }, files, command);
