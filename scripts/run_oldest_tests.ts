// Runs tests on the oldest Codex and Claude Code that Clawform supports. Start it with `deno task test:oldest`, which
// selects those versions. Arguments go to `deno test`, in place of the core scenarios.
import { VERSIONS } from "../tests/support/agents.ts";
import { script } from "./lib/project.ts";
import { runTests, SUITE_TOOLS } from "./lib/test_run.ts";

/** The subjects that depend most on how an agent's CLI behaves. */
const CORE_SUBJECTS = ["agents", "gates/checks_test.ts", "running", "sandbox", "starting/first_run_test.ts"];

await script(async () => {
  console.log(`Testing on Codex ${VERSIONS.codex} and Claude Code ${VERSIONS.claude}`);
  const coreFiles = CORE_SUBJECTS.map((subject) => `tests/scenarios/${subject}`);
  await runTests(SUITE_TOOLS, Deno.args.length > 0 ? Deno.args : coreFiles);
});
