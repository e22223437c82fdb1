// Fetches the pinned agent CLIs, builds the bundle that the end-to-end tests start, and runs the tests.
// Arguments go to `deno test`: a folder, a file, or --filter.
import { install } from "../tests/support/agents.ts";
import { bundle } from "./bundle.ts";
import { exec, script } from "./lib/project.ts";

await script(async () => {
  await Promise.all([install(), bundle()]);
  // Much of the time is spent waiting for other processes, so one more job than there are cores pays.
  const env = { DENO_JOBS: Deno.env.get("DENO_JOBS") ?? `${navigator.hardwareConcurrency + 1}` };
  await exec(Deno.execPath(), ["test", "-A", "--no-check", "--parallel", ...Deno.args], { env });
});
