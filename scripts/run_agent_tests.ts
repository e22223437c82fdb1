// Runs one scenario on each real ACP agent, each in a network of its own that has only loopback.
// Usage: run_agent_tests.ts [AGENT]...
// With UPDATE_SNAPSHOTS=1, it also renews the recordings that the translator is tested on.
import { isLinux } from "../src/system/process/executable.ts";
import { installAgent, provideNode } from "../tests/agents/install.ts";
import { RECIPES } from "../tests/agents/recipes.ts";
import { install } from "../tests/support/agents.ts";
import { provideBubblewrap } from "../tests/support/system_tools.ts";
import { bundle } from "./bundle.ts";
import { exec, script } from "./lib/project.ts";

/** Without `_test` in its name, the file is no part of `deno task test`. */
const TEST = ["test", "-A", "--no-check", "tests/agents/scenario.ts"];

/**
 * Arguments for `unshare`. With processes of its own, no helper that an agent starts can outlive its test. The user is
 * an ordinary one, since Codex's sandbox does not start inside Clawform's for root.
 */
const OWN_PROCESSES = ["--map-user=1000", "--map-group=1000", "--pid", "--kill-child", "--mount-proc"];

/** Arguments for bubblewrap, which also brings loopback up. */
const OWN_NETWORK = ["--dev-bind", "/", "/", "--unshare-net"];

await script(async () => {
  if (!isLinux) throw new Error("these tests need Linux, to keep each agent off the network");
  const bubblewrap = await provideBubblewrap();
  const names = Deno.args.length > 0 ? Deno.args : Object.keys(RECIPES);
  const [nodeFolder] = await Promise.all([provideNode(), install(), bundle()]);

  const failed: string[] = [];
  for (const name of names) {
    const recipe = RECIPES[name];
    if (!recipe) throw new Error(`unknown agent "${name}"; use one of ${Object.keys(RECIPES).join(", ")}`);
    await installAgent(recipe, nodeFolder);
    const env = { TEST_AGENT: name, TEST_NODE: nodeFolder };
    const args = [...OWN_PROCESSES, bubblewrap, ...OWN_NETWORK, Deno.execPath(), ...TEST];
    await exec("unshare", args, { env }).catch(() => failed.push(name));
  }
  console.log(`${names.length - failed.length} passed, ${failed.length} failed`);
  if (failed.length > 0) throw new Error(`the scenario failed on ${failed.join(", ")}`);
});
