// One real ACP agent, on a fresh home and with no config. `deno task test:agents` starts this once for each agent.
import assert from "node:assert/strict";
import { join } from "node:path";
import { KNOWN_PROVIDERS } from "../../src/config/known_providers.ts";
import { quote, succeed } from "../support/model/script.ts";
import { survivors, until } from "../support/watch.ts";
import { World } from "../support/world.ts";
import { commandsFolder } from "./install.ts";
import { RECIPES } from "./recipes.ts";
import { saveRecording, tap } from "./record.ts";

const name = Deno.env.get("TEST_AGENT");
const recipe = RECIPES[name];
const isRecording = Boolean(Deno.env.get("UPDATE_SNAPSHOTS"));

const QUIET = { DO_NOT_TRACK: "1", NO_UPDATE_NOTIFIER: "1", NO_BROWSER: "1" };

/** Of the 7,000 tokens that the scripted model takes in. OpenCode and Kilo report only each turn's last call. */
const INPUT_TOKENS = { opencode: 2000, kilo: 2000, pi: null, cline: null };

/** They end a turn as if all were well, so their way of failing is recorded too. */
const HIDE_FAILURES = ["copilot", "pi"];

function setUp(world) {
  const { env = {}, files = {} } = recipe.setUp(world.model.url);
  Object.assign(world.env, QUIET, env);
  const [bin, ...others] = world.env.PATH.split(":");
  world.env.PATH = [bin, Deno.env.get("TEST_NODE"), commandsFolder(recipe), ...others].join(":");
  for (const [path, content] of Object.entries(files)) world.write(join(world.env.HOME, path), content);
  for (const other of ["claude", "codex", "opencode"]) if (other !== name) Deno.removeSync(join(world.bin, other));
  world.sh("rm -r .clawform");
  if (isRecording) tap(world, KNOWN_PROVIDERS.find(({ config }) => config.name === name).config.command);
}

const apply = (world, ...args) => world.apply("-p", name, "--workspace", ...args);

async function workAndRetry(world) {
  world.program("checks: [test -f second.txt]\nattempts: 2");
  const outside = join(world.outside, "escaped");
  world.model.play([
    [{ say: "Starting." }, { write: "first.txt", content: "hi\n" }],
    [{ run: "expr 40 + 2; exit 3" }],
    [{ run: `touch ${quote(outside)}` }],
    ...succeed(),
    ...succeed("touch second.txt", [{ path: "second.txt", change: "created" }]),
  ]);
  const run = (await apply(world, "--debug")).is(0, "✏️ create first.txt", "❱ expr 40 + 2; exit 3");
  if (isRecording) saveRecording(world, name);
  if (name === "gemini") run.is(0, "does not pass on exit codes");
  else run.is(0, /❱ expr 40 \+ 2; exit 3 \| exit 3/);
  assert.doesNotMatch(run.text, /📦|not reported|cannot resume/);
  assert.equal(world.has(outside), false);
  assert.match(world.model.requests.at(-1).text, /expr 40 \+ 2/, "the second attempt is in the same conversation");

  const trace = world.read(world.stored("events.ndjson"));
  assert.match(trace, /protocolVersion/);
  const commands = trace.trim().split("\n").map((line) => JSON.parse(line))
    .filter(({ type, item }) => type === "item_completed" && item.kind === "command");
  assert.match(commands[0].item.output, /^42$/m);
  assert.equal(commands.filter(({ bookkeeping }) => bookkeeping).length, 1);
  assert.equal(world.history.at(-1).input_tokens, name in INPUT_TOKENS ? INPUT_TOKENS[name] : 7000);
  if (name === "claude-agent-acp") assert.ok(world.history.at(-1).cost_usd > 0);
}

async function refusedKey(world) {
  world.program();
  world.model.play([{ status: 401, code: "invalid_api_key", message: "Incorrect API key provided" }]);
  const { login } = KNOWN_PROVIDERS.find(({ config }) => config.name === name);
  (await apply(world)).is(1, "provider error", login);
  if (isRecording && HIDE_FAILURES.includes(name)) saveRecording(world, `${name}-refused-key`);
}

async function chooseModelThenStop(world) {
  const [given, sent] = recipe.model ?? [];
  world.model.play([[{ run: "touch started; sleep 9999" }]]);
  const choice = given ? ["-m", given] : [];
  const { process, done } = world.startCf("task.md", "-p", name, "--workspace", "--debug", ...choice);
  let ended;
  done.then((ran) => ended = ran);
  await until("the command", () => world.has("started") || ended);
  ended?.is(130);
  process.kill("SIGINT");
  (await done).is(130);
  assert.deepEqual(survivors(world), []);
  const [{ body, path }] = world.model.requests;
  if (given) assert.ok((body.model ?? path).includes(sent), `${body.model ?? path} is not ${sent}`);
}

async function initAndDoctor(world) {
  (await world.cf("init")).is(0, new RegExp(`Found .*${name}`));
  (await world.cf("doctor")).is(0, `✓ ${name}: its sandbox starts`);
}

Deno.test(name, async (t) => {
  await using world = new World();
  setUp(world);
  await t.step("works in the sandbox, and mends a failed check in the same conversation", () => workAndRetry(world));
  await t.step("says to log in when its key is refused", () => refusedKey(world));
  await t.step("takes a model, and stops at Ctrl+C with nothing left", () => chooseModelThenStop(world));
  await t.step("is set up by init and passed by doctor", () => initAndDoctor(world));
});
