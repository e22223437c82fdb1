import assert from "node:assert/strict";
import { mcpServer } from "../../support/agents.ts";
import { succeed } from "../../support/model/script.ts";
import { EVERY_AGENT, onEach, openPort, scenario } from "../../support/scenario.ts";
import { survivors, until } from "../../support/watch.ts";

const SECRET = "hunter2-9f3k";

/** The SDK's example server behind a door on loopback that notes each request's key. */
async function httpServer(world) {
  const spare = openPort();
  await spare[Symbol.asyncDispose]();
  const { command, args } = mcpServer("streamableHttp");
  const { process, done } = world.start(command, args, { PORT: new URL(spare.url).port, WORLD: "" });
  await until("the MCP server", () => fetch(spare.url).then((response) => response.text(), () => false));
  const keys = new Set();
  const stop = new AbortController();
  const door = Deno.serve({ hostname: "127.0.0.1", port: 0, signal: stop.signal, onListen() {} }, (request) => {
    keys.add(request.headers.get("authorization"));
    return request.method === "POST"
      ? fetch(new URL(new URL(request.url).pathname, spare.url), request)
      : new Response(null, { status: 405 });
  });
  async function close() {
    process.kill();
    await done;
    stop.abort();
    await door.finished;
  }
  return { keys, url: `http://127.0.0.1:${door.addr.port}/mcp`, [Symbol.asyncDispose]: close };
}

onEach(
  EVERY_AGENT,
  "one program calls MCP tools over stdio and HTTP in workspace mode, with no secret in an argument",
  { needs: ["curl"] },
  async (world) => {
    await using http = await httpServer(world);
    world.env.MY_SECRET = SECRET;
    world.config({
      mcp_servers: {
        local: {
          ...mcpServer("stdio"),
          env: { API_KEY: "key-${MY_SECRET}", DENO_DIR: `${world.env.TMPDIR}/deno`, DENO_NO_UPDATE_CHECK: "1" },
        },
        remote: { type: "http", url: http.url, headers: { Authorization: "Bearer ${MY_SECRET}" } },
        unused: { command: "false", env: { KEY: "${NOT_SET}" } },
      },
    });
    world.program("mcp: [local, remote]");
    let processes;
    world.model.play([
      () => (processes = survivors(world).join("\n"), [{ mcp: "local", tool: "get-env", args: {} }]),
      [{ mcp: "remote", tool: "echo", args: { message: "over HTTP" } }],
      ...succeed(),
    ]);
    const run = (await world.apply("--workspace", "--debug")).is(
      0,
      `remote: ${http.url}`,
      /🔧 local.get.env/,
      /🔧 remote.echo/,
    );
    assert.match(world.model.requests[2].text, new RegExp(`API_KEY\\W+key-${SECRET}[^]*Echo: over HTTP`));
    assert.ok(http.keys.has(`Bearer ${SECRET}`));
    assert.match(processes, /mcp|server-everything/);
    assert.doesNotMatch(processes + run.text + world.sh("find .clawform -type f -exec cat {} +"), /hunter2/);
    assert.deepEqual(survivors(world), []);
  },
);

onEach(
  EVERY_AGENT,
  "a server that does not start stops the run before the model is called",
  { needs: ["curl"] },
  async (world) => {
    world.config({ mcp_servers: { broken: { command: "false" }, gone: { url: `${world.model.url}/mcp` } } });
    for (const name of ["broken", "gone"]) {
      world.program(`mcp: [${name}]`);
      (await world.apply("--workspace")).is(1, new RegExp(`MCP server.*${name}`), "mcp_servers");
    }
    assert.equal(world.model.requests.length, 0);
  },
);

scenario("an unknown server and an unset secret are refused before anything starts", async (world) => {
  world.config({ mcp_servers: { notes: { command: "true", env: { KEY: "${NOT_SET}", OTHER: "${NOT_SET:-fine}" } } } });
  world.program("mcp: [notes, ntoes]");
  (await world.apply()).is(
    1,
    `task.md:2:14: unknown MCP server "ntoes"`,
    `Did you mean "notes"?`,
    /config.json:\d+:\d+: .* needs NOT_SET/,
  );
  assert.ok(!world.has(".clawform/history"));
});
