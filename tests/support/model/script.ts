// One description of what a model does, which every wire format can play.

export type Step =
  | { think: string }
  | { say: string }
  /** Only Codex takes a `shell`. */
  | { run: string; shell?: string }
  | { write: string; content: string }
  | { plan: string[] }
  | { mcp: string; tool: string; args: object };

/** An HTTP error in place of an answer. It repeats for every later request. */
export type Refusal = { status: number; code: string; message: string; headers?: object; fields?: object };

/** One answer of the model. A function is called when its turn comes, with the request's text. */
export type Turn = Step[] | Refusal | ((request: string) => Step[] | Promise<Step[]>);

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

export const blocked = (reason: string, command?: string, files?: unknown[]): Turn[] =>
  report({ status: "failure", reason, message: "Could not go on" }, files, command);
