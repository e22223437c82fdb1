// What every task that runs tests does.
import { install } from "../../tests/support/agents.ts";
import { holdCodexFolders } from "../../tests/support/shared_tmp.ts";
import { provideTools, type SystemTool } from "../../tests/support/system_tools.ts";
import { bundle } from "../bundle.ts";
import { exec } from "./project.ts";

/** Every tool that a test under `tests/` names in its `needs`. */
export const SUITE_TOOLS: SystemTool[] = ["bwrap", "socat", "curl", "tmux", "zsh", "fish", "npm", "gcc"];

/** The subjects that depend most on how an agent's CLI behaves. `sandbox` has the guards of the user's settings. */
export const CORE_SCENARIOS: string[] = [
  "agents",
  "gates/checks_test.ts",
  "running",
  "sandbox",
  "starting/first_run_test.ts",
]
  .map((subject) => `tests/scenarios/${subject}`);

/** Fetches the pinned agent CLIs and `tools`, builds the bundle that the tests start, and gives `args` to `deno test`. */
export async function runTests(tools: SystemTool[], args: string[]): Promise<void> {
  const [whatToInstall] = await Promise.all([provideTools(tools), install(), bundle()]);
  // Much of the time is spent waiting for other processes, so one more job than there are cores pays.
  const env = { DENO_JOBS: Deno.env.get("DENO_JOBS") ?? `${navigator.hardwareConcurrency + 1}` };
  using _held = holdCodexFolders();
  try {
    await exec(Deno.execPath(), ["test", "-A", "--no-check", "--parallel", ...args], { env });
  } finally {
    // After the results, where it is seen beside the count of skipped tests.
    if (whatToInstall) console.log(whatToInstall);
  }
}
