// Runs tests on the oldest Codex and Claude Code that Clawform supports. Start it with `deno task test:oldest`, which
// selects those versions. Arguments go to `deno test`, in place of the core scenarios.
import { VERSIONS } from "../tests/support/agents.ts";
import { script } from "./lib/project.ts";
import { CORE_SCENARIOS, runTests, SUITE_TOOLS } from "./lib/test_run.ts";

await script(async () => {
  console.log(`Testing on Codex ${VERSIONS.codex} and Claude Code ${VERSIONS.claude}`);
  await runTests(SUITE_TOOLS, Deno.args.length > 0 ? Deno.args : CORE_SCENARIOS);
});
