// Clawform's side of the protocol, against recordings of real agents. `deno task test:agents` makes those.
import assert from "node:assert/strict";
import { join } from "node:path";
import { UsageMeter } from "../../src/agent/usage_meter.ts";
import { totalUsage } from "../../src/core/usage.ts";
import { openAcp } from "../../src/providers/acp/connection.ts";
import { changesInPatch } from "../../src/providers/acp/file_changes.ts";
import { acp } from "../../src/providers/acp/provider.ts";
import { readTokens } from "../../src/providers/acp/usage.ts";
import { sleep } from "../../src/system/process/timers.ts";
import { assertSnapshot } from "../support/snapshot.ts";
import { until } from "../support/watch.ts";

const FOLDER = join(import.meta.dirname, "../fixtures/recordings/acp");

const linesOf = (name) => Deno.readTextFileSync(join(FOLDER, name)).trim().split("\n").map((line) => JSON.parse(line));

const REQUEST = { agent: { config: {} }, workspace: "/work", access: { mode: "workspace" }, mcp: [], prompt: "Do it." };

function connect(request = {}) {
  const [sent, events] = [[], []];
  const channel = { send: (text) => sent.push(JSON.parse(text)), emit: (event) => events.push(event), close() {} };
  const dialogue = openAcp({ ...REQUEST, ...request }, channel);
  async function play(messages) {
    for (const message of messages) {
      const isAnswer = message.method === undefined;
      if (isAnswer) await until("the request", () => sent.some(({ id, method }) => method && id === message.id));
      dialogue.receive(message);
      await sleep(0);
    }
  }
  return { sent, events, dialogue, play };
}

function show({ type, item, ...rest }) {
  if (type === "started" || type === "conversation" || rest.level === "detail") return [];
  if (!item) return `${type} ${JSON.stringify(rest)}`;
  const { id: _id, kind, text, ...details } = item;
  return `${kind} ${text} ${JSON.stringify(details)}`;
}

Deno.test("acp: recordings of nine real agents translate as they should", async () => {
  const pages = [];
  for (const name of [...Deno.readDirSync(FOLDER)].map(({ name }) => name).sort()) {
    const { events, play } = connect();
    await play(linesOf(name));
    await until("the end", () => events.some(({ type }) => type === "finished"));
    pages.push([`# ${name}`, ...events.flatMap(show), ""].join("\n"));
  }
  assertSnapshot("recordings_acp", pages.join("\n"));
});

Deno.test("acp: a stop cancels the turn, and nothing is permitted after it", async () => {
  const lines = linesOf("gemini.ndjson");
  const asks = lines.findIndex(({ method }) => method === "session/request_permission");
  const { sent, dialogue, play } = connect();
  assert.equal(dialogue.askToStop(), false);
  await play(lines.slice(0, asks));
  assert.equal(dialogue.askToStop(), true);
  assert.deepEqual(sent.at(-1), {
    jsonrpc: "2.0",
    method: "session/cancel",
    params: { sessionId: lines[1].result.sessionId },
  });
  await play([lines[asks]]);
  await until("the answer", () => sent.at(-1).result);
  assert.deepEqual(sent.at(-1).result, { outcome: { outcome: "cancelled" } });
});

Deno.test("acp: a server's command is sent as an absolute path", async () => {
  const { sent, play } = connect({
    mcp: [{ type: "stdio", name: "s", command: "sh", args: [], env: { PATH: "/bin" } }],
  });
  await play(linesOf("gemini.ndjson").slice(0, 2));
  assert.equal(sent[1].params.mcpServers[0].command, "/bin/sh");
});

Deno.test("acp: cached and thought tokens are counted once, wherever an agent puts them", () => {
  for (
    const [inputTokens, outputTokens, thoughtTokens, totalTokens] of [
      [1000, 50, 0, 1050],
      [600, 50, 0, 1050],
      [600, 50, 0, undefined],
      [1000, 50, 20, 1050],
      [1000, 30, 20, 1050],
      [600, 30, 20, 1050],
      [600, 50, 20, 1050],
    ]
  ) {
    const tokens = { inputTokens, outputTokens, thoughtTokens, totalTokens, cachedReadTokens: 400 };
    assert.deepEqual(readTokens(tokens), { input: 1000, output: 50, cached: 400 }, JSON.stringify(tokens));
  }
});

Deno.test("acp: a conversation's cost is charged to each turn once", () => {
  const usage = { input: 1, output: 1, cached: 0 };
  for (const [conversation, conversationCost, expected] of [["a", 5, 3], ["a", 1, 1], ["b", 5, 5]]) {
    const meter = new UsageMeter({ prices: new Map(), earlier: { conversation: "a", usage: { ...usage, cost: 2 } } });
    meter.setSum({ usage, covers: "turn", conversationCost }, conversation);
    assert.deepEqual(meter.read({ wasCutShort: false }).usage, { ...usage, cost: expected });
  }
});

Deno.test("acp: a patch names each file that it changes", () => {
  const input = "*** Begin Patch\n*** Update File: a b\n+*** Add File: no\n*** Delete File: c\n" +
    "*** Update File: d\n*** Move to: e\n*** End Patch";
  const changes = changesInPatch({ rawInput: { input } }).map(({ path, change }) => `${change} ${path}`);
  assert.deepEqual(changes, ["modified a b", "deleted c", "deleted d", "created e"]);
});

Deno.test("acp: a confined agent's failure points at state_dirs, and at the folder where that is known", () => {
  const advise = (config, mode, error = { cause: "other", message: "service failure" }) =>
    acp.advise(error, { agent: { config: { name: "a", type: "acp", ...config } }, access: { mode } });
  assert.match(advise({ command: "unknown" }, "workspace"), /"state_dirs" of provider "a"/);
  assert.match(
    advise({ command: "/bin/copilot", state_dirs: ["~/.copilot"] }, "workspace"),
    /^Add ~\/.cache\/copilot to/,
  );
  assert.equal(advise({ command: "unknown" }, "full-access"), undefined);
  assert.equal(advise({ command: "unknown" }, "workspace", { cause: "auth", message: "401" }), undefined);
});

const GREETING = { jsonrpc: "2.0", id: 0, result: { protocolVersion: 1 } };

Deno.test("acp: a cost counts without any tokens, which stay unknown", async () => {
  const { events, play } = connect();
  const update = { sessionUpdate: "usage_update", used: 9, size: 99, cost: { amount: 1.25, currency: "USD" } };
  await play([GREETING, { jsonrpc: "2.0", id: 1, result: { sessionId: "s" } }]);
  await until("the conversation", () => events.some(({ type }) => type === "conversation"));
  await sleep(0);
  await play([
    { jsonrpc: "2.0", method: "session/update", params: { sessionId: "s", update } },
    { jsonrpc: "2.0", id: 2, result: { stopReason: "end_turn" } },
  ]);
  await until("the end", () => events.some(({ type }) => type === "finished"));
  const meter = new UsageMeter({ prices: new Map() });
  meter.setSum(events.find(({ type }) => type === "usage"), "s");
  assert.partialDeepStrictEqual(totalUsage([meter.read({ wasCutShort: false })]), {
    cost_usd: 1.25,
    input_tokens: null,
  });
});

Deno.test("acp: the code for a login is believed, unless the words name another cause", async () => {
  for (
    const [code, message, cause] of [[-32000, "Who are you?", "auth"], [-32000, "429", "rate_limit"], [
      -32603,
      "Who are you?",
      "other",
    ]]
  ) {
    const { events, play } = connect();
    await play([GREETING, { jsonrpc: "2.0", id: 1, error: { code, message } }]);
    await until("the failure", () => events.some(({ type }) => type === "failed"));
    assert.equal(events.find(({ type }) => type === "failed").failure.cause, cause);
  }
});
