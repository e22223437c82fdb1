// Reading what Codex adds to its rollouts while a turn runs.
import { orNothing, readAt, stat } from "../../system/files.ts";
import { asObject, asText, parseJson } from "../../system/json.ts";
import { LineSplitter } from "../../system/lines.ts";
import type { ProviderEvent } from "../events.ts";
import type { Agent } from "../provider.ts";
import { findRollout, listRollouts, RECENT_DAYS } from "./rollout.ts";
import { RolloutTranslator } from "./rollout_entries.ts";

const CHUNK_BYTES = 1 << 20;

/** The id of the conversation that a rollout belongs to comes within this much of its start. */
const HEAD_BYTES = 512;

/** Gives a function that translates the entries which are new since its last call, and no older than `since`. */
function follow(path: string, translator: RolloutTranslator, offset: number, since: number): () => ProviderEvent[] {
  const events: ProviderEvent[] = [];
  const lines = new LineSplitter({
    line(text) {
      const entry = asObject(parseJson(text));
      if (Date.parse(asText(entry.timestamp)) >= since) events.push(...translator.translate(entry));
    },
  });
  function readToEnd(): void {
    using file = Deno.openSync(path);
    const { size } = file.statSync();
    for (let length = size - offset; length > 0; length = size - offset) {
      const chunk = readAt(file, offset, Math.min(length, CHUNK_BYTES));
      if (chunk.length === 0) return;
      offset += chunk.length;
      lines.push(chunk);
    }
  }
  return () => {
    orNothing(readToEnd);
    return events.splice(0);
  };
}

function readHead(path: string): string {
  using file = Deno.openSync(path);
  return new TextDecoder().decode(readAt(file, 0, HEAD_BYTES));
}

export class RolloutWatch {
  readonly #since = Date.now();
  readonly #followers: (() => ProviderEvent[])[] = [];
  /** The rollouts that are followed, or are known to be another conversation's. */
  readonly #seen = new Set<string>();
  #conversation: string | undefined;
  #hasSubagents = false;

  /** It must be made before Codex has its prompt. A conversation that is `resumed` goes on in its old rollout. */
  constructor(private readonly agent: Agent, resumed: string | undefined) {
    const path = resumed && findRollout(agent, resumed);
    if (path) this.#follow(path, { isSubagent: false, offset: stat(path)?.size ?? 0 });
  }

  /** Takes each line of Codex's events, to learn which rollouts there are. */
  notice(message: unknown): void {
    const { type, thread_id, item } = asObject(message);
    if (type === "thread.started") this.#conversation = asText(thread_id);
    if (asObject(item).type === "collab_tool_call") this.#hasSubagents = true;
  }

  read(): ProviderEvent[] {
    const conversation = this.#conversation;
    if (!conversation) return [];
    if (this.#followers.length === 0) {
      const path = findRollout(this.agent, conversation, RECENT_DAYS);
      if (path) this.#follow(path, { isSubagent: false, offset: 0 });
    } else if (this.#hasSubagents) {
      this.#findSubagents(conversation);
    }
    return this.#followers.flatMap((readNew) => readNew());
  }

  /** Each has a rollout of its own, and its tokens are in none of Codex's sums. */
  #findSubagents(conversation: string): void {
    for (const path of listRollouts(this.agent, RECENT_DAYS)) {
      if (this.#seen.has(path)) continue;
      const head = orNothing(() => readHead(path));
      if (!head) continue;
      this.#seen.add(path);
      if (head.includes(`"${conversation}"`)) this.#follow(path, { isSubagent: true, offset: 0 });
    }
  }

  #follow(path: string, { isSubagent, offset }: { isSubagent: boolean; offset: number }): void {
    this.#seen.add(path);
    this.#followers.push(follow(path, new RolloutTranslator(path, isSubagent), offset, this.#since));
  }
}
