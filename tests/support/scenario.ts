import { existsSync } from "node:fs";
import { join } from "node:path";
import { BUNDLE, ROOT, RUN_FLAGS } from "../../scripts/lib/project.ts";
import { waitForLock } from "../../src/system/lock.ts";
import { isLinux, isRoot } from "../../src/system/process/executable.ts";
import { onOldestAgents, pathOf } from "./agents.ts";
import { quote } from "./model/script.ts";
import { exposeTools, isMissing, UNPACKED_TOOLS } from "./system_tools.ts";
import { World } from "./world.ts";

export const NATIVE = ["codex", "claude"];
export const EVERY_AGENT = [...NATIVE, "opencode"];

/** In a list of agents, it stands for none, so that the quick tests have the scenario too. */
export const SCRIPTED = undefined;

export { isLinux };

const SANDBOX_TOOLS = { claude: ["bwrap", "socat"], opencode: ["bwrap"] };

/** `deno task test` and `deno task test:slow` each set this to their part. A run of chosen files has both parts. */
const PART = Deno.env.get("TEST_PART");

/** A real CLI takes a second or more for each turn, so the quick tests have only those of the `main` job. */
const partOf = ({ agent, main = false, slow = agent === "opencode" || (agent && !main) }) => slow ? "slow" : "usual";

/**
 * A test in a world of its own. Unless it names a real `agent`, `cf` runs in the test's own process, with a scripted
 * provider. It is skipped, and says why, where a tool that it `needs` is missing or `unless` holds.
 */
export function scenario(name, options, body) {
  if (!body) [options, body] = [{}, options];
  if (PART && PART !== partOf(options)) return;
  const needs = [...options.needs ?? [], ...SANDBOX_TOOLS[options.agent] ?? []];
  const missing = [...new Set(needs)].filter(isMissing);
  const unless = typeof options.unless === "function" ? options.unless(options.agent) : options.unless;
  const why = missing.length > 0 ? `needs ${missing.join(" and ")}` : unless;
  Deno.test({
    name: why ? `${name} (skipped: ${why})` : name,
    ignore: Boolean(why),
    async fn() {
      await using world = new World({ inProcess: !options.agent, ...options });
      await body(world);
    },
  });
}

/** For a file whose scenarios each run many commands, and would take the quick tests past three minutes. */
export function slowScenario(name, options, body) {
  if (!body) [options, body] = [{}, options];
  scenario(name, { ...options, slow: true }, body);
}

/** The same scenario once for each agent. */
export function onEach(agents, name, options, body) {
  if (!body) [options, body] = [{}, options];
  for (const agent of agents) scenario(`${agent ?? "scripted"}: ${name}`, { ...options, agent }, body);
}

/** Hands the world to an ordinary user, who may not be able to read the checkout. Does nothing for one already. */
export function dropRoot(world) {
  if (!isRoot()) return;
  const tools = join(world.root, "tools");
  const agent = world.agent === "codex" ? join(pathOf("codex"), "../..") : pathOf(world.agent);
  world.sh(`chown -R 4242:4242 ${quote(world.root)}; mkdir ${quote(tools)}`);
  const copies = [[agent, "agent"], [Deno.execPath(), "deno"], [BUNDLE, "cf.js"]];
  if (existsSync(UNPACKED_TOOLS)) copies.push([UNPACKED_TOOLS, "system"]);
  for (const [from, name] of copies) {
    const paths = `${quote(Deno.realPathSync(from))} ${quote(join(tools, name))}`;
    world.sh(`cp -al ${paths} 2>/dev/null || cp -aT ${paths}`);
  }
  exposeTools(join(world.root, "system-bin"), join(tools, "system"));
  world.script(world.agent, `exec ${tools}/agent${world.agent === "codex" ? "/bin/codex" : ""} "$@"`);
  world.script("cf", `exec ${tools}/deno ${RUN_FLAGS.join(" ")} ${tools}/cf.js "$@"`);
  world.env.DENO_DIR = join(world.root, "deno");
  world.uid = 4242;
}

/**
 * With full access and a deny list, Claude's sandbox makes and removes stand-ins in every folder above the project that
 * it may write to. Worlds share those, so they take turns. As root it would do so in /etc too, which the other tests
 * would take for managed settings.
 */
export async function takeTurnAtWideSandbox(world) {
  dropRoot(world);
  return world.agent === "claude" ? await waitForLock(join(ROOT, ".cache", "wide-sandbox.lock"), Infinity) : undefined;
}

/** Sets whether Codex trusts the project. The oldest one comes to trust it by itself. */
export function setCodexTrust(world, isTrusted) {
  const file = `${world.env.HOME}/.codex/config.toml`;
  const others = world.read(file).replace(/^\[projects\..*\ntrust_level.*\n/gm, "");
  world.write(file, isTrusted ? `${others}\n[projects."${world.workspace}"]\ntrust_level = "trusted"\n` : others);
}

/** The oldest Codex notes a response's tokens only once the response's command has ended. */
export const countsLate = (agent) => onOldestAgents && agent === "codex" && "needs a newer Codex";

/** A second port on loopback, which counts its visitors. */
export function openPort(hostname = "127.0.0.1") {
  const port = { visits: 0 };
  const server = Deno.serve(
    { hostname, port: 0, onListen() {} },
    () => new Response(`visit ${++port.visits}`),
  );
  return Object.assign(port, {
    url: `http://${hostname}:${server.addr.port}/`,
    [Symbol.asyncDispose]: () => server.shutdown(),
  });
}

/** Every file below a folder with its mode and content, to compare before and after. */
export function picture(world, folder = ".", skip = [".git", ".clawform"]) {
  const entries = [...Deno.readDirSync(world.path(folder))].filter(({ name }) => !skip.includes(name));
  return Object.fromEntries(entries.map(({ name, isDirectory, isSymlink }) => {
    const path = world.path(folder, name);
    if (isDirectory) return [name, picture(world, path, skip)];
    return [
      name,
      isSymlink
        ? `-> ${Deno.readLinkSync(path)}`
        : `${Deno.statSync(path).mode.toString(8)} ${Deno.readFileSync(path).toBase64()}`,
    ];
  }));
}

export const occurrences = (text, part) => text.split(part).length - 1;

/** Runs `cf` where no new user namespace can be made, as on a locked-down machine. */
export const withoutNamespaces = (world, flags) =>
  world.bash(`bwrap --dev-bind / / --unshare-user --disable-userns --cap-drop ALL cf -f task.md ${flags}`);
